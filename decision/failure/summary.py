"""A dam's forecast, cut down to what is shown and stored."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from config import Site
from config.dams import Dam
from decision.failure.probability import Failure, first_reaching
from decision.lake.dams import fills
from decision.lake.storage import level_at
from decision.state.model import DamState
from decision.state.troubles import ErrorLog
from decision.types.assessment import Curves, DamAssessment, Times
from decision.types.lakes import Evidence, LakeForecast
from decision.types.readings import Floats
from decision.types.reports import DamPhase
from decision.types.screening import Screening

HOURLY_H = 120
THINNED_POINTS = 60


def summarise_dams(
    site: Site,
    dams: Mapping[str, DamState],
    forecasts: Mapping[str, LakeForecast],
    failures: Mapping[str, Failure],
    screening: Screening,
    errors: ErrorLog,
    now: datetime,
) -> tuple[DamAssessment, ...]:
    summaries = []
    for dam in (dam for dam in site.dams_downstream if dam.id in failures):
        with errors.guard("forecast_failed", dam.id, f"The chance that {dam.title} fails could not be found"):
            summary = _summarise(dam, dams[dam.id], forecasts[dam.id], failures[dam.id], now)
            summaries.append(_with_evidence(summary, dams[dam.id], screening.evidence.get(dam.id)))
    return tuple(summaries)


def _summarise(
    dam: Dam, state: DamState, forecast: LakeForecast, failure: Failure, now: datetime
) -> DamAssessment:
    lake = forecast.lake
    gone = state.phase in (DamPhase.BREACHING, DamPhase.DRAINED)
    return DamAssessment(
        id=dam.id,
        phase=state.phase,
        phase_since=state.since,
        level_m=lake.level_m,
        overflow_level_m=dam.overflow_level_m,
        volume_m3=lake.volume_m3,
        volume_sd_m3=lake.volume_sd_m3,
        capacity_m3=dam.capacity_m3,
        net_inflow_m3s=lake.net_inflow_m3s,
        basis=lake.basis,
        data_time=lake.data_time,
        fills=not gone and (state.phase == DamPhase.OVERFLOWING or fills(forecast)),
        overflow_time=Times(None, None, None) if gone else _overflow_time(state, forecast, now),
        p_f_24h=float(np.interp(24, failure.hours, failure.p_f)),
        # The forecast fills a lake behind a dam that is no longer there.
        curves=_curves(dam, forecast, failure, hours=np.zeros(1) if gone else _shown_hours(forecast)),
        p_modes_24h=failure.modes_24h,
        held_h=round(failure.held.total_h, 1) if failure.held else None,
    )


def _with_evidence(summary: DamAssessment, state: DamState, evidence: Evidence | None) -> DamAssessment:
    if state.phase == DamPhase.BREACHING:
        summary = replace(summary, breach="confirmed", p_breach=1.0)
    elif state.suspected:
        summary = replace(summary, breach="suspected", p_breach=state.suspected.probability)
    if evidence is None or evidence.level_sd_m is None:
        return summary
    return replace(
        summary,
        level_sd_m=evidence.level_sd_m if summary.basis == "level" else None,
        inflow_m3s=evidence.inflow_m3s[0],
        inflow_sd_m3s=evidence.inflow_m3s[1],
        outflow_m3s=evidence.outflow_m3s[0],
        outflow_sd_m3s=evidence.outflow_m3s[1],
        breach_m3s=evidence.harm_m3s,
    )


def _overflow_time(state: DamState, forecast: LakeForecast, now: datetime) -> Times:
    if state.phase == DamPhase.OVERFLOWING:
        return Times(state.since, state.since, state.since)
    hours = (first_reaching(forecast.hours, forecast.p_overflow, p) for p in (0.05, 0.5, 0.95))
    return Times(*(None if h is None else now + timedelta(hours=h) for h in hours))


def _shown_hours(forecast: LakeForecast) -> Floats:
    end_h = first_reaching(forecast.hours, forecast.p_overflow, 0.99)
    if end_h is None:
        end_h = float(forecast.hours[-1]) if fills(forecast) else 0.0
    later = np.linspace(HOURLY_H, max(HOURLY_H, end_h), THINNED_POINTS)
    return np.union1d(np.arange(float(HOURLY_H)), later.round())


def _curves(dam: Dam, forecast: LakeForecast, failure: Failure, hours: Floats) -> Curves:
    volumes = np.array([np.interp(hours, forecast.hours, band) for band in forecast.volume_m3])
    p_f = np.interp(hours, failure.hours, failure.p_f).round(7)
    rows = (hours, p_f, *volumes.round(), *level_at(dam, volumes).round(3))
    return Curves(*(tuple(row.tolist()) for row in rows))
