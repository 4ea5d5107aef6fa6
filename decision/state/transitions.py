"""Every change of state, in three tables. A pair that is not listed changes nothing.

Levels rise at once. A watch lapses only when the danger has receded by a margin, for a hold, on
trusted readings. Nothing but an operator ends a warning, and no event stands for missing data.

A dam's phase follows its gauges. An operator's report sets any phase, so it needs no row.
A breach that stops half-way stays a breach for three days, since it can start again.

A town is past the last peak only when no dam above it can still send one.
"""

from collections.abc import Mapping
from enum import StrEnum
from typing import TypeVar

from decision.types.assessment import TownPhase
from decision.types.notices import Level
from decision.types.reports import DamPhase


class LevelEvent(StrEnum):
    RECEDED = "danger has receded"
    DUE_SOON = "warning due soon"
    DUE = "rule met, or operator warns"
    BREACH = "breach observed"
    CLEARED = "operator clears"


class DamEvent(StrEnum):
    FULL = "reaches the crest"
    BELOW_CREST = "sinks below the crest"
    STEADY = "will not fill"
    RISING = "rises again"
    FALLING = "breach confirmed"
    EMPTIED = "has emptied"
    BACK = "is back at its level"
    STOPPED = "has been still for days"


class RiverEvent(StrEnum):
    RISES = "river rises"
    MORE_TO_COME = "river down, more to come"
    NONE_TO_COME = "river down, none to come"


LEVELS: Mapping[Level, Mapping[LevelEvent, Level]] = {
    Level.NORMAL: {
        LevelEvent.DUE_SOON: Level.WATCH,
        LevelEvent.DUE: Level.WARNING,
        LevelEvent.BREACH: Level.EMERGENCY,
    },
    Level.WATCH: {
        LevelEvent.RECEDED: Level.NORMAL,
        LevelEvent.DUE: Level.WARNING,
        LevelEvent.BREACH: Level.EMERGENCY,
    },
    Level.WARNING: {LevelEvent.BREACH: Level.EMERGENCY, LevelEvent.CLEARED: Level.ALL_CLEAR},
    Level.EMERGENCY: {LevelEvent.CLEARED: Level.ALL_CLEAR},
    Level.ALL_CLEAR: {
        LevelEvent.DUE_SOON: Level.WATCH,
        LevelEvent.DUE: Level.WARNING,
        LevelEvent.BREACH: Level.EMERGENCY,
    },
}

DAM_PHASES: Mapping[DamPhase, Mapping[DamEvent, DamPhase]] = {
    DamPhase.FILLING: {
        DamEvent.FULL: DamPhase.OVERFLOWING,
        DamEvent.STEADY: DamPhase.STABLE,
        DamEvent.FALLING: DamPhase.BREACHING,
    },
    DamPhase.STABLE: {
        DamEvent.RISING: DamPhase.FILLING,
        DamEvent.FULL: DamPhase.OVERFLOWING,
        DamEvent.FALLING: DamPhase.BREACHING,
    },
    DamPhase.OVERFLOWING: {DamEvent.BELOW_CREST: DamPhase.FILLING, DamEvent.FALLING: DamPhase.BREACHING},
    DamPhase.BREACHING: {
        DamEvent.EMPTIED: DamPhase.DRAINED,
        DamEvent.BACK: DamPhase.FILLING,
        DamEvent.STOPPED: DamPhase.FILLING,
    },
    DamPhase.DRAINED: {DamEvent.RISING: DamPhase.FILLING, DamEvent.FALLING: DamPhase.BREACHING},
}

TOWN_PHASES: Mapping[TownPhase, Mapping[RiverEvent, TownPhase]] = {
    TownPhase.WAITING: {RiverEvent.RISES: TownPhase.IN_PEAK},
    TownPhase.IN_PEAK: {
        RiverEvent.MORE_TO_COME: TownPhase.BETWEEN_PEAKS,
        RiverEvent.NONE_TO_COME: TownPhase.PAST_LAST,
    },
    TownPhase.BETWEEN_PEAKS: {
        RiverEvent.RISES: TownPhase.IN_PEAK,
        RiverEvent.NONE_TO_COME: TownPhase.PAST_LAST,
    },
    TownPhase.PAST_LAST: {
        RiverEvent.RISES: TownPhase.IN_PEAK,
        RiverEvent.MORE_TO_COME: TownPhase.BETWEEN_PEAKS,
    },
}

S = TypeVar("S")
E = TypeVar("E")


def after(table: Mapping[S, Mapping[E, S]], state: S, event: E | None) -> S:
    return state if event is None else table[state].get(event, state)
