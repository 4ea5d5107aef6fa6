"""Readings that are no measurement at all: impossible values, lost signals, and untimed backlogs."""

import math

import numpy as np
from numpy.typing import NDArray

from config.dams import Dam
from config.gauges import DISCHARGES, Gauge
from decision.lake.storage import curve
from decision.types.readings import Fault, Series

TRICKLE_M3S = 1.0  # a river may run dry from this
BURST_GAP_S, BURST_AFTER_S = 30.0, 600.0


def valid_range(gauge: Gauge, dam: Dam | None) -> tuple[float, float]:
    if gauge.valid_range:
        return gauge.valid_range
    if gauge.measures == "level" and dam is not None:
        # Wide, because the first day's survey is rough and the debris may stand well above its spillway.
        crests = [dam.overflow_level_m, *(change.overflow_level_m or -math.inf for change in dam.changes)]
        return dam.bed_level_m - _margin_m(dam), max(crests) + _margin_m(dam)
    if gauge.measures in ("area", "volume") and dam is not None:
        levels_m, volumes_m3 = curve(dam)
        most = (
            volumes_m3[-1] if gauge.measures == "volume" else (np.diff(volumes_m3) / np.diff(levels_m)).max()
        )
        return 0.0, 3 * float(most)
    if gauge.measures in DISCHARGES:
        return 0.0, 500_000.0
    if gauge.measures == "stage":
        return -500.0, 9000.0
    return (-5.0, 5.0) if gauge.measures == "acceleration" else (-math.inf, math.inf)


def gross_faults(gauge: Gauge, dam: Dam | None, given: Series) -> NDArray[np.uint8]:
    value, (low, high) = given.value, valid_range(gauge, dam)
    faults = np.where((value >= low) & (value <= high), Fault.NONE, Fault.OUT_OF_RANGE).astype(np.uint8)
    if dam is None or gauge.measures in ("acceleration", "indicator"):
        return faults
    if gauge.measures == "level":
        if gauge.valid_range is None and (value > high).any():
            faults[_climbed(value, high, _margin_m(dam) / 3)] = Fault.NONE
        zero_m = gauge.datum_m or 0.0
        lost = (value == zero_m) & (np.maximum.accumulate(np.abs(value - zero_m)) > 1.0)
    else:
        last = np.maximum.accumulate(np.where(value == 0, -1, np.arange(len(value))))
        flowing = np.where(last < 0, dam.typical_inflow_m3s, value[last]) > TRICKLE_M3S
        lost = (value == 0) & flowing & (gauge.measures != "outflow")
    faults[lost & (faults == 0)] = Fault.DROPOUT
    faults[_backlog(given) & (faults == 0)] = Fault.BACKLOG
    return faults


def _margin_m(dam: Dam) -> float:
    return max(15.0, 0.3 * dam.height_m)


def _climbed(value: NDArray[np.float64], high_m: float, step_m: float) -> list[int]:
    """A new slide can raise the dam, so a level is possible if the lake has risen to it by small steps."""
    possible, top_m = [], float(value[value <= high_m].max(initial=-math.inf))
    for index in np.flatnonzero(value > high_m).tolist():
        if value[index] <= top_m + step_m:
            possible.append(index)
            top_m = max(top_m, value[index])
    return possible


def _backlog(given: Series) -> NDArray[np.bool_]:
    """Untimed values that were held up arrive seconds apart after a silence. Only the last is of now."""
    gaps_s, late = np.diff(given.time_s), np.zeros(len(given), bool)
    edges = np.flatnonzero(np.diff(gaps_s <= BURST_GAP_S, prepend=False, append=False))
    for first, last in zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True):
        silence_s, usual_s = (gaps_s[first - 1], gaps_s[first - 2]) if first > 1 else (0.0, 0.0)
        lasted_s = given.time_s[last] - given.time_s[first]
        late[first:last] = (
            silence_s >= max(BURST_AFTER_S, 4 * lasted_s, 1.5 * usual_s) and usual_s > 2 * BURST_GAP_S
        )
    return late
