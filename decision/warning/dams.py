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
PASSING = timedelta(hours=12)  # after a lake has drained, its tail still moves the gauges below
STEADY_HOLD = timedelta(hours=12)  # so that ripples do not flip a still lake between filling and stable
SECOND_WAVE = 0.3  # less than this share of its peak from a drained lake is the tail of the same flood
REFILLED = 0.1  # a drained lake that rises by this share of the dam's height is blocked again


def fills(forecast: LakeForecast) -> bool:
    """More likely than not. Given a year, a rare storm could fill any lake, and P_f still counts that."""
    return bool(forecast.p_overflow[-1] >= 0.5 or forecast.steady_h is not None)


def track_dam(
    dam: Dam,
    rule: Rule,
    state: DamState,
    readings: LakeReadings,
    forecast: LakeForecast | None,
    reports: Sequence[PhaseReport],
    above: Sequence[DamState],
    now: datetime,
) -> DamState:
    """Works without a forecast too: a fault there must not hide a breach."""
    level_m = forecast.lake.level_m if forecast else dam.overflow_level_m
    for report in reports:
        if state.report_time is None or report.time > state.report_time:
            # A lake that nobody has measured may be full, and its flood is taken to be that large.
            unmeasured = report.phase == DamPhase.BREACHING and not (
                forecast and forecast.lake.basis == "level"
            )
            state = _reported(state, report, max(level_m, dam.overflow_level_m) if unmeasured else level_m)
    if state.phase == DamPhase.DRAINED and any(_flooding(upper, now) for upper in above):
        # Its gauges now show that flood passing through, which is neither a new lake nor a new breach.
        return replace(state, settled=now)
    if state.phase != DamPhase.BREACHING:
        state = _watch_for_breach(dam, rule, state, readings, now)
    elif state.breach is not None:
        state = _follow_breach(dam, state, state.breach, readings, now)
    if forecast is not None:
        state = replace(state, steady_since=None if fills(forecast) else state.steady_since or now)
        event = _event(dam, rule, state, readings, forecast, now)
        since = forecast.lake.full_since if event == DamEvent.FULL else None
        state = _moved(state, event, since or now)
    return state


def _flooding(state: DamState, now: datetime) -> bool:
    just_drained = state.phase == DamPhase.DRAINED and now - state.since < PASSING
    return state.phase == DamPhase.BREACHING or just_drained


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
    dam: Dam, rule: Rule, state: DamState, readings: LakeReadings, forecast: LakeForecast, now: datetime
) -> DamEvent | None:
    lake = forecast.lake
    if state.phase == DamPhase.DRAINED:
        since = readings.level.between((state.settled or state.since).timestamp(), np.inf).value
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
    if state.steady_since is None:
        return DamEvent.RISING
    return DamEvent.STEADY if lake.basis == "level" and now - state.steady_since >= STEADY_HOLD else None


def _moved(state: DamState, event: DamEvent | None, since: datetime) -> DamState:
    phase = after(DAM_PHASES, state.phase, event)
    if phase == state.phase:
        return state
    breach = state.breach if phase == DamPhase.DRAINED else None
    return replace(state, phase=phase, since=since, breach=breach, reported_level_m=None)
