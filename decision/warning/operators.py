"""An operator raises or ends a warning."""

from dataclasses import replace
from datetime import datetime, timedelta

from config.operations import Rule
from decision.state.model import TownState
from decision.state.transitions import LevelEvent
from decision.types.assessment import TownAssessment, TownPhase
from decision.types.notices import Kind, TownNotice
from decision.types.reasons import Reason
from decision.warning.levels import moved
from decision.warning.towns import notice


class Refused(Exception):
    """The action does not fit the town's state. The message says why."""


def warn(
    town_id: str, state: TownState, seen: TownAssessment | None, by: str, remark: str, now: datetime
) -> tuple[TownState, TownNotice]:
    state, kind = moved(state, LevelEvent.DUE, Reason.OPERATOR, now)
    if kind is None:
        raise Refused(f"{town_id} has been told to leave already: its level is {state.level}")
    # The operator knows something that the forecast does not, so its times would mislead.
    state = replace(state, zone=seen.zone if seen else None, leave_by=None, number=state.number + 1)
    return state, replace(notice(kind, town_id, state, seen, now), flood_from=None, by=by, remark=remark)


def clear(
    town_id: str, rule: Rule, state: TownState, by: str, remark: str, force: bool, now: datetime
) -> tuple[TownState, TownNotice]:
    cleared, kind = moved(state, LevelEvent.CLEARED, Reason.OPERATOR, now)
    if kind is None:
        raise Refused(f"{town_id} has no warning to end: its level is {state.level}")
    if state.pending and not force:
        raise Refused(
            f"{town_id} is not safe yet: {state.pending}. Wait; or have the dam looked at, and "
            "report its state with `lakewarden observe`; or force the all-clear and give your reason"
        )
    if force and not remark.strip():
        raise Refused("a forced all-clear needs a reason for the record")
    cleared = replace(cleared, number=state.number + 1, leave_by=None)
    told = replace(notice(Kind.ALL_CLEAR, town_id, cleared, None, now), waves=0, by=by, remark=remark)
    # Only a danger that the operator knew of is overruled. A warning that falls due later is not delayed.
    until = now + timedelta(hours=rule.overrule_h) if state.pending and state.pending_danger else None
    return replace(
        cleared,
        zone=None,
        phase=TownPhase.WAITING,
        waves=(),
        tracked_from=None,
        peaks_passed=0,
        overruled_until=until,
    ), told
