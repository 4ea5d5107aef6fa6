"""A column's heading: what it measures, and in which unit."""

import html
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from config.units import find_unit
from connectors.files.words import squash


class Measure(NamedTuple):
    symbol: str
    dimension: str
    factor: float  # to the dimension's first unit


_FOOT_M = 0.3048
# Units that tables use and gauges do not. "Other" units are known only so that they are not overlooked.
_UNITS: dict[str, dict[str, float]] = {
    "length": {"km kilometres kilometers": 1e3, "dm": 0.1, "yd": 3 * _FOOT_M, "mi miles": 5280 * _FOOT_M},
    "speed": {"m/s ms m/sec": 1, "cm/s": 0.01, "km/h": 1 / 3.6, "ft/s fps": _FOOT_M},
    "duration": {"h hr hrs hours": 1, "min minutes": 1 / 60, "s sec seconds": 1 / 3600, "d days": 24},
    "other": {"°c °f degc degf c f % v mv volt volts millivolt ma µs μs/cm ms/cm ntu mmhg inhg ts rn": 1},
}
_SPELLINGS = {
    unicodedata.normalize("NFKC", spelling): (dimension, factor)
    for dimension, units in _UNITS.items()
    for spellings, factor in units.items()
    for spelling in spellings.split()
}
_IN_WORDS = {
    "cubicfeetpersecond": "ft3/s",
    "cubicmeterspersecond": "m3/s",
    "cubicmetrespersecond": "m3/s",
    "cubicmeterpersecond": "m3/s",
    "立方米每秒": "m3/s",
    "立方米秒": "m3/s",
    "mcs": "m3/s",
    "米": "m",
    "厘米": "cm",
    "毫米": "mm",
    "elm": "m",
    "tpm": "m",
    "м": "m",
    "см": "cm",
    "м3с": "m3/s",
}
_BRACKETS = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]")
_STATISTIC = re.compile(r"_(avg|smp|max|min)$", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    name: str
    unit: str = ""  # as stated away from the name: in a row of units, or above the table
    about: str = ""

    @property
    def stem(self) -> str:
        """The name without its unit and brackets, squashed."""
        return split_heading(self.name)[0]

    @property
    def measure(self) -> Measure | None:
        return read_unit(self.unit) or split_heading(self.name)[1] or split_heading(self.about)[1]

    @property
    def odd_unit(self) -> str:
        """What stands where a unit would, if it is not one that we know."""
        if self.measure:
            return ""
        brackets = _BRACKETS.findall(unicodedata.normalize("NFKC", self.name))
        return next((text for text in (self.unit, *brackets) if squash(text)), "")


@lru_cache(maxsize=1024)
def read_unit(text: str) -> Measure | None:
    text = unicodedata.normalize("NFKC", text).strip(" ()[]")
    text = _IN_WORDS.get(squash(text)) or re.sub("m[\ufffd?]/s", "m3/s", text)  # a ³ lost on the way
    if unit := find_unit(text):
        return Measure(text, unit.dimension, unit.factor)
    known = _SPELLINGS.get(re.sub(r"[\s^.*×·_-]|^x", "", text.casefold()))
    return Measure(text, *known) if known else None


@lru_cache(maxsize=4096)
def split_heading(heading: str) -> tuple[str, Measure | None]:
    """`Level (m)`, `level_m`, `Level, feet`, `Pegel in cm` and `水位/m` all have a stem and a unit."""
    text = unicodedata.normalize("NFKC", html.unescape(heading[:200]))
    bare = _STATISTIC.sub("", _BRACKETS.sub("", text).strip())
    for inside in _BRACKETS.findall(text):
        if unit := read_unit(inside) or read_unit(re.split(r"[ ,]", inside)[0]):
            return squash(bare), unit
    for gap in re.finditer(r" (?:in|en) |[ ,_/]+", bare):
        tail = bare[gap.end() :]
        # In `flow_in` and `sensor_c` the ending is no unit.
        if tail.lower() == "m" or (len(tail) > 1 and tail.lower() != "in"):
            unit = read_unit(tail) or read_unit(tail.replace("_", "/")) or read_unit(tail.replace("_", " "))
            if unit:
                return squash(bare[: gap.start()]), unit
    return squash(bare), None
