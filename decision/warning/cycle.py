"""The one step that `run`, `demo`, `replay`, `assess` and the tests all take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial

from config import Site
from decision.forecast import forecast_lake
from decision.hazards import hazard_curve
from decision.quality import screen
from decision.storage import dam_at
from decision.types.assessment import Assessment, DamAssessment
from decision.types.floods import Floods
from decision.types.lakes import WINDOW_DAYS, LakeForecast
from decision.types.notices import Notice
from decision.types.readings import Screening, Series
from decision.types.reasons import Reason
from decision.types.reports import Outlook, PhaseReport, Report
from decision.warning import troubles
from decision.warning.dams import track_dam
from decision.warning.failure import Failure, failure
from decision.warning.floods import Ensembles, expected_floods
from decision.warning.state import State
from decision.warning.summary import summarise
from decision.warning.towns import step_town
from decision.warning.troubles import Faults
from decision.warning.upstream import upstream_of

WINDOW = timedelta(days=WINDOW_DAYS)


@dataclass(frozen=True)
class Inputs:
    series: Mapping[str, Series]  # by gauge, from `reads_from` on
    reports: Sequence[Report] = ()  # in order of time
    ensembles: Ensembles | None = None


@dataclass(frozen=True)
class Step:
    assessment: Assessment
    state: State
    notices: tuple[Notice, ...]
    floods: Floods
    series: Mapping[str, Series]  # the readings that were screened
    screening: Screening
    errors: tuple[Exception, ...]  # each is a trouble too; these are for the log


def reads_from(site: Site, state: State, dam_id: str | None, now: datetime) -> datetime:
    """The oldest reading that a step uses from a gauge of this dam, or of a town."""
    if dam_id is None:
        return now - WINDOW
    if anchor := state.dam(dam_id).anchor:
        return min(anchor.time, now - WINDOW)
    # Imported history from long before the watch began says nothing of today's lake.
    return min(filter(None, (site.dam(dam_id).formed_at, min(state.started, now) - WINDOW)))


def step(site: Site, state: State, inputs: Inputs, now: datetime) -> Step:
    series = {
        gauge.id: inputs.series.get(gauge.id, Series()).between(
            reads_from(site, state, gauge.dam, now).timestamp(), now.timestamp()
        )
        for gauge in site.gauges
    }
    reports = [report for report in inputs.reports if now - WINDOW <= report.time <= now]
    today = site.model_copy(update={"dams": tuple(dam_at(dam, now) for dam in site.dams_downstream)})
    screening = screen(site, series, now, state.started)
    faults = Faults(list(screening.troubles))

    forecasts: dict[str, LakeForecast] = {}
    dams = {dam.id: state.dam(dam.id) for dam in today.dams}
    for dam in today.dams:
        own = [report for report in reports if report.dam == dam.id]
        readings = screening.lakes[dam.id]
        with faults.guard("forecast_failed", dam.id, f"The lake of {dam.title} could not be forecast"):
            outlooks = [report for report in own if isinstance(report, Outlook)]
            forecast = forecast_lake(
                site.dam(dam.id), site.forecast, readings, outlooks, dams[dam.id].anchor, now
            )
            forecasts[dam.id], dams[dam.id] = forecast, replace(dams[dam.id], anchor=forecast.anchor)
            faults.troubles += forecast.troubles
        with faults.guard("tracking_failed", dam.id, f"{dam.title} could not be watched for a breach"):
            phases = [report for report in own if isinstance(report, PhaseReport)]
            upper = [dams[each.id] for each in today.dams if each.river_km < dam.river_km]
            dams[dam.id] = track_dam(
                dam, site.rule, dams[dam.id], readings, forecasts.get(dam.id), phases, upper, now
            )

    floods = expected_floods(today, dams, forecasts, inputs.ensembles, faults)
    failures: dict[str, Failure] = {}
    summaries: list[DamAssessment] = []
    for dam in (dam for dam in today.dams if dam.id in forecasts):
        with faults.guard("forecast_failed", dam.id, f"The chance that {dam.title} fails could not be found"):
            hazard_on = partial(
                hazard_curve,
                dam,
                forecasts[dam.id].lake,
                [gauge for gauge in site.gauges if gauge.dam == dam.id],
                screening.trusted,
                [report for report in reports if report.dam == dam.id],
                now,
            )
            above = [(k, failures[k.dam]) for k in floods.knocks if k.lower == dam.id and k.dam in failures]
            failures[dam.id] = failure(dam, dams[dam.id], forecasts[dam.id], hazard_on, above, now)
            summaries.append(summarise(dam, dams[dam.id], forecasts[dam.id], failures[dam.id], now))

    # A town that has left the site file keeps its state, in case that was a slip.
    towns = dict(state.towns)
    assessed = []
    notices: list[Notice] = [
        news for dam in today.dams for news in troubles.dam_news(dam, state.dam(dam.id), dams[dam.id], now)
    ]
    for town in sorted(site.towns, key=lambda town: town.river_km):
        before = state.town(town.id)
        upstream = upstream_of(today, town, before, dams, failures, summaries, floods, screening, faults, now)
        result = None
        with faults.guard("town_failed", town.id, f"{town.title} could not be assessed"):
            result = step_town(town, site.rule, before, upstream, now)
        if result is None:
            blind = replace(upstream, threats=(), trusted_until=None, complete=False, gauge=None)
            result = step_town(town, site.rule, before, blind, now)
        assessment, towns[town.id], told = result
        if not upstream.complete and not assessment.level.means_leave:
            assessment = replace(assessment, reason=Reason.NOT_ASSESSED)
        assessed.append(assessment)
        notices += told

    standing = (*faults.troubles, *troubles.standing(today, dams, towns, forecasts, now))
    return Step(
        Assessment(
            site.slug, now, tuple(summaries), tuple(assessed), screening.gauges, standing, floods.routed
        ),
        State(state.started, {**state.dams, **dams}, towns, standing),
        (*notices, *troubles.changes(state.troubles, standing, now)),
        floods,
        series,
        screening,
        tuple(faults.errors),
    )
