"""Falls of a lake that no waves, slipped sensor or ebbing storm explain. The thresholds are assumed."""

from collections.abc import Iterator

import numpy as np

from decision.lake.quality.levels import BEND_PER_SD
from decision.lake.quality.rates import RateLimits
from decision.lake.quality.track import Indices, value_at
from decision.lake.surges import STORM_S, Spillway
from decision.types.readings import HOUR_S, Floats, Series

SPAN_S = 1800.0  # rates are taken between levels this far apart, so that ripples do not count
BEYOND_NOISE = 7.0  # standard deviations of the gauge
MOST_NOISE_M = 0.2
STEEPEST_EBB = 5.0  # times `breach_fall_m_per_h`: a faster fall is a breach even after a storm
EBB_DOUBT = 1.5  # a storm leaves a lake no faster than it came, within this factor


def falls(
    limits: RateLimits, spillway: Spillway, surges: Floats, after_s: float
) -> Iterator[tuple[float, float]]:
    """Start and end of each fall that a second reading, or a surge of the outflow, bears out."""
    level = spillway.readings.level
    for first, last, noise_m in _stretches(limits, level, after_s):
        start_s, end_s = level.time_s[first], level.time_s[last]
        witnessed = np.any((surges >= start_s) & (surges <= end_s + SPAN_S))
        confirmed = _keeps_falling(level.value[first : last + 1], noise_m) or _stays_empty(
            limits, level, first, last
        )
        if witnessed or (confirmed and not _ebbs(limits, spillway, first, last, noise_m)):
            yield start_s, end_s


def _stretches(limits: RateLimits, level: Series, after_s: float) -> Iterator[tuple[int, int, float]]:
    """First and lowest reading of each far and fast fall, and the gauge's noise at the time."""
    recent, fall_m = level.between(after_s, np.inf), limits.rule.breach_fall_m
    if len(recent) < 2:
        return
    # Raised by the slowest fall that counts, the level sinks only where it falls faster than that.
    tilted = recent.value + limits.breach_fall_ms * (recent.time_s - recent.time_s[0])
    sinking = tilted < np.maximum.accumulate(tilted)
    edges = np.flatnonzero(np.diff(sinking, prepend=False, append=False)) + len(level) - len(recent)
    if not len(edges):
        return
    firsts, ends = edges[::2] - 1, edges[1::2]
    lowest = np.minimum.reduceat(np.append(level.value, np.inf), edges)[::2]
    # A lake cannot fall and be back within the hour; a sensor can.
    lasting_m = np.maximum(lowest, level.value[-1])
    far = level.value[firsts] - lasting_m >= fall_m
    if not far.any():
        return
    firsts, ends, lowest, lasting_m = firsts[far], ends[far], lowest[far], lasting_m[far]
    noise_m = _noise_m(level, ends)
    # From the median of the last five, not the crest of a wave; but a quiet gauge is taken at its word.
    usual_m = np.sort(level.value[np.maximum(firsts[:, None] - np.arange(5), 0)])[:, 2]
    top_m = np.clip(usual_m, level.value[firsts] - 4 * noise_m, level.value[firsts])
    far = (top_m - lasting_m >= fall_m) & (top_m - lowest >= BEYOND_NOISE * noise_m)
    for first, end, noise in zip(
        firsts[far].tolist(), ends[far].tolist(), noise_m[far].tolist(), strict=True
    ):
        yield first, first + int(np.argmin(level.value[first:end])), noise


def _noise_m(level: Series, ends: Indices) -> Floats:
    """The standard deviation up to each end: of 96 readings, or of 12 if a wind has just got up."""
    close = level.time_s[2:] - level.time_s[:-2] <= 2 * HOUR_S
    bends = np.append(np.where(close, np.abs(np.diff(level.value, 2)), np.inf), np.inf)
    noise_m = np.zeros(len(ends))
    for count in (12, 96):
        rows = np.sort(bends[np.maximum(ends[:, None] - 3 - np.arange(count), -1)])
        known = np.isfinite(rows).sum(axis=1)
        median_m = rows[np.arange(len(ends)), np.maximum(known - 1, 0) // 2]
        noise_m = np.maximum(noise_m, np.where(known >= 5, median_m / BEND_PER_SD, 0.0))
    return np.minimum(noise_m, MOST_NOISE_M)


def _keeps_falling(levels: Floats, noise_m: float) -> bool:
    """No single step makes the fall: a wild reading or a slipped sensor falls once."""
    steps = -np.diff(levels)
    return bool(steps.sum() - steps.max() >= max(min(0.1, 0.2 * steps.sum()), 4 * noise_m))


def _stays_empty(limits: RateLimits, level: Series, first: int, last: int) -> bool:
    """A small lake can go between two readings. A dead sensor would not vary afterwards."""
    drop = first + 1 + int(np.argmin(np.diff(level.value[first : last + 1])))
    return limits.emptied(level, drop - 1, drop) and bool(np.ptp(level.value[drop:]) > 0)


def _ebbs(limits: RateLimits, spillway: Spillway, first: int, last: int, noise_m: float) -> bool:
    """After a storm an overflowing lake falls too, but gently, not below its crest, and with no surge."""
    level, rule = spillway.readings.level, limits.rule
    fall = Series(level.time_s[first : last + 1], level.value[first : last + 1])
    if fall.value[-1] < limits.dam.overflow_level_m - 3 * noise_m:
        return False
    lost_m = fall.value[:-2] - fall.value[2:] - BEYOND_NOISE * noise_m
    sudden_ms = (lost_m / (fall.time_s[2:] - fall.time_s[:-2]))[lost_m >= rule.breach_fall_m / 2]
    mean_ms = (fall.value[0] - fall.value[-1] - 4 * noise_m) / (fall.time_s[-1] - fall.time_s[0])
    fall_ms = max(mean_ms, _fastest_ms(fall, -1, noise_m), sudden_ms.max(initial=0.0))
    if fall_ms > STEEPEST_EBB * rule.breach_fall_m_per_h / HOUR_S:
        return False
    flows = limits.outflow.between(fall.time_s[0], fall.time_s[-1])
    intact_m3s = spillway.intact_m3s(flows.time_s)
    if intact_m3s is not None and np.any(flows.value[-2:] > intact_m3s[-2:]):
        return False
    before = level.between(fall.time_s[0] - STORM_S, fall.time_s[0])
    return _slows(fall, rule.breach_fall_m) or _follows_storm(limits, before, fall, fall_ms)


def _slows(fall: Series, fall_m: float) -> bool:
    """Metres lost with no storm behind them are a flood downstream whatever their cause."""
    middle_m = np.interp(fall.time_s[[0, -1]].mean(), fall.time_s, fall.value)
    early, late = fall.value[0] - middle_m, middle_m - fall.value[-1]
    return bool(len(fall) > 2 and late < 0.9 * early and early + late < 3 * fall_m)


def _follows_storm(limits: RateLimits, before: Series, fall: Series, fall_ms: float) -> bool:
    """Whether the lake only gives back what a storm has just brought."""
    dam, rise_ms, base_m = limits.dam, _fastest_ms(before, 1, 0.0), before.value.min()
    usual_ms = dam.typical_inflow_m3s / limits.area_m2(fall.value[0])
    stormy = base_m > dam.overflow_level_m or rise_ms > EBB_DOUBT * usual_ms
    inflow = limits.inflow.between(fall.time_s[0] - STORM_S, fall.time_s[-1])
    gauged = len(inflow) > 0 and inflow.time_s[-1] > fall.time_s[0]
    eased = not gauged or value_at(inflow, fall.time_s[-1], 0.0) < 0.9 * inflow.value.max()
    given_back = fall.value[-1] > base_m - limits.rule.breach_fall_m
    return bool(stormy and eased and given_back and fall_ms <= EBB_DOUBT * rise_ms)


def _fastest_ms(level: Series, sign: int, noise_m: float) -> float:
    """The fastest rise, or with a `sign` of -1 fall, that is more than noise."""
    earlier = np.maximum(np.searchsorted(level.time_s, level.time_s - SPAN_S, side="right") - 1, 0)
    change_m = sign * (level.value - level.value[earlier]) - 4 * noise_m
    return float((change_m / np.maximum(level.time_s - level.time_s[earlier], SPAN_S)).max())
