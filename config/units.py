"""The units that gauges and their files use, however they are spelt."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

Dimension = Literal["length", "area", "volume", "pressure", "discharge", "acceleration", "rain rate"]

GRAVITY_MS2 = 9.80665
_FOOT_M = 0.3048
_ACRE_M2 = 43560 * _FOOT_M**2


class Unit(NamedTuple):
    dimension: Dimension
    factor: float  # to m, m2, m3, Pa, m3/s, g or mm/h


# The first spelling of each is the one that messages suggest.
_UNITS: dict[Dimension, dict[str, float]] = {
    "length": {
        "m meter meters metre metres mH2O": 1,
        "cm centimeter centimeters centimetre centimetres cmH2O": 0.01,
        "mm millimeter millimeters millimetre millimetres mmH2O l/m2 kg/m2": 0.001,
        "ft foot feet ftH2O": _FOOT_M,
        "in inch inches inH2O": _FOOT_M / 12,
    },
    "area": {
        "m2 sqm squaremetres squaremeters 平方米": 1,
        "ha hectare hectares hm2 10^4m2 万m2 万平方米 公顷": 1e4,
        "km2 sqkm squarekm squarekilometres squarekilometers 10^6m2 1e6m2 平方公里 平方千米": 1e6,
        "acres acre": _ACRE_M2,
        "mi2 sqmi squaremiles": 640 * _ACRE_M2,
    },
    "volume": {
        "m3 cubicmetres cubicmeters 立方米": 1,
        "10^3m3 1e3m3 1000m3 thousandm3 dam3 千m3": 1e3,
        "10^4m3 1e4m3 万m3 万立方米 万方": 1e4,
        # No lake is measured in cubic millimetres, so Mm3 may lose its capital.
        "hm3 10^6m3 1e6m3 Mm3 MCM millionm3 miom3 millioncubicmetres millioncubicmeters 百万m3": 1e6,
        "10^8m3 1e8m3 亿m3 亿立方米": 1e8,
        "km3 10^9m3 1e9m3 BCM": 1e9,
        "ft3": _FOOT_M**3,
        "acre-ft acre-feet acre-foot ac-ft": _ACRE_M2 * _FOOT_M,
    },
    "pressure": {
        "Pa": 1,
        "hPa mbar": 100,
        "kPa": 1e3,
        "MPa": 1e6,
        "bar": 1e5,
        "psi psig psia": 0.45359237 * GRAVITY_MS2 / 0.0254**2,
    },
    "discharge": {
        "m3/s m3s m3s-1 m3/sec cms cumec cumecs": 1,
        "l/s ls lps l/sec": 1e-3,
        "m3/h m3/hr": 1 / 3600,
        "m3/d m3/day": 1 / 86400,
        "Ml/d Ml/day": 1000 / 86400,
        "ft3/s ft3s ft3/sec cfs cusec cusecs": _FOOT_M**3,
    },
    "acceleration": {
        "g": 1,
        "mg": 1e-3,
        "%g": 0.01,
        "m/s2": 1 / GRAVITY_MS2,
        "gal cm/s2": 0.01 / GRAVITY_MS2,
    },
    "rain rate": {
        "mm/h mm/hr mm/hour mmh-1 mmph": 1,
        "mm/min": 60,
        "mm/d mm/day": 1 / 24,
        "cm/h cm/hr": 10,
        "in/h in/hr in/hour inch/h inch/hr inches/h inches/hr inches/hour iph": 25.4,
        "in/d in/day": 25.4 / 24,
    },
}
_JOINS = re.compile(r"[-_^×]|^x(?=1)")  # as in "acre-feet", "million_m3" and "x10^6 m3"
_BY_SPELLING = {
    _JOINS.sub("", spelling.lower()): Unit(dimension, factor)
    for dimension, units in _UNITS.items()
    for spellings, factor in units.items()
    for spelling in spellings.split()
}
# Agencies write the datum into the unit: "m NAP", "mAOD", "m a.s.l.", "m ü. NHN".
_DATUM = re.compile(
    r"(?<=[mt])\+?(nap|aod|asd|ald|ahd|a?m?sl|taw|ngf|ü?nh?n|üm|üa|snm|slm|navd(88)?|ngvd(29)?)$"
)


@lru_cache(maxsize=256)
def find_unit(text: str) -> Unit | None:
    spelling = re.sub(r"[\s^.·*()\[\]]", "", unicodedata.normalize("NFKC", text).lower()).replace("−", "-")
    return _BY_SPELLING.get(_JOINS.sub("", spelling)) or _BY_SPELLING.get(_DATUM.sub("", spelling))


def unit_names(*dimensions: Dimension) -> str:
    return ", ".join(spellings.split()[0] for dimension in dimensions for spellings in _UNITS[dimension])


def figures(value: float | None, digits: int = 6) -> str:
    """A number for people to read: rounded to `digits` figures, with no exponent unless it is absurd."""
    if value is None:
        return "no value"
    text = f"{value:.{digits}g}"
    return f"{Decimal(text):f}" if 1e-9 <= abs(value) < 1e15 else text
