"""A dam's phase, from what its gauges say and what people report. A phase describes; it hides no risk."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from config import Site
from config.dams import Dam
from config.operations import Rule
from decision.lake.holding import with_loads
from decision.lake.priors import PRIORS
from decision.lake.reported import apply_reports
from decision.lake.storage import level_at, volume_at
from decision.state.model import DamState, State
from decision.state.transitions import DAM_PHASES, DamEvent, after
from decision.state.troubles import ErrorLog
from decision.types.lakes import Breach, Evidence, Lake, LakeForecast, Suspicion
from decision.types.reports import DamPhase, PhaseReport, Report
from decision.types.screening import Screening

# All assumed.
PASSING = timedelta(hours=12)  # after a lake has drained, its tail still moves the gauges below
STEADY_HOLD = timedelta(hours=12)  # so that ripples do not flip a still lake between filling and stable
PAUSE = timedelta(hours=PRIORS.pause_h)
TAIL = timedelta(hours=PRIORS.tail_h)
STALLED = timedelta(hours=72)  # a breach that has been still for this long has stopped
WITNESS = timedelta(hours=6)  # a reported breach may take this long to lower the lake
REPORT_LASTS = timedelta(days=30)
OUTLOOK_H = 72.0  # how far ahead an outlook's flood wakes a stable or drained dam
SECOND_WAVE = 0.3  # less than this share of its peak from a drained lake is the tail of the same flood
EMPTIED = 0.5  # share of its volume that a drained lake has lost
REFILLED = 0.1  # a drained lake that rises by this share of the dam's height is blocked again
MOVED_M = 0.25  # a change of level that outweighs what somebody saw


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
        anchor = forecast.anchor if forecast else before.anchor
        # A filter that has failed leaves no checkpoints, since they may be the cause.
        dams[dam.id] = replace(before, anchor=anchor, checkpoints=screening.checkpoints.get(dam.id, ()))
        with errors.guard("tracking_failed", dam.id, f"{dam.title} could not be watched for a breach"):
            phases = [each for each in reports if isinstance(each, PhaseReport) and each.dam == dam.id]
            flooded = any(_flooding(dams[each.id], now) for each in site.dams if each.river_km < dam.river_km)
            evidence = screening.evidence.get(dam.id) or Evidence()
            dams[dam.id] = _track(dam, site.rule, dams[dam.id], evidence, forecast, phases, flooded, now)
            dams[dam.id] = with_loads(dams[dam.id], evidence, screening.lakes[dam.id])
    return dams


def _flooding(state: DamState, now: datetime) -> bool:
    just_drained = state.phase == DamPhase.DRAINED and now - state.since < PASSING
    return state.phase == DamPhase.BREACHING or just_drained


def _track(
    dam: Dam,
    rule: Rule,
    state: DamState,
    evidence: Evidence,
    forecast: LakeForecast | None,
    reports: Sequence[PhaseReport],
    flooded: bool,
    now: datetime,
) -> DamState:
    """Works without a forecast too: a fault there must not hide a breach."""
    if state.settled is not None and state.settled > now:  # the clock has been put back
        state = replace(state, settled=now)
    state = apply_reports(dam, state, reports, evidence.level, forecast, flooded, now)
    if state.phase == DamPhase.DRAINED and flooded:
        # Its gauges now show that flood passing through, which is neither a new lake nor a new breach.
        return replace(state, settled=now, suspected=None)
    state = _follow_breach(dam, rule, state, evidence, now)
    return state if forecast is None else _follow_lake(dam, state, evidence, forecast, now)


# A breach


def _follow_breach(dam: Dam, rule: Rule, state: DamState, evidence: Evidence, now: datetime) -> DamState:
    seen, suspected = _signs(rule, evidence)
    known_start = state.breach and state.breach.start
    if seen is not None:
        state = _with_breach(state, seen, evidence)
    if state.phase == DamPhase.BREACHING and (breach := state.breach):
        # A breach of the last hours is shown as one for a cycle, even if it is over.
        fresh = breach.start != known_start and now - breach.last_sign < PASSING
        if not fresh and (event := _end_of_breach(dam, breach, evidence, now)):
            state = replace(_moved(state, event, now), settled=now)
    news = suspected and _is_news(state, suspected.breach) and not _is_tail(state, suspected)
    return replace(state, suspected=suspected if news else None)


def _signs(rule: Rule, evidence: Evidence) -> tuple[Breach | None, Suspicion | None]:
    """The breach that is confirmed and the one that is suspected, once `breach_fall_m` has had its say."""
    seen = evidence.confirmed
    if seen is None or rule.breach_fall_m is None or evidence.witnesses > 1 or not len(evidence.level):
        return seen, evidence.suspected
    if seen.level_m - evidence.level.value[-1] >= rule.breach_fall_m:
        return seen, evidence.suspected
    return None, None if seen.ended else Suspicion(seen, PRIORS.suspect, seen.start, waited=False)


def _is_news(state: DamState, seen: Breach) -> bool:
    """Neither judged already, nor part of the breach that is known."""
    judged = state.settled is not None and seen.last_sign <= state.settled
    return not judged and not (state.breach and seen.start - state.breach.last_sign <= PAUSE)


def _is_tail(state: DamState, suspected: Suspicion) -> bool:
    """A lake that has just drained goes on sinking by fits. A likely or a large one still counts."""
    known = state.breach
    if known is None or suspected.probability >= 0.5 or suspected.breach.start - known.last_sign > TAIL:
        return False
    return suspected.breach.peak_m3s <= SECOND_WAVE * known.peak_m3s


def _with_breach(state: DamState, seen: Breach, evidence: Evidence) -> DamState:
    """What the gauges show is a new breach, more of the known one, or its second wave."""
    known = state.breach
    if not _is_news(state, seen):
        if known is None or seen.last_sign < known.start:
            return state
        if state.phase == DamPhase.BREACHING:
            return replace(state, breach=_continued(known, seen))
        judged = seen.last_sign <= (state.settled or state.since)
        if judged or _own_outflow_m3s(evidence) <= SECOND_WAVE * known.peak_m3s:
            return state
    seen = replace(seen, start=max(seen.start, state.settled or seen.start))
    return replace(_moved(state, DamEvent.FALLING, seen.start), breach=seen)


def _continued(known: Breach, seen: Breach) -> Breach:
    """Gauges that last showed it long before somebody saw it do not end it."""
    ended = seen.ended if seen.last_sign + WITNESS > (known.reported or known.start) else None
    latest = max(filter(None, (seen.seen, known.seen)))
    return replace(known, peak_m3s=max(known.peak_m3s, seen.peak_m3s), seen=latest, ended=ended)


def _end_of_breach(dam: Dam, breach: Breach, evidence: Evidence, now: datetime) -> DamEvent | None:
    # If the lake stands where it stood, the sensor or the witness was wrong. A witness is given time.
    since = max(breach.last_sign, breach.reported + WITNESS if breach.reported else breach.start)
    levels_m = evidence.level.between(since.timestamp() + 1, np.inf).value[-3:]
    if len(levels_m) == 3 and levels_m.min() > breach.level_m - MOVED_M / 2:
        return DamEvent.BACK
    # One quiet reading may be a lull, and a breach that starts again sends everybody a new emergency.
    if len(levels_m) > 1:
        ebbed = breach.ended is not None or _own_outflow_m3s(evidence) < PRIORS.ebbed * evidence.harm_m3s
    else:
        ebbed = breach.ended is not None and now - breach.ended > PAUSE
    if ebbed and evidence.volume_m3 <= EMPTIED * volume_at(dam, breach.level_m):
        return DamEvent.EMPTIED
    return DamEvent.STOPPED if ebbed and len(levels_m) and now - breach.last_sign > STALLED else None


def _own_outflow_m3s(evidence: Evidence) -> float:
    """What leaves the lake beyond what the river brings."""
    return evidence.outflow_m3s[0] - evidence.inflow_m3s[0]


# A lake that is not breaching


def _follow_lake(
    dam: Dam, state: DamState, evidence: Evidence, forecast: LakeForecast, now: datetime
) -> DamState:
    lake = forecast.lake
    state = replace(state, steady_since=None if fills(forecast) else state.steady_since or now)
    if state.phase == DamPhase.BREACHING:
        return state
    if state.phase == DamPhase.STABLE and state.reported_level_m is not None:
        state = replace(state, reported_level_m=min(state.reported_level_m, lake.level_m))

    if state.phase == DamPhase.DRAINED:
        event = DamEvent.RISING if _refilled(dam, state, evidence) or _flood_coming(dam, forecast) else None
    elif state.reported_level_m is not None:
        event = _against_report(dam, state, lake.level_m - state.reported_level_m, evidence, forecast, now)
    else:
        event = _by_gauges(dam, state, evidence, lake, now)
    return _moved(state, event, (lake.full_since if event == DamEvent.FULL else None) or now)


def _by_gauges(dam: Dam, state: DamState, evidence: Evidence, lake: Lake, now: datetime) -> DamEvent | None:
    if _is_full(lake, evidence):
        return DamEvent.FULL
    if state.phase == DamPhase.OVERFLOWING:
        below = lake.level_m < dam.overflow_level_m - 2 * MOVED_M and evidence.p_low_crest < PRIORS.counts
        return DamEvent.BELOW_CREST if below and not state.suspected else None
    if state.steady_since is None:
        return DamEvent.RISING
    holding = lake.basis == "level" and evidence.p_growing < 0.5 and not state.suspected
    return DamEvent.STEADY if holding and now - state.steady_since >= STEADY_HOLD else None


def _against_report(
    dam: Dam, state: DamState, risen_m: float, evidence: Evidence, forecast: LakeForecast, now: datetime
) -> DamEvent | None:
    """What somebody saw stands until the lake has clearly moved the other way, or it is too old."""
    lake, reported = forecast.lake, state.settled or state.since
    full = _is_full(lake, evidence)
    if state.phase != DamPhase.STABLE:
        return DamEvent.BELOW_CREST if risen_m < -2 * MOVED_M and not full else None
    # Over the crest, only a level can show a rise: the inflow may all be passing through.
    shown = lake.basis == "level" or lake.full_since is None or lake.full_since > reported
    if (risen_m > MOVED_M and shown) or _flood_coming(dam, forecast) or now - reported > REPORT_LASTS:
        return DamEvent.FULL if full else DamEvent.RISING
    return None


def _refilled(dam: Dam, state: DamState, evidence: Evidence) -> bool:
    """Whether the last two levels show that a drained lake is blocked again."""
    levels_m = evidence.level.between((state.settled or state.since).timestamp(), np.inf).value
    if len(levels_m) < 3:
        return False
    level_m = float(levels_m[-2:].min())
    half_full = volume_at(dam, level_m) > dam.capacity_m3 / 2
    risen = level_m - levels_m.min() > (2 * MOVED_M if half_full else REFILLED * dam.height_m)
    return bool(risen) or level_m >= dam.overflow_level_m


def _is_full(lake: Lake, evidence: Evidence) -> bool:
    return lake.full_since is not None or evidence.p_low_crest >= PRIORS.overflows


def _flood_coming(dam: Dam, forecast: LakeForecast) -> bool:
    """An outlook expects the lake to rise, and to top its crest."""
    expected_m = float(level_at(dam, np.interp(OUTLOOK_H, forecast.hours, forecast.volume_m3[1])))
    return forecast.has_outlook and expected_m > max(dam.overflow_level_m, forecast.lake.level_m + MOVED_M)


def _moved(state: DamState, event: DamEvent | None, since: datetime) -> DamState:
    phase = after(DAM_PHASES, state.phase, event)
    if phase == state.phase:
        return state
    breach = state.breach if phase == DamPhase.DRAINED else None
    return replace(state, phase=phase, since=since, breach=breach, reported_level_m=None)
