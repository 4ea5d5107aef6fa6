"""One gauge's readings, with the faults found in them so far."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from config.dams import Dam
from config.gauges import DISCHARGES, Gauge
from decision.types.readings import Fault, Floats, Series

Indices = NDArray[np.intp]
Faults = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Track:
    gauge: Gauge
    given: Series
    valid_range: tuple[float, float]
    faults: Faults

    @property
    def trusted(self) -> Series:
        if not self.faults.any():
            return self.given
        sound = self.faults == 0
        return Series(self.given.time_s[sound], self.given.value[sound])

    def flag(self, faults: Faults) -> None:
        """Take the results of a test that was run on `trusted`."""
        if faults.any():
            self.faults[self.faults == 0] = faults


def range_checked(gauge: Gauge, dam: Dam | None, given: Series) -> Track:
    low, high = valid_range(gauge, dam)
    outside = ~((given.value >= low) & (given.value <= high))
    return Track(gauge, given, (low, high), where(outside, Fault.OUT_OF_RANGE))


def where(failed: NDArray[np.bool_], fault: Fault) -> Faults:
    return failed.astype(np.uint8) * np.uint8(fault)


def flat_runs(series: Series, least_s: float) -> tuple[Indices, Indices]:
    """First and last index of each run of one value that lasts at least this long."""
    repeats = np.concatenate(([False], series.value[1:] == series.value[:-1], [False]))
    edges = np.flatnonzero(repeats[1:] != repeats[:-1])
    first, last = edges[::2], edges[1::2]
    lasting = series.time_s[last] - series.time_s[first] >= least_s
    return first[lasting], last[lasting]


def value_at(series: Series, time_s: Floats, default: float) -> Floats:
    if not len(series):
        return np.full(np.shape(time_s), default)
    return np.asarray(np.interp(time_s, series.time_s, series.value))


def change_seen(series: Series, start_s: float, end_s: float) -> tuple[float, float] | None:
    """Change and duration between the readings that enclose a span, or as much of it as the series has."""
    first = int(np.searchsorted(series.time_s, start_s, side="right")) - 1
    last = min(int(np.searchsorted(series.time_s, end_s)), len(series) - 1)
    if first < 0 or last <= first:
        return None
    return float(series.value[last] - series.value[first]), float(series.time_s[last] - series.time_s[first])


def valid_range(gauge: Gauge, dam: Dam | None) -> tuple[float, float]:
    if gauge.valid_range:
        return gauge.valid_range
    if gauge.measures == "level" and dam is not None:
        # Wide, because the first day's survey is rough and the debris may stand well above its spillway.
        margin_m = max(15.0, 0.3 * dam.height_m)
        crests = [dam.overflow_level_m, *(change.overflow_level_m or -math.inf for change in dam.changes)]
        return dam.bed_level_m - margin_m, max(crests) + margin_m
    if gauge.measures in DISCHARGES:
        return 0.0, 500_000.0
    if gauge.measures == "stage":
        return -500.0, 9000.0
    return (-5.0, 5.0) if gauge.measures == "acceleration" else (-math.inf, math.inf)
