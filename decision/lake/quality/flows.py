"""Tests of a discharge or a river stage: dropout, flat line, spike and rate of change."""

from collections.abc import Callable, Sequence

import numpy as np

from decision.lake.quality.rates import CREST_DOUBT_M, RateLimits
from decision.lake.quality.track import Faults, Indices, Track, change_seen, flat_runs, value_at, where
from decision.types.readings import HOUR_S, Fault, Series

SURGE_FACTOR = 3
SLUMP_FACTOR = 10
STAGE_JUMP_M = 1.5
STUCK_AFTER_H = 24.0
STUCK_READINGS = 6
TRICKLE_M3S = 1.0  # a river may run dry from this
VISIBLE_M = 0.1  # a change of the lake that is more than noise


def check_flow(
    track: Track,
    usual_m3s: float,
    others: Sequence[Series],
    limits: RateLimits | None,
    levels: Sequence[Series],
) -> None:
    """`others` measure the same discharge. At a dam, the lake's `levels` are witnesses too."""
    if limits:
        track.flag(_dropouts(track, limits, levels))
    track.flag(_flat_lines(track))
    flows, usual_m3s = track.trusted, max(usual_m3s, TRICKLE_M3S)
    if len(flows) < (1 if track.gauge.measures == "outflow" else 2):
        return  # doubting the only word of a flood would put off a warning
    # The first reading is judged against a made-up usual one before it.
    time_s = np.append(flows.time_s[0] - HOUR_S, flows.time_s)
    value = np.append(min(flows.value[0], usual_m3s), flows.value)

    def wild(earlier: Indices | int, later: Indices | int) -> Faults:
        surge = value[later] > SURGE_FACTOR * np.maximum(value[earlier], usual_m3s)
        slump = (value[later] < value[earlier] / SLUMP_FACTOR) & (value[earlier] > usual_m3s / 2)
        return np.asarray(surge | (slump & (earlier > 0)))

    def borne_out(anchor: int, index: int) -> bool:
        base, top = value[anchor], value[index]
        following = value[index + 1] if index + 1 < len(value) else np.nan
        if top < base:
            return bool(following < base / SURGE_FACTOR)
        if anchor > 1 and base > SURGE_FACTOR * max(value[anchor - 1], usual_m3s):
            return True  # a surge is under way
        share = _share_in_lake(track, limits, levels, time_s[anchor], time_s[index], top)
        if share is not None and share >= (0.5 if track.gauge.measures == "inflow" else 0.2):
            return True
        if any(_highest(other, time_s[anchor], time_s[index]) >= top / 2 for other in others):
            return True
        if following == top and share is not None:
            return False  # a sensor at full scale, beside a lake that shows nothing
        # A true flood leaves a falling limb.
        return bool(following >= max(2 * base, usual_m3s, base + (top - base) / 10))

    track.flag(_follow(len(value), wild, borne_out)[1:])


def check_stage(track: Track) -> None:
    value = track.trusted.value

    def wild(earlier: Indices | int, later: Indices | int) -> Faults:
        return np.asarray(np.abs(value[later] - value[earlier]) > STAGE_JUMP_M)

    def borne_out(anchor: int, index: int) -> bool:
        following = value[index + 1] if index + 1 < len(value) else np.nan
        change_m, before_m = value[index] - value[anchor], value[anchor] - value[max(anchor - 1, 0)]
        # A wave that was under way, or that stays.
        return bool(before_m / change_m > 1 / 3 or (following - value[anchor]) / change_m > 1 / 3)

    track.flag(_follow(len(value), wild, borne_out))


def _follow(
    count: int, wild: Callable[[Indices | int, Indices | int], Faults], borne_out: Callable[[int, int], bool]
) -> Faults:
    """From each wild change on, flag readings until one is tame beside the last trusted one, or borne out."""
    faults, order = np.zeros(count, np.uint8), np.arange(count)
    index = 0
    for jump in (np.flatnonzero(wild(order[:-1], order[1:])) + 1).tolist():
        if jump <= index:
            continue
        anchor, index = jump - 1, jump
        while index < count and wild(anchor, index) and not borne_out(anchor, index):
            faults[index] = Fault.SPIKE if index + 1 < count else Fault.UNCONFIRMED
            index += 1
    return faults


def _highest(other: Series, start_s: float, end_s: float) -> float:
    return float(other.between(start_s + 1, end_s + HOUR_S / 4).value.max(initial=0.0))


def _share_in_lake(
    track: Track,
    limits: RateLimits | None,
    levels: Sequence[Series],
    start_s: float,
    end_s: float,
    top_m3s: float,
) -> float | None:
    """How much of a surge the lake's rise or fall accounts for. None if no level gauge could have seen it."""
    if limits is None:
        return None
    shares, sign = [], 1 if track.gauge.measures == "inflow" else -1
    for level in levels:
        if seen := change_seen(level, max(start_s, end_s - HOUR_S), end_s):
            change_m, span_s = sign * seen[0], seen[1]
            expected_m = top_m3s * span_s / float(limits.area_m2(value_at(level, np.asarray(end_s), 0.0)))
            if change_m > VISIBLE_M:
                shares.append(change_m / expected_m)
            elif expected_m > 3 * VISIBLE_M and change_m != 0:
                shares.append(0.0)
    return max(shares, default=None)


def _dropouts(track: Track, limits: RateLimits, levels: Sequence[Series]) -> Faults:
    """Zero is no outflow for a lake above its crest, and no inflow for a river that had not dwindled."""
    flows = track.trusted
    failed = flows.value == 0
    if failed.any() and track.gauge.measures == "outflow":
        spills_m = limits.dam.overflow_level_m + CREST_DOUBT_M
        heights = [np.interp(flows.time_s, each.time_s, each.value, -np.inf) for each in levels if len(each)]
        failed &= (np.min(heights, axis=0) > spills_m) if heights else False
    elif failed.any():
        last_flowing = np.maximum.accumulate(np.where(failed, -1, np.arange(len(flows))))
        before_m3s = np.where(last_flowing < 0, limits.dam.typical_inflow_m3s, flows.value[last_flowing])
        failed &= before_m3s > TRICKLE_M3S
    return where(failed, Fault.DROPOUT)


def _flat_lines(track: Track) -> Faults:
    """Estimates and pumps give one value for days, so by default only a gauge that once varied is doubted."""
    flows, stuck_after_h = track.trusted, track.gauge.stuck_after_h
    faults = np.zeros(len(flows), np.uint8)
    for first, last in zip(*flat_runs(flows, (stuck_after_h or STUCK_AFTER_H) * HOUR_S), strict=True):
        varied = len(set(flows.value[max(first - STUCK_READINGS, 0) : first].tolist())) >= STUCK_READINGS - 1
        if flows.value[first] > 0 and (stuck_after_h or (varied and last - first >= STUCK_READINGS)):
            faults[first + 1 : last + 1] = Fault.FLAT_LINE
    return faults
