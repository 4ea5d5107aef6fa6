"""A dam's phase, judged from its gauges or an operator's report."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from config import Site
from config.dams import Dam
from config.operations import Rule
from decision.lake.breaches import find_breach, has_emptied, peak_outflow
from decision.lake.reported import apply_reports
from decision.lake.storage import volume_at
from decision.state.model import Breach, DamState, State
from decision.state.transitions import DAM_PHASES, DamEvent, after
from decision.state.troubles import ErrorLog
from decision.types.lakes import LakeForecast
from decision.types.readings import LakeReadings, Screening
from decision.types.reports import DamPhase, PhaseReport, Report

# A breach last seen longer ago than this is history: its flood has passed any town.
STALE = timedelta(hours=48)
PASSING = timedelta(hours=12)  # after a lake has drained, its tail still moves the gauges below
STEADY_HOLD = timedelta(hours=12)  # so that ripples do not flip a still lake between filling and stable
PAUSE = timedelta(hours=2)  # a breach that starts again after this long is a new one
WITNESS = timedelta(hours=6)  # a reported breach may take this long to lower the lake
SECOND_WAVE = 0.3  # less than this share of its peak from a drained lake is the tail of the same flood
REFILLED = 0.1  # a drained lake that rises by this share of the dam's height is blocked again


def fills(forecast: LakeForecast) -> bool:
    """More likely than not. Given a year, a rare storm could fill any lake, and P_f still counts that."""
    return bool(forecast.p_overflow[-1] >= 0.5 or forecast.steady_h is not None)


def track_dams(
    site: Site,
    state: State,
    screening: Screening,
    forecasts: Mapping[str, LakeForecast],
    reports: Sequence[Report],
    errors: ErrorLog,
    now: datetime,
) -> dict[str, DamState]:
    """Every dam's next state. One that cannot be tracked keeps its phase."""
    dams: dict[str, DamState] = {}
    for dam in site.dams_downstream:
        before, forecast = state.dam(dam.id), forecasts.get(dam.id)
        dams[dam.id] = replace(before, anchor=forecast.anchor) if forecast else before
        with errors.guard("tracking_failed", dam.id, f"{dam.title} could not be watched for a breach"):
            phases = [each for each in reports if isinstance(each, PhaseReport) and each.dam == dam.id]
            above = [dams[each.id] for each in site.dams if each.river_km < dam.river_km]
            dams[dam.id] = track_dam(
                dam, site.rule, dams[dam.id], screening.lakes[dam.id], forecast, phases, above, now
            )
    return dams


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
    if state.settled is not None and state.settled > now:  # the clock has been put back
        state = replace(state, settled=now)
    flooded = any(_flooding(upper, now) for upper in above)
    state = apply_reports(dam, state, reports, readings, forecast, flooded, now)
    if state.phase == DamPhase.DRAINED and flooded:
        # Its gauges now show that flood passing through, which is neither a new lake nor a new breach.
        return replace(state, settled=now)
    if state.phase != DamPhase.BREACHING:
        state = _watch_for_breach(dam, rule, state, readings, now)
    elif state.breach is not None:
        state = _while_breaching(dam, rule, state, state.breach, readings, now)
    if forecast is not None:
        state = replace(state, steady_since=None if fills(forecast) else state.steady_since or now)
        event = _event(dam, rule, state, readings, forecast, now)
        since = forecast.lake.full_since if event == DamEvent.FULL else None
        state = _moved(state, event, since or now)
    return state


def _flooding(state: DamState, now: datetime) -> bool:
    just_drained = state.phase == DamPhase.DRAINED and now - state.since < PASSING
    return state.phase == DamPhase.BREACHING or just_drained


def _watch_for_breach(
    dam: Dam, rule: Rule, state: DamState, readings: LakeReadings, now: datetime
) -> DamState:
    found = find_breach(dam, rule, readings, state.settled.timestamp() if state.settled else -np.inf)
    if found is None:
        return state
    breach = _measured(dam, *found, readings)
    if state.breach is not None and breach.peak_m3s <= SECOND_WAVE * state.breach.peak_m3s:
        return state
    breaching = replace(_moved(state, DamEvent.FALLING, breach.start), breach=breach)
    if now - breach.last_sign < STALE:
        return breaching
    followed = _follow_breach(dam, breaching, breach, readings, now)
    return followed if followed.phase == DamPhase.DRAINED else state


def _measured(dam: Dam, breach: Breach, seen_s: float, readings: LakeReadings) -> Breach:
    seen = datetime.fromtimestamp(seen_s, UTC)
    return replace(breach, peak_m3s=peak_outflow(dam, breach, readings), seen=seen)


def _while_breaching(
    dam: Dam, rule: Rule, state: DamState, breach: Breach, readings: LakeReadings, now: datetime
) -> DamState:
    if found := find_breach(dam, rule, readings, min(breach.last_sign, now).timestamp()):
        again = _measured(dam, *found, readings)
        if again.start - breach.last_sign > PAUSE and again.peak_m3s > SECOND_WAVE * breach.peak_m3s:
            return replace(state, breach=again)
        breach = replace(breach, seen=again.seen)
    elif _is_back(rule, breach, readings):
        return replace(_moved(state, DamEvent.BACK, now), settled=now)
    return _follow_breach(dam, state, breach, readings, now)


def _is_back(rule: Rule, breach: Breach, readings: LakeReadings) -> bool:
    """The lake stands where it stood, so the sensor or the witness was wrong. A witness is given time."""
    since = max(breach.last_sign, breach.reported + WITNESS if breach.reported else breach.start)
    levels = readings.level.between(since.timestamp() + 1, np.inf).value[-3:]
    return len(levels) == 3 and bool(levels.min() > breach.level_m - rule.breach_fall_m / 4)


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
        if len(since) < 3:
            return None
        level_m, risen_m = since[-2:].min(), since[-2:].min() - since.min()
        half_full = volume_at(dam, level_m) > dam.capacity_m3 / 2
        risen = risen_m > (rule.breach_fall_m if half_full else REFILLED * dam.height_m)
        return DamEvent.RISING if risen or level_m >= dam.overflow_level_m else None
    if state.phase == DamPhase.BREACHING:
        return None
    if state.reported_level_m is not None:
        # What somebody saw stands until the lake has clearly moved the other way.
        moved_m = lake.level_m - state.reported_level_m
        if state.phase == DamPhase.STABLE:
            if lake.full_since is not None and lake.full_since > (state.settled or state.since):
                return DamEvent.FULL
            # Over the crest, only a level can show a rise: the inflow may all be passing through.
            judged = lake.basis == "level" or lake.full_since is None
            return DamEvent.RISING if judged and moved_m > rule.breach_fall_m else None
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
