"""A dam's phase, judged from its gauges or an operator's report."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from config.dams import Dam
from config.operations import Rule
from decision.types.lakes import LakeForecast
from decision.types.readings import LakeReadings
from decision.types.reports import DamPhase, PhaseReport
from decision.warning.breaches import find_breach, has_emptied, peak_outflow
from decision.warning.state import Breach, DamState
from decision.warning.transitions import DAM_PHASES, DamEvent, after

# A breach last seen longer ago than this is history: its flood has passed any town.
STALE = timedelta(hours=48)
SECOND_WAVE = 0.3  # less than this share of its peak from a drained lake is the tail of the same flood
REFILLED = 0.1  # a drained lake that rises by this share of the dam's height is blocked again


def fills(forecast: LakeForecast) -> bool:
    return bool(forecast.p_overflow[-1] >= 0.05)


def track_dam(
    dam: Dam,
    rule: Rule,
    state: DamState,
    readings: LakeReadings,
    forecast: LakeForecast | None,
    reports: Sequence[PhaseReport],
    now: datetime,
) -> DamState:
    """Works without a forecast too: a fault there must not hide a breach."""
    level_m = forecast.lake.level_m if forecast else dam.overflow_level_m
    for report in reports:
        if state.report_time is None or report.time > state.report_time:
            state = _reported(state, report, level_m)
    if state.phase != DamPhase.BREACHING:
        state = _watch_for_breach(dam, rule, state, readings, now)
    elif state.breach is not None:
        state = _follow_breach(dam, state, state.breach, readings, now)
    if forecast is not None:
        event = _event(dam, rule, state, readings, forecast)
        since = forecast.lake.full_since if event == DamEvent.FULL else None
        state = _moved(state, event, since or now)
    return state


def _reported(state: DamState, report: PhaseReport, level_m: float) -> DamState:
    breach = None
    if report.phase == DamPhase.DRAINED:
        breach = state.breach
    elif report.phase == DamPhase.BREACHING:
        going_on = state.breach if state.phase == DamPhase.BREACHING else None
        breach = going_on or Breach(report.time, level_m)
    return replace(
        state,
        phase=report.phase,
        since=state.since if report.phase == state.phase else report.time,
        breach=breach,
        settled=report.time,
        report_time=report.time,
        reported_level_m=level_m if report.phase in (DamPhase.STABLE, DamPhase.OVERFLOWING) else None,
    )


def _watch_for_breach(
    dam: Dam, rule: Rule, state: DamState, readings: LakeReadings, now: datetime
) -> DamState:
    found = find_breach(dam, rule, readings, state.settled.timestamp() if state.settled else -np.inf)
    if found is None:
        return state
    breach, seen_s = found
    breach = replace(breach, peak_m3s=peak_outflow(dam, breach, readings))
    if state.breach is not None and breach.peak_m3s <= SECOND_WAVE * state.breach.peak_m3s:
        return state
    breaching = replace(_moved(state, DamEvent.FALLING, breach.start), breach=breach)
    if now - datetime.fromtimestamp(seen_s, UTC) < STALE:
        return breaching
    followed = _follow_breach(dam, breaching, breach, readings, now)
    return followed if followed.phase == DamPhase.DRAINED else state


def _follow_breach(
    dam: Dam, state: DamState, breach: Breach, readings: LakeReadings, now: datetime
) -> DamState:
    breach = replace(breach, peak_m3s=peak_outflow(dam, breach, readings))
    state = replace(state, breach=breach)
    if has_emptied(dam, breach, readings):
        return replace(_moved(state, DamEvent.EMPTIED, now), settled=now)
    return state


def _event(
    dam: Dam, rule: Rule, state: DamState, readings: LakeReadings, forecast: LakeForecast
) -> DamEvent | None:
    lake = forecast.lake
    if state.phase == DamPhase.DRAINED:
        since = readings.level.between(state.since.timestamp(), np.inf).value
        risen = len(since) > 2 and since[-2:].min() - since.min() > REFILLED * dam.height_m
        return DamEvent.RISING if risen else None
    if state.reported_level_m is not None:
        # What somebody saw stands until the lake has clearly moved the other way.
        moved_m = lake.level_m - state.reported_level_m
        if state.phase == DamPhase.STABLE:
            measured = readings.level.between(state.since.timestamp(), np.inf).value
            risen = len(measured) > 0 and measured[-1] - state.reported_level_m > rule.breach_fall_m
            return DamEvent.RISING if risen else None
        return DamEvent.BELOW_CREST if moved_m < -rule.breach_fall_m and lake.full_since is None else None
    if lake.full_since is not None:
        return DamEvent.FULL
    if state.phase == DamPhase.OVERFLOWING:
        return DamEvent.BELOW_CREST if lake.level_m < dam.overflow_level_m - rule.breach_fall_m else None
    if fills(forecast):
        return DamEvent.RISING
    return DamEvent.STEADY if lake.basis == "level" else None


def _moved(state: DamState, event: DamEvent | None, since: datetime) -> DamState:
    phase = after(DAM_PHASES, state.phase, event)
    if phase == state.phase:
        return state
    breach = state.breach if phase == DamPhase.DRAINED else None
    return replace(state, phase=phase, since=since, breach=breach, reported_level_m=None)
