"""Seeing a breach, and its end, in trusted readings. The thresholds are assumed."""

from datetime import UTC, datetime

import numpy as np

from config.dams import Dam
from config.operations import Rule
from decision.lake.falls import SPAN_S, falls
from decision.lake.quality.rates import RateLimits
from decision.lake.storage import volume_at
from decision.lake.surges import Spillway, surges
from decision.state.model import Breach
from decision.types.readings import LakeReadings, Series

EMPTIED = 0.5  # share of its volume that a drained lake has lost
EBBED = 0.15  # share of its peak to which the outflow has then fallen
LOOKBACK_S = 6 * 3600.0


def find_breach(dam: Dam, rule: Rule, readings: LakeReadings, after_s: float) -> tuple[Breach, float] | None:
    """The latest breach that two readings after `after_s` bear out, and when it was last seen going on."""
    limits, spillway = RateLimits(dam, rule, readings.inflow, readings.outflow), Spillway(readings)
    surged = surges(limits, spillway, after_s)
    signs = list(falls(limits, spillway, surged, after_s))
    twice = surged[1:][np.diff(np.searchsorted(readings.outflow.time_s, surged)) == 1]
    if len(twice):
        signs.append((surged[surged >= twice[-1] - 24 * 3600][0], twice[-1]))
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
        float(np.trapezoid(measured.value - _inflow(dam, readings), measured.time_s)),
    )
    newest = max((measured, inferred), key=lambda flow: flow.time_s[-1] if len(flow) else -np.inf)
    ebbed = len(newest) > 0 and newest.value[-1] <= EBBED * breach.peak_m3s + _inflow(dam, readings)
    return bool(ebbed and lost_m3 >= EMPTIED * held_m3)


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
