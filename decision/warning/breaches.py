"""Seeing a breach, and its end, in trusted readings. The thresholds are assumed."""

from datetime import UTC, datetime

import numpy as np

from config.dams import Dam
from config.operations import Rule
from decision.storage import volume_at
from decision.types.readings import Floats, LakeReadings, Series
from decision.warning.state import Breach

SURGE = 3.0  # outflow this many times the inflow is the lake's own water
SURGE_DRAINS_H = 100.0  # and only if it would empty the lake within this time
EMPTIED = 0.5  # share of its volume that a drained lake has lost
EBBED = 0.15  # share of its peak to which the outflow has then fallen
SPAN_S = 1800.0  # outflow is inferred from levels this far apart, so that ripples do not count
LOOKBACK_S = 6 * 3600.0


def find_breach(dam: Dam, rule: Rule, readings: LakeReadings, after_s: float) -> tuple[Breach, float] | None:
    """The latest breach that two readings after `after_s` bear out, and when it was last seen going on."""
    level = readings.level.between(after_s, np.inf)
    surges = _surges(dam, readings, after_s)
    signs = []
    for first, last in _falls(dam, rule, level):
        start_s, end_s = level.time_s[first], level.time_s[last]
        # A lake cannot fall and be back within the hour; a sensor can.
        recovered = level.value[-1] > level.value[first] - rule.breach_fall_m
        witnessed = np.any((surges >= start_s) & (surges <= end_s + SPAN_S))
        if not recovered and (_keeps_falling(level.value[first : last + 1]) or witnessed):
            signs.append((start_s, end_s))
    flow_times = readings.outflow.time_s
    twice = surges[1:][np.diff(np.searchsorted(flow_times, surges)) == 1]
    if len(twice) and not _still_full(rule, level, surges[0]):
        signs.append((surges[surges >= twice[-1] - 24 * 3600][0], twice[-1]))
    if not signs:
        return None
    seen_s = max(end for _, end in signs)
    start_s = min(start for start, end in signs if end >= seen_s - LOOKBACK_S)
    before = readings.level.between(start_s - LOOKBACK_S, start_s)
    level_m = float(before.value[-1]) if len(before) else dam.overflow_level_m
    return Breach(datetime.fromtimestamp(start_s, UTC), level_m), float(seen_s)


def peak_outflow(dam: Dam, breach: Breach, readings: LakeReadings) -> float:
    flows = [outflow.value.max() for outflow in _outflows(dam, breach, readings) if len(outflow)]
    return float(max([breach.peak_m3s, *flows]))


def has_emptied(dam: Dam, breach: Breach, readings: LakeReadings) -> bool:
    measured, inferred = _outflows(dam, breach, readings)
    level = readings.level.between(breach.start.timestamp(), np.inf)
    held_m3 = float(volume_at(dam, breach.level_m))
    lost_m3 = max(
        held_m3 - float(volume_at(dam, level.value[-1])) if len(level) else 0.0,
        float(np.trapezoid(measured.value, measured.time_s)),
    )
    newest = max((measured, inferred), key=lambda flow: flow.time_s[-1] if len(flow) else -np.inf)
    ebbed = len(newest) > 0 and newest.value[-1] <= EBBED * breach.peak_m3s + _inflow(dam, readings)
    return bool(ebbed and lost_m3 >= EMPTIED * held_m3)


def _falls(dam: Dam, rule: Rule, level: Series) -> list[tuple[int, int]]:
    """First and last index of each stretch in which the lake fell far and fast."""
    if len(level) < 2:
        return []
    # Raised by the slowest fall that counts, the level sinks only where it falls faster than that.
    tilted = level.value + rule.breach_fall_m_per_h * (level.time_s - level.time_s[0]) / 3600
    sinking = tilted < np.maximum.accumulate(tilted)
    edges = np.flatnonzero(np.diff(sinking, prepend=False, append=False))
    firsts, lasts = edges[::2] - 1, edges[1::2] - 1
    if not len(firsts):
        return []
    lowest = np.minimum.reduceat(np.append(level.value, np.inf), edges)[::2]
    stretches = []
    for first, last in np.column_stack((firsts, lasts))[level.value[firsts] - lowest >= rule.breach_fall_m]:
        lowest_at = first + int(np.argmin(level.value[first : last + 1]))
        if not _settles_to_crest(dam, rule, level, first, lowest_at):
            stretches.append((int(first), int(lowest_at)))
    return stretches


def _settles_to_crest(dam: Dam, rule: Rule, level: Series, first: int, last: int) -> bool:
    """After a storm an overflowing lake falls too, but ever more slowly, and not below its crest.

    Metres lost at once are a flood downstream whatever their cause, so they are not excused.
    """
    if level.value[last] < dam.overflow_level_m:
        return False
    middle_s = (level.time_s[first] + level.time_s[last]) / 2
    middle_m = np.interp(middle_s, level.time_s, level.value)
    early, late = level.value[first] - middle_m, middle_m - level.value[last]
    return bool(last - first > 1 and late < early < 2 * rule.breach_fall_m + late)


def _keeps_falling(levels: Floats) -> bool:
    """No single step makes the fall: a wild reading or a slipped sensor falls once."""
    steps = -np.diff(levels)
    return bool(steps.sum() - steps.max() >= min(0.1, 0.2 * steps.sum()))


def _still_full(rule: Rule, level: Series, since_s: float) -> bool:
    """A level gauge that has watched the supposed surge for hours and seen no fall outranks it."""
    since = level.between(since_s, np.inf)
    watched = len(since) > 1 and since.time_s[-1] - since_s >= 2 * 3600
    return bool(watched and since.value[-1] > since.value.max() - rule.breach_fall_m)


def _surges(dam: Dam, readings: LakeReadings, after_s: float) -> Floats:
    """Times at which far more left the lake than came in."""
    outflow = readings.outflow.between(after_s, np.inf)
    beyond = outflow.value > SURGE * dam.typical_inflow_m3s + dam.capacity_m3 / (SURGE_DRAINS_H * 3600)
    return np.array(
        [
            time_s
            for time_s, flow in zip(outflow.time_s[beyond], outflow.value[beyond], strict=True)
            if flow > SURGE * readings.inflow.between(time_s - 24 * 3600, time_s).value.max(initial=0)
        ]
    )


def _outflows(dam: Dam, breach: Breach, readings: LakeReadings) -> tuple[Series, Series]:
    """Since the breach: what the outflow gauge saw, and what the falling level implies."""
    start_s = breach.start.timestamp()
    level = readings.level.between(start_s, np.inf)
    earlier = np.searchsorted(level.time_s, level.time_s - SPAN_S, side="right") - 1
    later = np.flatnonzero(earlier >= 0)
    volume = volume_at(dam, level.value)
    released = (volume[earlier[later]] - volume[later]) / (level.time_s[later] - level.time_s[earlier[later]])
    inferred = Series(level.time_s[later], released + _inflow(dam, readings))
    return readings.outflow.between(start_s, np.inf), inferred


def _inflow(dam: Dam, readings: LakeReadings) -> float:
    return float(readings.inflow.value[-1]) if len(readings.inflow) else dam.typical_inflow_m3s
