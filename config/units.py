"""The units that gauges and their files use, however they are spelt."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

Dimension = Literal["length", "pressure", "discharge", "acceleration"]

GRAVITY_MS2 = 9.80665
_FOOT_M = 0.3048


class Unit(NamedTuple):
    dimension: Dimension
    factor: float  # to m, Pa, m3/s or g


# The first spelling of each is the one that messages suggest.
_UNITS: dict[Dimension, dict[str, float]] = {
    "length": {
        "m meter meters metre metres mH2O": 1,
        "cm centimeter centimeters centimetre centimetres cmH2O": 0.01,
        "mm millimeter millimeters millimetre millimetres mmH2O": 0.001,
        "ft foot feet ftH2O": _FOOT_M,
        "in inch inches inH2O": _FOOT_M / 12,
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
}
_BY_SPELLING = {
    spelling.lower(): Unit(dimension, factor)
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
    return _BY_SPELLING.get(spelling) or _BY_SPELLING.get(_DATUM.sub("", spelling))


def unit_names(*dimensions: Dimension) -> str:
    return ", ".join(spellings.split()[0] for dimension in dimensions for spellings in _UNITS[dimension])
