"""P_f(t) of one dam: overtopping, the other ways to fail, and the failure of the dams above it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

import numpy as np
from scipy.special import ndtr

from config import Site
from config.dams import Dam
from decision.failure import survival
from decision.failure.hazards import hazard_curve
from decision.failure.hazards.curve import Hazard
from decision.lake.holding import held
from decision.lake.priors import PRIORS
from decision.state.model import DamState
from decision.state.troubles import ErrorLog
from decision.types.floods import Floods, InducedFailure
from decision.types.lakes import Evidence, Held, LakeForecast
from decision.types.readings import Floats
from decision.types.reports import DamPhase, Report
from decision.types.screening import Screening

# Long enough for a watch, whatever the lake's own forecast covers.
_HOURLY = np.arange(241.0)


@dataclass(frozen=True, eq=False)
class Failure:
    """The chance that one dam has failed, by each of `hours` from now."""

    hours: Floats
    own: Floats  # without the dams above
    p_f: Floats
    steady_h: float | None  # negative once it is past
    modes_24h: dict[str, float]
    held: Held | None = None
    # What dams that overflow and hold add to each curve. Each hour that they stand renews it.
    own_standing: Floats | None = None
    standing: Floats | None = None

    def while_holding(self, window_h: float) -> Floats:
        """P_f as later cycles will see it if those dams hold: their hazard then counts for one window."""
        if self.standing is None:
            return self.p_f
        within = np.minimum(self.standing, np.interp(window_h, self.hours, self.standing))
        others_stand = (1 - self.p_f) / np.maximum(1 - self.standing, 1e-12)
        return np.maximum.accumulate(1 - others_stand * (1 - within))


def failure_curves(
    site: Site,
    dams: Mapping[str, DamState],
    forecasts: Mapping[str, LakeForecast],
    floods: Floods,
    screening: Screening,
    reports: Sequence[Report],
    errors: ErrorLog,
    now: datetime,
) -> dict[str, Failure]:
    """By dam, for those that have a forecast."""
    failures: dict[str, Failure] = {}
    for dam in (dam for dam in site.dams_downstream if dam.id in forecasts):
        with errors.guard("forecast_failed", dam.id, f"The chance that {dam.title} fails could not be found"):
            gauges = [gauge for gauge in site.gauges if gauge.dam == dam.id]
            own = [report for report in reports if report.dam == dam.id]
            hazard_on = partial(
                hazard_curve, dam, forecasts[dam.id].lake, gauges, screening.trusted, own, now
            )
            evidence = screening.evidence.get(dam.id) or Evidence()
            above = [
                (induced, failures[induced.dam])
                for induced in floods.knocks
                if induced.lower == dam.id and induced.dam in failures
            ]
            state, forecast = dams[dam.id], forecasts[dam.id]
            holding = held(dam, state, evidence, screening.lakes[dam.id], forecast, now)
            failures[dam.id] = failure(dam, state, forecast, evidence, holding, hazard_on, above, now)
    return failures


def failure(
    dam: Dam,
    state: DamState,
    forecast: LakeForecast,
    evidence: Evidence,
    holding: Held | None,
    hazard_on: Callable[[Floats], Hazard],
    above: Sequence[tuple[InducedFailure, Failure]],
    now: datetime,
) -> Failure:
    delay_h = dam.overflow_to_breach_h
    grids = [upper.hours + induced.delay_h for induced, upper in above]
    hours = np.unique(np.concatenate([_HOURLY, forecast.hours + delay_h, *grids]))
    hours = hours[hours >= 0]
    if state.phase == DamPhase.BREACHING:
        return Failure(hours, np.ones_like(hours), np.ones_like(hours), None, {})
    doubts = _doubts(state, evidence, hours)
    unfailed = np.prod([np.ones_like(hours), *(1 - p for p in doubts.values())], axis=0)
    modes = {name: float(np.interp(24, hours, p)) for name, p in doubts.items()}
    if state.phase == DamPhase.DRAINED:
        return Failure(hours, 1 - unfailed, 1 - unfailed, None, modes)

    steady_h: float | None
    own_standing = None
    if state.phase == DamPhase.OVERFLOWING:
        breach_h = (state.since - now).total_seconds() / 3600 + delay_h
        unproven = survival.unproven(holding, delay_h)
        steady_h, overtopped = breach_h if unproven else None, unproven * (hours >= breach_h)
        if holding and unproven < 1:
            own_standing = survival.p_failing(holding, hours)
            overtopped = 1 - (1 - overtopped) * (1 - own_standing)
    elif state.phase == DamPhase.STABLE and state.reported_level_m is not None:
        steady_h, overtopped = None, np.zeros_like(hours)
    else:
        steady_h = None if forecast.steady_h is None else forecast.steady_h + delay_h
        overtopped = np.interp(hours - delay_h, forecast.hours, forecast.p_overflow, left=0)
    hazard = hazard_on(hours)
    stands = (1 - overtopped) * (1 - hazard.p_f) * unfailed
    own, standing = 1 - stands, own_standing
    for induced, upper in above:
        # Each upper dam's own chance, since an induced failure already runs through the dams between.
        upper_failed = np.interp(hours - induced.delay_h, upper.hours, upper.own)
        stands = stands * (1 - induced.probability * upper_failed)
        if upper.own_standing is not None:
            passed_on = induced.probability * np.interp(
                hours - induced.delay_h, upper.hours, upper.own_standing
            )
            standing = passed_on if standing is None else 1 - (1 - standing) * (1 - passed_on)
    p_f = np.maximum.accumulate(1 - stands)
    return Failure(hours, own, p_f, steady_h, hazard.modes_24h | modes, holding, own_standing, standing)


def _doubts(state: DamState, evidence: Evidence, hours: Floats) -> dict[str, Floats]:
    """What the gauges point to and have not settled, each at its probability."""
    found = {}
    if state.suspected and state.suspected.waited and state.suspected.probability >= PRIORS.counts:
        found["suspected_breach"] = np.full_like(hours, state.suspected.probability)
    if evidence.p_piping >= PRIORS.piping_counts:
        late = np.log(np.maximum(hours, 1e-6) / evidence.harms_in_h)
        found["growing_leak"] = evidence.p_piping * ndtr(late / PRIORS.piping_spread)
    only_still = state.phase == DamPhase.STABLE and state.reported_level_m is None  # as a spilling lake is
    if evidence.p_low_crest >= PRIORS.counts and (state.phase == DamPhase.FILLING or only_still):
        found["low_crest"] = np.full_like(hours, evidence.p_low_crest)
    return found


def first_reaching(hours: Floats, p: Floats, probability: float) -> float | None:
    """When a curve that never falls first reaches `probability`, interpolated."""
    # A curve that is still zero has reached nothing, even where leaving is free.
    after = int(np.searchsorted(p, max(probability, np.finfo(float).tiny)))
    if after == len(p):
        return None
    if after == 0:
        return float(hours[0])
    share = (probability - p[after - 1]) / (p[after] - p[after - 1])
    return float(hours[after - 1] + share * (hours[after] - hours[after - 1]))
