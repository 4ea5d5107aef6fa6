"""Volumes that have passed a flow gauge, and the dam's dated seepage and capacity."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from config.dams import Dam
from decision.lake.storage import dam_at
from decision.types.readings import DAY_S, Floats, Series


@dataclass(frozen=True, eq=False)
class CumulativeFlow:
    """Running totals, linear between their times."""

    time_s: Floats
    total_m3: Floats
    total_guessed_m3: Floats
    total_seen_s: Floats

    def volume_m3(self, time_s: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(time_s, dtype=float), self.time_s, self.total_m3))

    def guessed_m3(self, time_s: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(time_s, dtype=float), self.time_s, self.total_guessed_m3))

    def seen(self, edges_s: Floats) -> Floats:
        """The share of each span between the edges that readings cover."""
        return np.diff(np.interp(edges_s, self.time_s, self.total_seen_s)) / np.diff(edges_s)


def periods_s(series: Series) -> Floats:
    """How far back each reading reaches: to the one before, unless that is a gap, and a day at most.

    So a daily mean stamped at its day's end and a 5-minute spot value are read by one rule.
    """
    gaps = np.diff(series.time_s)
    if not len(gaps):
        return np.zeros(len(series))
    gaps = np.concatenate([gaps[:1], gaps])
    return np.minimum(np.minimum(gaps, 3 * np.concatenate([gaps[:1], gaps[:-1]])), DAY_S)


def cumulative_flow(
    series: Series, start_s: float, end_s: float, before_m3s: float, held_s: float
) -> CumulativeFlow:
    """A gap gets the mean of its two sides. The last reading holds for `held_s`; then nothing flows."""
    if not len(series):
        total = np.array([0, before_m3s * (end_s - start_s)])
        return CumulativeFlow(np.array([start_s, end_s]), total, total, np.zeros(2))
    flows = np.maximum(series.value, 0)
    times = np.empty(2 * len(series) + 2)
    times[1:-1:2], times[2:-1:2] = series.time_s - periods_s(series), series.time_s
    times[0], times[-1] = min(start_s, times[1]), min(end_s, times[-2] + held_s)
    rates = np.empty(len(times) - 1)
    rates[0], rates[1::2], rates[2:-1:2], rates[-1] = (
        before_m3s,
        flows,
        (flows[:-1] + flows[1:]) / 2,
        flows[-1],
    )
    spans = np.diff(times)
    seen = spans * (np.arange(len(spans)) % 2)
    totals = np.zeros((3, len(times)))
    np.cumsum([rates * spans, rates * (spans - seen), seen], axis=1, out=totals[:, 1:])
    return CumulativeFlow(times, *totals)


@dataclass(frozen=True, eq=False)
class Stages:
    """The dam between its dated changes; the first stage reaches back without end."""

    since_s: Floats
    capacities_m3: Floats
    seepages_m3s: Floats

    def capacity_m3(self, time_s: ArrayLike) -> Floats:
        return np.asarray(self.capacities_m3[np.searchsorted(self.since_s, time_s, side="right")])

    def seepage_m3s(self, time_s: float) -> float:
        return float(self.seepages_m3s[np.searchsorted(self.since_s, time_s, side="right")])

    def seeped_m3(self, time_s: Floats, start_s: float) -> Floats:
        total = self.seepages_m3s[0] * (time_s - start_s)
        for since_s, change in zip(self.since_s, np.diff(self.seepages_m3s), strict=True):
            total += change * (np.maximum(time_s, since_s) - max(start_s, since_s))
        return np.asarray(total)


@lru_cache(maxsize=4096)
def stages(dam: Dam) -> Stages:
    times = sorted({change.since for change in dam.changes})
    dams = [dam_at(dam, time) for time in (datetime.min.replace(tzinfo=UTC), *times)]
    return Stages(
        np.array([time.timestamp() for time in times]),
        np.array([stage.capacity_m3 for stage in dams]),
        np.array([stage.seepage_m3s for stage in dams], dtype=float),
    )
