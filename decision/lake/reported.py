"""What somebody saw of a dam sets its phase."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from config.dams import Dam
from decision.lake.storage import volume_at
from decision.state.model import DamState
from decision.types.lakes import Breach, LakeForecast
from decision.types.readings import Series
from decision.types.reports import DamPhase, PhaseReport

REMEMBERED = 50
# A lake that is found drained has burst, if it was measured this lately, this full, and near its highest.
LATELY, OF_CAPACITY, OF_HIGHEST = timedelta(hours=24), 0.1, 0.8


def apply_reports(
    dam: Dam,
    state: DamState,
    reports: Sequence[PhaseReport],
    level: Series,
    forecast: LakeForecast | None,
    flooded: bool,
    now: datetime,
) -> DamState:
    """A report that starts a breach is the last of its cycle, so that the towns hear of it."""
    level_m = forecast.lake.level_m if forecast else dam.overflow_level_m
    # A lake that nobody has measured may be full, and its flood is taken to be that large.
    from_m = level_m if forecast and forecast.lake.basis == "level" else max(level_m, dam.overflow_level_m)
    for report in reports:
        # One made while the clock was ahead does not outrank those made since.
        latest = max((time for time in state.reports if time <= now), default=None)
        if latest is not None and report.time <= latest:
            continue
        intact = state.phase not in (DamPhase.BREACHING, DamPhase.DRAINED)
        if (
            report.phase == DamPhase.DRAINED
            and intact
            and not flooded
            and _was_there(dam, level, report, now)
        ):
            return _set(state, DamPhase.BREACHING, report.time, from_m)
        starts = report.phase == DamPhase.BREACHING and state.phase != DamPhase.BREACHING
        state = _set(state, report.phase, report.time, from_m if starts else level_m)
        state = replace(state, reports=(*state.reports, report.time)[-REMEMBERED:])
        if starts:
            break
    return state


def _was_there(dam: Dam, level: Series, report: PhaseReport, now: datetime) -> bool:
    level = level.between(-np.inf, report.time.timestamp())
    if not len(level) or level.time_s[-1] < (now - LATELY).timestamp():
        return False
    last_m3, most_m3 = volume_at(dam, np.array([level.value[-1], level.value.max()]))
    return bool(last_m3 >= max(OF_CAPACITY * dam.capacity_m3, OF_HIGHEST * most_m3))


def _set(state: DamState, phase: DamPhase, time: datetime, level_m: float) -> DamState:
    breach = state.breach if phase == DamPhase.DRAINED else None
    if phase == DamPhase.BREACHING:
        going_on = state.breach if state.phase == DamPhase.BREACHING else None
        breach = replace(going_on or Breach(time, level_m), reported=time)
    return replace(
        state,
        phase=phase,
        since=state.since if phase == state.phase else time,
        breach=breach,
        settled=time,
        reported_level_m=level_m if phase in (DamPhase.STABLE, DamPhase.OVERFLOWING) else None,
    )
