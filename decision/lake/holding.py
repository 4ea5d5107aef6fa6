"""How long an overflowing dam has been seen to hold, under a load like the present one.

Each hour that a dam stands is evidence for it only at the level and the flows of that hour. So a flow near
the largest that it has passed is as good as untried, however long it has passed smaller ones.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

import numpy as np

from config.dams import Dam
from decision.state.model import DamState
from decision.types.lakes import Evidence, Held, LakeForecast, Loads
from decision.types.readings import HOUR_S, Floats, LakeReadings, Series
from decision.types.reports import DamPhase

# All assumed.
LEVEL_STEP_M, FLOW_STEP = 0.05, 0.05  # a load is counted in such steps; a flow's are of its logarithm
ALIKE_STEPS = 2  # a load this much smaller is as good a trial
CUT_M = 0.25  # a fall that a steady river does not explain
EBB = 0.85  # a gauged flow that has sunk to this share explains a fall
FRESH_H = 24.0  # each further day without a reading halves the time that counts
AHEAD_H = 24  # an outlook's flood within this time is taken as the present load


def with_loads(state: DamState, evidence: Evidence, readings: LakeReadings) -> DamState:
    """Counts the time since the last cycle. A dam that has breached starts again."""
    if state.breach is not None:
        return replace(state, loads={})
    if state.phase != DamPhase.OVERFLOWING:
        return state
    loads = {
        measure: _counted(state.loads.get(measure), measure, series.between(state.since.timestamp(), np.inf))
        for measure, series in _measured(evidence, readings).items()
    }
    return replace(state, loads={measure: each for measure, each in loads.items() if each})


def held(
    dam: Dam,
    state: DamState,
    evidence: Evidence,
    readings: LakeReadings,
    forecast: LakeForecast,
    now: datetime,
) -> Held | None:
    """None unless it overflows and a gauge has shown it standing, which an inflow alone does not."""
    measured = {name: each for name, each in _measured(evidence, readings).items() if name in state.loads}
    witnesses = [name for name in measured if name != "inflow"]
    if state.phase != DamPhase.OVERFLOWING or not witnesses:
        return None
    newest_s = max(measured[name].time_s[-1] for name in witnesses)
    current = {
        name: each for name, each in measured.items() if each.time_s[-1] >= newest_s - FRESH_H * HOUR_S
    }
    swell = _swell(forecast, evidence)
    tried_h = []
    for name, series in current.items():
        load = series.value[-1:]
        # Over a weir, the head grows as the flow to the power 2/3.
        head_m = np.maximum(load - dam.overflow_level_m, CUT_M)
        load = load + head_m * (swell ** (2 / 3) - 1) if name == "level" else load * swell
        least = _steps(name, load)[0] - ALIKE_STEPS
        tried_h.append(sum(hours for step, hours in state.loads[name].hours if step >= least))
    if "level" in current:
        tried_h.append(_uncut_h(state.loads["level"], current))
    silent_days = max((now.timestamp() - newest_s) / HOUR_S - FRESH_H, 0) / 24
    total_h = max(sum(hours for _, hours in state.loads[name].hours) for name in witnesses)
    return Held(total_h, min(tried_h) * 0.5**silent_days)


def _measured(evidence: Evidence, readings: LakeReadings) -> dict[str, Series]:
    found = {"level": evidence.level, "outflow": readings.outflow, "inflow": readings.inflow}
    return {measure: series for measure, series in found.items() if len(series)}


def _steps(measure: str, value: Floats) -> list[int]:
    scaled = value / LEVEL_STEP_M if measure == "level" else np.log1p(np.maximum(value, 0)) / FLOW_STEP
    return [int(step) for step in np.floor(scaled)]


def _counted(loads: Loads | None, measure: str, series: Series) -> Loads | None:
    """The time between two readings counts at the smaller of their loads."""
    if loads:
        series = series.between(series.time_s[series.time_s <= loads.until_s].max(initial=-np.inf), np.inf)
    if len(series) < 2:
        return loads
    spans_h = np.diff(np.maximum(series.time_s, loads.until_s if loads else -np.inf)) / HOUR_S
    steps = _steps(measure, np.minimum(series.value[1:], series.value[:-1]))
    totals = dict(loads.hours if loads else ())
    for step, span_h in zip(steps, spans_h.tolist(), strict=True):
        totals[step] = totals.get(step, 0.0) + span_h
    return Loads(float(series.time_s[-1]), tuple(sorted(totals.items())))


def _swell(forecast: LakeForecast, evidence: Evidence) -> float:
    """The flow that an outlook brings, as a multiple of the present one."""
    if not forecast.has_outlook:
        return 1.0
    gained_m3 = np.interp(np.arange(AHEAD_H + 1), forecast.hours, forecast.volume_m3[1])
    return 1 + max(float(np.diff(gained_m3).max()) / HOUR_S, 0) / max(evidence.outflow_m3s[0], 1.0)


def _uncut_h(loads: Loads, current: Mapping[str, Series]) -> float:
    """A lake that sinks below its usual level with no smaller river is cutting its crest: for how long?"""
    level = current["level"]
    steps, hours = np.array(loads.hours).T
    usual_m = LEVEL_STEP_M * steps[np.searchsorted(hours.cumsum(), hours.sum() / 2)]
    higher = np.flatnonzero(level.value >= level.value[-1] + CUT_M)
    if level.value[-1] > usual_m - CUT_M / 2 or not len(higher):
        return math.inf
    then_s = level.time_s[higher[-1]]
    # A crest that chokes passes less too, so the inflow speaks first.
    flow = current.get("inflow") or current.get("outflow")
    if flow and flow.value[-1] < EBB * np.interp(then_s, flow.time_s, flow.value):
        return math.inf
    return float(level.time_s[-1] - then_s) / HOUR_S
