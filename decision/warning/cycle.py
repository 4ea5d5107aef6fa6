"""The one step that `run`, `demo`, `replay`, `assess` and the tests all take."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import lru_cache, partial

from config import Site
from config.dams import Dam
from config.towns import Town
from decision import cascade
from decision.forecast import forecast_lake
from decision.hazards import hazard_curve
from decision.quality import screen
from decision.storage import dam_at
from decision.types.assessment import Assessment, DamAssessment
from decision.types.floods import Floods, LakeStart
from decision.types.lakes import WINDOW_DAYS, LakeForecast
from decision.types.notices import Notice, Trouble
from decision.types.readings import Screening, Series
from decision.types.reasons import Reason
from decision.types.reports import DamPhase, Outlook, PhaseReport, Report
from decision.warning import troubles
from decision.warning.dams import track_dam
from decision.warning.failure import Failure, failure
from decision.warning.peaks import RiverGauge
from decision.warning.state import DamState, State, TownState
from decision.warning.summary import summarise
from decision.warning.threats import threat
from decision.warning.towns import Upstream, step_town

WINDOW = timedelta(days=WINDOW_DAYS)
# A town's gauge that has been quiet this long no longer speaks for the river.
RIVER_GAUGE_FRESH = timedelta(hours=2)

# Gives the ensemble for these lakes if there is one, and never waits for it in the service.
Ensembles = Callable[[Site, tuple[LakeStart, ...]], Floods | None]

quick_floods = lru_cache(maxsize=1024)(cascade.quick_floods)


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


@dataclass
class _Faults:
    """One dam's or town's error must not stop the others."""

    troubles: list[Trouble] = field(default_factory=list)
    errors: list[Exception] = field(default_factory=list)

    @contextmanager
    def guard(self, code: str, subject: str, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            text = f"{what} ({type(error).__name__}: {error}). Watch it yourself; `lakewarden warn` works."
            self.troubles.append(Trouble(code, subject, text, urgent=True))
            self.errors.append(error)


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
    faults = _Faults(list(screening.troubles))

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
            dams[dam.id] = track_dam(
                dam, site.rule, dams[dam.id], readings, forecasts.get(dam.id), phases, now
            )

    floods = _floods(today, dams, forecasts, inputs.ensembles, faults)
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
    assessed, notices = [], list[Notice]()
    for town in sorted(site.towns, key=lambda town: town.river_km):
        before = state.town(town.id)
        upstream = _upstream(today, town, before, dams, failures, summaries, floods, screening, faults, now)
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

    standing = (*faults.troubles, *_standing(today, dams, towns, forecasts, now))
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


def _floods(
    site: Site,
    dams: Mapping[str, DamState],
    forecasts: Mapping[str, LakeForecast],
    ensembles: Ensembles | None,
    faults: _Faults,
) -> Floods:
    lakes = tuple(_lake_start(dam, dams[dam.id], forecasts.get(dam.id)) for dam in site.dams)
    with faults.guard("routing_failed", site.slug, "Floods could not be routed, so quick estimates stand in"):
        lakes = cascade.coarse(site, lakes)
        if ensembles is not None and (routed := ensembles(site, lakes)) is not None:
            return routed
    parts = []
    for town in site.towns:
        with faults.guard("town_failed", town.id, f"The flood at {town.title} could not be estimated"):
            parts.append(quick_floods(site.model_copy(update={"towns": (town,)}), lakes))
    return Floods(
        tuple(flood for part in parts for flood in part.towns), parts[0].knocks if parts else (), False
    )


def _lake_start(dam: Dam, state: DamState, forecast: LakeForecast | None) -> LakeStart:
    inflow_m3s = max(dam.typical_inflow_m3s, forecast.lake.net_inflow_m3s if forecast else 0)
    if state.phase == DamPhase.DRAINED:
        return LakeStart(dam.id, dam.bed_level_m, inflow_m3s, drained=True)
    if state.breach is not None:
        return LakeStart(dam.id, state.breach.level_m, inflow_m3s, breaching=True)
    return LakeStart(dam.id, forecast.lake.level_m if forecast else dam.overflow_level_m, inflow_m3s)


def _upstream(
    site: Site,
    town: Town,
    state: TownState,
    dams: Mapping[str, DamState],
    failures: Mapping[str, Failure],
    summaries: Sequence[DamAssessment],
    floods: Floods,
    screening: Screening,
    faults: _Faults,
    now: datetime,
) -> Upstream:
    standing = [dam.id for dam in site.dams_above(town) if dams[dam.id].phase != DamPhase.DRAINED]
    breaches = {dam: breach for dam in standing if (breach := dams[dam].breach)}
    threats = []
    for flood in floods.towns:
        if flood.town == town.id and flood.dam in standing:
            with faults.guard("town_failed", town.id, f"{town.title} could not be assessed"):
                since = state.critical_since.get(flood.dam)
                found = failures.get(flood.dam), breaches.get(flood.dam)
                threats.append(threat(town, site.economy, site.rule, flood, *found, since, now))
    complete = len(threats) == len(standing) and all(dam in failures for dam in standing)
    return Upstream(
        threats,
        breaches,
        {dam.id: dam.overflow_time.p50 for dam in summaries},
        _trusted_until(site, standing, screening, now) if complete else None,
        complete,
        _river_gauge(site, town, screening, now),
    )


def _trusted_until(site: Site, dams: Sequence[str], screening: Screening, now: datetime) -> datetime | None:
    """Each lake's level and inflow, where they have been measured at all, still have a good gauge."""
    health = {gauge.id: gauge for gauge in screening.gauges}
    times = [now]
    for dam in dams:
        newest = []
        for quantity in ("level", "inflow"):
            gauges = [health[g.id] for g in site.gauges if g.dam == dam and g.measures == quantity]
            good = [g.last_time for g in gauges if g.status == "good" and g.last_time]
            if not good and any(gauge.last_time for gauge in gauges):
                return None
            newest += good
        times.append(max(newest, default=now))
    return min(times)


def _river_gauge(site: Site, town: Town, screening: Screening, now: datetime) -> RiverGauge | None:
    working = {gauge.id for gauge in screening.gauges if gauge.status != "stuck"}
    for gauge in site.gauges:
        if gauge.town == town.id and gauge.id in working:
            series = screening.trusted[gauge.id]
            if len(series) and series.time_s[-1] >= (now - RIVER_GAUGE_FRESH).timestamp():
                return RiverGauge(series, gauge.measures == "flow")
    return None


def _standing(
    site: Site,
    dams: Mapping[str, DamState],
    towns: Mapping[str, TownState],
    forecasts: Mapping[str, LakeForecast],
    now: datetime,
) -> Iterator[Trouble]:
    flood_from: Dam | None = None
    for dam in site.dams:
        state = dams[dam.id]
        unseen = dam.id in forecasts and forecasts[dam.id].lake.basis != "level" and state.report_time is None
        if state.breach is not None:
            flood_from = dam
        elif flood_from and unseen and state.phase != DamPhase.DRAINED:
            yield Trouble(
                "dam_unseen",
                dam.id,
                f"{dam.title} lies in the flood from {flood_from.title} and has no level readings. "
                "Report its state with `lakewarden observe`.",
            )
    for town in site.towns:
        until = towns[town.id].overruled_until
        if until is not None and now < until and towns[town.id].pending:
            yield Trouble(
                "all_clear_forced",
                town.id,
                f"{town.title} was cleared although {towns[town.id].pending}. If the warning rule is met at "
                f"{until.astimezone(site.zone):%d %b %H:%M}, it will be warned again.",
            )
