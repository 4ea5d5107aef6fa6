"""From the number that a gauge sent to a reading in m, m2, m3, m3/s, g, mm or mm/h."""

import math
from bisect import bisect_right
from datetime import datetime

from config import InputError
from config.gauges import Gauge
from config.units import GRAVITY_MS2, find_unit, unit_names
from decision.types.readings import Quality, Reading

# What loggers and agencies write for "no reading". Other codes go in a gauge's `missing`.
SENTINELS = frozenset(
    {-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -6999, -7999, -32768}
    | {9999, 99999, 999999}
)
# Hydrostatics, p = rho g h, for fresh water of 1,000 kg/m3.
_PA_PER_M = 1000 * GRAVITY_MS2


def to_reading(gauge: Gauge, time: datetime, raw: float | None, unit: str | None = None) -> Reading:
    """`unit` replaces the gauge's own. Raises `InputError` if it is unknown, or does not suit the gauge."""
    if raw is None or not math.isfinite(raw):
        return Reading(gauge.id, time, None, None, Quality.MISSING, "no value")
    if raw in SENTINELS or raw in gauge.missing:
        return Reading(gauge.id, time, None, raw, Quality.MISSING, "the code for no value")
    value, note = _convert(gauge, raw, unit or gauge.unit)
    if not math.isfinite(value):
        return Reading(gauge.id, time, None, raw, Quality.MISSING, "too large a number")
    if raw == 0 and gauge.mount_level_m is not None:
        # It would put the water at the sensor, above the crest.
        return Reading(gauge.id, time, value, raw, Quality.BAD, "no echo")
    return Reading(gauge.id, time, value, raw, Quality.SUSPECT if note else Quality.UNCHECKED, note)


def _convert(gauge: Gauge, raw: float, unit_name: str | None) -> tuple[float, str]:
    dimensions = gauge.dimensions
    if not dimensions:
        return raw * gauge.scale + gauge.offset, ""
    dimension, factor = dimensions[0], 1.0
    if unit_name:
        unit = find_unit(unit_name)
        if unit and unit.dimension == "discharge" and gauge.rating:
            return raw * unit.factor, ""  # somebody has applied the rating already
        if unit is None or unit.dimension not in dimensions:
            raise InputError(
                f"the unit {unit_name!r} does not suit the gauge {gauge.id},"
                f" which takes {unit_names(*dimensions)}"
            )
        dimension, factor = unit.dimension, gauge.factor(unit)
    value = raw * gauge.scale * (factor / _PA_PER_M if dimension == "pressure" else factor)
    if gauge.offset:
        value += gauge.offset * _own_factor(gauge)
    if dimension == "pressure" and gauge.air_pressure_kpa:
        value -= 1000 * gauge.air_pressure_kpa / _PA_PER_M
    if gauge.mount_level_m is not None:
        value = gauge.mount_level_m - value
    elif gauge.datum_m is not None:
        value += gauge.datum_m
    return _rated(gauge.rating, value) if gauge.rating else (value, "")


def _own_factor(gauge: Gauge) -> float:
    """The offset is in the gauge's own unit, whatever unit a file brings."""
    unit = find_unit(gauge.unit) if gauge.unit else None
    if unit is None:
        return 1.0
    return unit.factor / _PA_PER_M if unit.dimension == "pressure" else gauge.factor(unit)


def _rated(rating: tuple[tuple[float, float], ...], stage_m: float) -> tuple[float, str]:
    """Linear between rows. The end rows are extended, not held: an outburst tops any rating."""
    index = min(max(bisect_right(rating, (stage_m, math.inf)), 1), len(rating) - 1)
    (low_m, low_m3s), (high_m, high_m3s) = rating[index - 1], rating[index]
    discharge_m3s = max(low_m3s + (stage_m - low_m) * (high_m3s - low_m3s) / (high_m - low_m), 0.0)
    beyond = stage_m > high_m or (stage_m < low_m and low_m3s > 0)
    return discharge_m3s, "outside the rating table" if beyond else ""
