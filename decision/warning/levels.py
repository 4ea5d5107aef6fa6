"""A town's level, from the threats above it, and the notices that a change owes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from config.operations import Rule
from decision.state.model import TownState
from decision.state.transitions import LEVELS, LevelEvent, after
from decision.types.lakes import Breach
from decision.types.losses import Zone
from decision.types.notices import Kind, Level
from decision.types.reasons import Reason
from decision.warning.threats import Threat

# People are told again if the time by which to leave comes this much earlier.
SOONER = timedelta(hours=3)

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
    )
    return state, _KINDS[level]


def judge_level(
    rule: Rule,
    state: TownState,
    threats: Sequence[Threat],
    breaches: Mapping[str, Breach],
    trusted_until: datetime | None,
    now: datetime,
) -> tuple[TownState, Kind | None]:
    """`threats` come most urgent first. `trusted_until` is the time up to which every lake above is known."""
    news = {dam: breach.start for dam, breach in breaches.items() if state.breaches.get(dam) != breach.start}
    # A breach that the town was cleared of is no emergency, but one that has outgrown its forecast is.
    live = {*news, *(wave.source for wave in state.waves)}
    assessed = {threat.flood.dam for threat in threats}
    state = replace(state, breaches={**state.breaches, **news})
    before = state

    # A town that could not be assessed is not left at home under a breach.
    if any(t.breach and t.must_leave and t.flood.dam in live for t in threats) or news.keys() - assessed:
        state, kind = moved(state, LevelEvent.BREACH, Reason.BREACH_OBSERVED, now)
    elif threats and threats[0].timing.due:
        hold = timedelta(hours=rule.overrule_h)  # the lower bound is for a clock that has been put back
        overruled = state.overruled_until is not None and timedelta(0) < state.overruled_until - now <= hold
        state, kind = (state, None) if overruled else moved(state, LevelEvent.DUE, threats[0].reason, now)
    else:
        state, kind = _below_warning(rule, state, threats, trusted_until, now)

    if state.level.means_leave:
        state, changed = _instruction(before, state, threats, now)
        if changed or (news and state.level == Level.EMERGENCY):
            kind = _KINDS[state.level]
    return state, kind or (Kind.BREACH if news else None)


def leave_by(threat: Threat | None, now: datetime) -> datetime | None:
    """A round time at least half an hour before the flood; None if that is too close to name."""
    if threat is None or threat.breach or threat.timing.flood_h is None or threat.timing.flood_h < 2:
        return None
    time = now + timedelta(hours=threat.timing.flood_h - 0.5)
    return time.replace(minute=time.minute // 30 * 30, second=0, microsecond=0)


def _below_warning(
    rule: Rule, state: TownState, threats: Sequence[Threat], trusted_until: datetime | None, now: datetime
) -> tuple[TownState, Kind | None]:
    warn_in_h = threats[0].timing.warn_in_h if threats else None
    if state.level.means_leave:
        return state, None
    if warn_in_h is not None and warn_in_h <= rule.watch_horizon_h:
        state, kind = moved(state, LevelEvent.DUE_SOON, Reason.DUE_SOON, now)
        return replace(state, reason=Reason.DUE_SOON, receding_since=None), kind
    if state.level == Level.ALL_CLEAR:
        return state, None
    if state.level == Level.NORMAL:
        return replace(state, reason=_calm(threats)), None
    if trusted_until is None or (
        warn_in_h is not None and warn_in_h <= rule.watch_horizon_h + rule.watch_margin_h
    ):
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
    before: TownState, state: TownState, threats: Sequence[Threat], now: datetime
) -> tuple[TownState, bool]:
    """Who must leave and by when, and whether that goes beyond what they have been told."""
    due = [threat for threat in threats if threat.must_leave and (threat.breach or threat.timing.due)]
    zone = max(filter(None, (threat.zone for threat in due)), key=_people, default=None)
    deadline = leave_by(due[0], now) if due and state.level == Level.WARNING else None
    if not before.level.means_leave:
        return replace(state, zone=zone, leave_by=deadline), True
    # No zone stands for all the low ground, which nothing exceeds.
    wider = zone is not None and state.zone is not None and zone.people > state.zone.people
    reworded = wider and _words(zone) != _words(state.zone)
    sooner = bool(due) and state.leave_by is not None and (deadline or now) <= state.leave_by - SOONER
    if sooner or state.level == Level.EMERGENCY:
        state = replace(state, leave_by=deadline)
    return replace(state, zone=zone if wider else state.zone), reworded or sooner


def _words(zone: Zone | None) -> object:
    """What a message says of a zone: its name, or its depth in whole metres."""
    return zone and (zone.name, math.ceil(zone.depth_m or 0))


def _people(zone: Zone) -> int:
    return zone.people
