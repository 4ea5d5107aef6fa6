"""A town's level, from the threats above it, and the notices that a change owes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from config.operations import Rule
from config.towns import Town
from decision.state.model import TownState
from decision.state.transitions import LEVELS, LevelEvent, after
from decision.types.lakes import Breach
from decision.types.losses import Zone
from decision.types.notices import Kind, Level
from decision.types.reasons import Reason
from decision.warning.breaches import is_cleared, is_news
from decision.warning.deadlines import leave_by, revised
from decision.warning.threats import Threat, widest

_KINDS = {
    Level.NORMAL: Kind.WATCH_ENDED,
    Level.WATCH: Kind.WATCH,
    Level.WARNING: Kind.WARNING,
    Level.EMERGENCY: Kind.EMERGENCY,
    Level.ALL_CLEAR: Kind.ALL_CLEAR,
}


def moved(state: TownState, event: LevelEvent, reason: str, now: datetime) -> tuple[TownState, Kind | None]:
    level = after(LEVELS, state.level, event)
    if level == state.level:
        return state, None
    episode = state.episode + (state.level in (Level.NORMAL, Level.ALL_CLEAR))
    state = replace(
        state,
        level=level,
        since=now,
        reason=reason,
        episode=episode,
        receding_since=None,
        overruled_until=None,
        rung=state.rung if level == Level.EMERGENCY else None,
        unmet_since=None,
        may_return=False,
        keep_away=state.keep_away and not level.means_leave,  # from here on, the all-clear ends it
    )
    return state, _KINDS[level]


def judge_level(
    town: Town,
    rule: Rule,
    state: TownState,
    threats: Sequence[Threat],
    breaches: Mapping[str, Breach],
    trusted_until: datetime | None,
    now: datetime,
) -> tuple[TownState, list[Kind]]:
    """`breaches` are the live ones. `trusted_until` is the time up to which every lake above is known."""
    news = {dam: breach.start for dam, breach in breaches.items() if is_news(state, dam, breach)}
    assessed = {threat.flood.dam for threat in threats if threat.breach}
    # A breach that the town was cleared of is no emergency, but one that has outgrown its forecast is.
    followed = {dam for dam, breach in breaches.items() if not is_cleared(state, dam, breach)}
    peaks_m3s = {
        dam: breach.peak_m3s
        if dam in followed & assessed
        else state.breach_peaks_m3s.get(dam, breach.peak_m3s)
        for dam, breach in breaches.items()
    }
    before = state = replace(state, breaches={**state.breaches, **news}, breach_peaks_m3s=peaks_m3s)
    soonest = min(threats, key=lambda threat: threat.warn_in_h, default=None)

    # A town that could not be assessed is not left at home under a breach.
    if any(t.breach and t.must_leave and t.flood.dam in followed for t in threats) or news.keys() - assessed:
        state, kind = moved(state, LevelEvent.BREACH, Reason.BREACH_OBSERVED, now)
    elif soonest and soonest.timing.due:
        hold = timedelta(hours=rule.overrule_h)  # the lower bound is for a clock that has been put back
        overruled = state.overruled_until is not None and timedelta(0) < state.overruled_until - now <= hold
        state, kind = (state, None) if overruled else moved(state, LevelEvent.DUE, soonest.reason, now)
        state = replace(state, rung=soonest.timing.rung) if kind else state
    else:
        state, kind = _below_warning(rule, state, threats, trusted_until, now)

    if state.level.means_leave:
        state, changed = _instruction(town, before, state, threats, now)
        if changed or (news and state.level == Level.EMERGENCY):
            kind = _KINDS[state.level]
    kinds = [kind] if kind else []
    if news and state.level != Level.EMERGENCY:
        return replace(state, keep_away=not state.level.means_leave), [*kinds, Kind.BREACH]
    return state, kinds


def _below_warning(
    rule: Rule, state: TownState, threats: Sequence[Threat], trusted_until: datetime | None, now: datetime
) -> tuple[TownState, Kind | None]:
    warn_in_h = min((threat.warn_in_h for threat in threats), default=math.inf)
    if state.level.means_leave:
        return state, None
    if warn_in_h <= rule.watch_horizon_h:
        state, kind = moved(state, LevelEvent.DUE_SOON, Reason.DUE_SOON, now)
        return replace(state, reason=Reason.DUE_SOON, receding_since=None), kind
    if state.level == Level.ALL_CLEAR:
        return state, None
    if state.level == Level.NORMAL:
        return replace(state, reason=_calm(threats)), None
    # Officials are not stood down while high water is on its way.
    if trusted_until is None or state.keep_away or warn_in_h <= rule.watch_horizon_h + rule.watch_margin_h:
        return replace(state, reason=Reason.WATCH_HELD, receding_since=None), None
    since = state.receding_since or now
    if now - since >= timedelta(hours=rule.watch_hold_h) and trusted_until >= since:
        return moved(state, LevelEvent.RECEDED, _calm(threats), now)
    return replace(state, reason=Reason.WATCH_HELD, receding_since=since), None


def _calm(threats: Sequence[Threat]) -> Reason:
    if not threats or any(threat.must_leave for threat in threats):
        return Reason.NOT_DUE
    flooded = any(threat.choice.zone is not None for threat in threats)
    return Reason.STAYING_IS_BETTER if flooded else Reason.NEVER_FLOODED


def _instruction(
    town: Town, before: TownState, state: TownState, threats: Sequence[Threat], now: datetime
) -> tuple[TownState, bool]:
    """Who must leave and by when, and whether that goes beyond what they have been told."""
    zone = widest(*(t.zone for t in threats if t.must_leave and (t.breach or t.timing.due)))
    at_once = state.level == Level.EMERGENCY
    if not before.level.means_leave:
        return replace(state, zone=zone, leave_by=None if at_once else leave_by(state, threats, now)), True
    # No zone stands for all the low ground, which only the whole town exceeds.
    wider = zone is not None and zone.people > (state.zone.people if state.zone else town.population - 1)
    reworded = wider and _words(zone) != _words(state.zone)
    deadline = None if at_once else revised(state, threats, now)
    sooner = deadline != state.leave_by
    return replace(state, zone=zone if wider else state.zone, leave_by=deadline), reworded or sooner


def _words(zone: Zone | None) -> object:
    """What a message says of a zone: its name, or its depth in whole metres."""
    return zone and (zone.name, math.ceil(zone.depth_m or 0))
