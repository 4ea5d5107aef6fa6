"""Tests of a lake level: dropout, flat line, spike and rate of change."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from config.gauges import Gauge
from decision.lake.quality.rates import RateLimits
from decision.lake.quality.track import Faults, Indices, Track, change_seen, flat_runs, where
from decision.types.readings import HOUR_S, Fault, Floats, Series

STUCK_AFTER_H = 3.0
FALL_TOLERANCE_M = 0.1
RISE_TOLERANCE_M = 0.5  # wider: doubting a true rise costs a town time
LEAST_SCATTER_M, MOST_SCATTER_M = 0.05, 1.0
BEND_PER_SD = 0.6745 * 6**0.5  # the median size of white noise's second difference
_PARTS = 24


def check_level(track: Track, limits: RateLimits, others: Sequence[Series]) -> None:
    """`others` are the lake's other level gauges."""
    track.flag(_dropouts(track.gauge, track.trusted))
    track.flag(_flat_lines(track.gauge, track.trusted, limits))
    levels = track.trusted
    scatter_m = track.gauge.tolerance_m or scatter(levels)
    track.flag(_Walk(levels, limits, others, scatter_m, np.zeros(len(levels), np.uint8)).run())


def scatter(levels: Series) -> float:
    """Four standard deviations of the difference between successive readings, from waves and noise."""
    time_s, value = levels.time_s[-300:], levels.value[-300:]
    bends = np.abs(np.diff(value, 2))[time_s[2:] - time_s[:-2] <= 2 * HOUR_S]
    if len(bends) < 12:
        return LEAST_SCATTER_M
    deviation_m = float(np.sort(bends)[len(bends) // 2]) / BEND_PER_SD * 2**0.5
    return min(max(4 * deviation_m, LEAST_SCATTER_M), MOST_SCATTER_M)


def _dropouts(gauge: Gauge, levels: Series) -> Faults:
    zero_m = gauge.datum_m or 0.0
    failed = levels.value == zero_m
    if failed.any():
        failed &= np.maximum.accumulate(np.abs(levels.value - zero_m)) > 1.0
    return where(failed, Fault.DROPOUT)


def _flat_lines(gauge: Gauge, levels: Series, limits: RateLimits) -> Faults:
    """A level is stuck if it stays the same while the lake must have moved by more than the gauge's step."""
    faults = np.zeros(len(levels), np.uint8)
    first, last = flat_runs(levels, (gauge.stuck_after_h or STUCK_AFTER_H) * HOUR_S)
    if len(first):
        steps_m = np.abs(np.diff(levels.value))
        visible_m = np.clip(3 * steps_m[steps_m > 0].min(initial=np.inf), 0.1, 0.3)
        stuck = _expected_change_m(levels, first, last, limits) > visible_m
        for start, end in zip(first[stuck], last[stuck], strict=True):
            faults[start + 1 : end + 1] = Fault.FLAT_LINE
    return faults


def _expected_change_m(levels: Series, first: Indices, last: Indices, limits: RateLimits) -> Floats:
    """The earlier trend plus the change in the flows since, so that a lake that leaks its inflow may rest.

    The furthest either way, since a lake that must have risen and then fallen did not stand still.
    """
    time_s, value = levels.time_s, levels.value
    area_m2 = limits.area_m2(value[first])
    span_s = time_s[last] - time_s[first]
    net_m3s = limits.net_inflow_m3s(time_s[first] + np.outer((np.arange(_PARTS) + 0.5) / _PARTS, span_s))
    # The median of three trends with different ends, so that one spike does not matter.
    end = np.maximum(first - np.array([[1], [2], [3]]), 1)
    start = np.minimum(np.searchsorted(time_s, time_s[end] - np.array([[6], [12], [24]]) * HOUR_S), end - 1)
    trend_ms = (value[end] - value[start]) / (time_s[end] - time_s[start])
    unexplained_ms = trend_ms - limits.net_inflow_m3s((time_s[start] + time_s[end]) / 2) / area_m2
    rate_ms = net_m3s / area_m2 + np.where(first >= 2, np.median(unexplained_ms, axis=0), 0.0)
    return np.asarray(np.abs(rate_ms.cumsum(axis=0)).max(axis=0) * span_s / _PARTS)


@dataclass
class _Walk:
    """Cuts the series at each implausible jump, and judges each piece against the last trusted reading."""

    levels: Series
    limits: RateLimits
    others: Sequence[Series]
    scatter_m: float
    faults: Faults
    vouched: int = -1  # a reading that confirmed a fall is trusted with it
    left_track: int | None = None  # the last reading before the latest jumps upwards
    jumped_m: float = 0.0  # and their sum

    def run(self) -> Faults:
        moved = np.flatnonzero(np.abs(np.diff(self.levels.value)) > self.tolerance_m)
        if len(moved):
            jumps = (moved[~self._plausible(moved, moved + 1)] + 1).tolist()
            for start, end in zip(jumps, [*jumps[1:], len(self.levels)], strict=False):
                self._judge(start, end)
        return self.faults

    @property
    def tolerance_m(self) -> float:
        return max(FALL_TOLERANCE_M, self.scatter_m)

    def _plausible(self, earlier: Indices | int, later: Indices | int, trend_ms: float = 0.0) -> Faults:
        time_s, value = self.levels.time_s, self.levels.value
        start_s, end_s = np.asarray(time_s[earlier]), np.asarray(time_s[later])
        fall_ms, rise_ms = self.limits.fastest_ms(np.asarray(value[earlier]), start_s, end_s, trend_ms)
        fall_m = self.tolerance_m + fall_ms * (end_s - start_s)
        rise_m = max(RISE_TOLERANCE_M, self.scatter_m) + rise_ms * (end_s - start_s)
        change_m = value[later] - value[earlier]
        return np.asarray((-fall_m <= change_m) & (change_m <= rise_m))

    def _judge(self, start: int, end: int) -> None:
        trusted = np.flatnonzero(self.faults[:start] == 0)[-2:].tolist()
        anchor, before = trusted[-1], trusted[0] if len(trusted) == 2 else None
        if (
            start == self.vouched
            or self._plausible(anchor, start, self._trend_ms(before, anchor))
            or self._seen_elsewhere(anchor, start)
            or (before is None and self._falls_on_from_another(anchor, start))
        ):
            return
        if start == len(self.levels) - 1:
            self.faults[start] = Fault.UNCONFIRMED
        elif self.levels.value[start] > self.levels.value[anchor]:
            self._judge_rise(anchor, start)
        else:
            self._judge_fall(before, anchor, start, end)

    def _judge_rise(self, anchor: int, start: int) -> None:
        base_m, top_m, next_m = self.levels.value[[anchor, start, start + 1]]
        stays_up = next_m > (base_m + top_m) / 2 and not self._plausible(anchor, start + 1)
        if next_m < top_m - self.tolerance_m and not stays_up:
            self.faults[start] = Fault.SPIKE
        else:
            self.left_track, self.jumped_m = anchor, top_m - base_m

    def _judge_fall(self, before: int | None, anchor: int, start: int, end: int) -> None:
        value, settles = self.levels.value, end - start > 1
        if settles and self.left_track is not None and self._back_on_track(self.left_track, anchor, start):
            self.faults[self.left_track + 1 : start] = Fault.SPIKE
            self.left_track = None
        elif value[start + 1] < value[start] - self.scatter_m:
            self.vouched = start + 1
        elif settles and value[start + 1] != value[start] and self._anchor_was_wrong(before, anchor, start):
            self.faults[anchor] = Fault.SPIKE
        elif not self._stays_empty(anchor, start, end):
            rejoins = self._end_of_step(anchor, start, end)
            self.faults[start:rejoins] = Fault.STEP if rejoins - start > 1 else Fault.SPIKE

    def _stays_empty(self, anchor: int, start: int, end: int) -> bool:
        """No sensor slips by most of a lake, and a dead one does not vary."""
        value = self.levels.value
        returns = end < len(value) and value[end] > (value[anchor] + value[start]) / 2
        varies = bool(np.ptp(value[start:end]) > 0)
        return varies and not returns and self.limits.emptied(self.levels, anchor, start)

    def _trend_ms(self, before: int | None, anchor: int) -> float:
        if before is None:
            return 0.0
        change_m = float(self.levels.value[anchor] - self.levels.value[before])
        clear_m = np.sign(change_m) * max(abs(change_m) - self.scatter_m, 0.0)
        return float(clear_m / (self.levels.time_s[anchor] - self.levels.time_s[before]))

    def _seen_elsewhere(self, anchor: int, start: int) -> bool:
        """Whether another gauge moved the same way, by half as much at least."""
        start_s, end_s = self.levels.time_s[[anchor, start]]
        change_m = self.levels.value[start] - self.levels.value[anchor]
        for other in self.others:
            seen = change_seen(other, start_s, end_s)
            in_step = seen is not None and seen[1] <= 3 * (end_s - start_s) + HOUR_S
            if seen and in_step and 0.5 <= seen[0] / change_m <= 3:
                return True
        return False

    def _falls_on_from_another(self, anchor: int, start: int) -> bool:
        """When a gauge is swept away, the first two readings of its stand-in make two falls."""
        time_s, value = self.levels.time_s, self.levels.value
        ended = [each for each in self.others if len(each) and each.time_s[-1] < time_s[anchor]]
        fall_m = self.limits.rule.breach_fall_m
        return value[start] < value[anchor] and any(
            each.value[-1] >= value[anchor] + fall_m for each in ended
        )

    def _back_on_track(self, left: int, anchor: int, start: int) -> bool:
        value = self.levels.value
        return value[anchor] - value[start] >= self.jumped_m / 2 and bool(self._plausible(left, start))

    def _anchor_was_wrong(self, before: int | None, anchor: int, start: int) -> bool:
        """The one further from their neighbours' line is wrong. With none before, flows give its slope."""
        time_s, value, pair = self.levels.time_s, self.levels.value, [anchor, start]
        if before is None:
            rate_ms = self.limits.net_inflow_m3s(time_s[pair]) / self.limits.area_m2(value[pair])
            off_m = np.abs(value[start + 1] - value[pair] - rate_ms * (time_s[start + 1] - time_s[pair]))
            return bool(off_m[0] > off_m[1])
        ends = [before, start + 1]
        off_m = np.abs(value[pair] - np.interp(time_s[pair], time_s[ends], value[ends]))
        return off_m[0] > off_m[1] and bool(self._plausible(before, start))

    def _end_of_step(self, anchor: int, start: int, end: int) -> int:
        """A slipped gauge is believed once its drop is too old to pass for a breach, or if it shows one."""
        time_s, value = self.levels.time_s[start:end], self.levels.value[start:end]
        slow_m = self.tolerance_m + self.limits.slow_fall_ms * (time_s - self.levels.time_s[anchor])
        rejoins = (value >= self.levels.value[anchor] - slow_m) & (np.diff(value, prepend=value[0]) != 0)
        falling = np.maximum.accumulate(value) - value >= max(
            self.limits.rule.breach_fall_m, 1.5 * self.scatter_m
        )
        if not (rejoins | falling).any():
            return end
        first = int(np.argmax(rejoins | falling))
        return start + (first - int(np.argmax(value[first::-1])) if falling[first] else first)
