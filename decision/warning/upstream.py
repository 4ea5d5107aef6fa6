"""What a town's step is told of the dams and the river above it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from config import Site
from config.towns import Town
from decision.types.assessment import DamAssessment
from decision.types.floods import Floods
from decision.types.readings import Screening
from decision.types.reports import DamPhase
from decision.warning.failure import Failure
from decision.warning.peaks import RiverGauge
from decision.warning.state import Breach, DamState, TownState
from decision.warning.threats import Threat, threat
from decision.warning.troubles import Faults

# A town's gauge that has been quiet this long no longer speaks for the river.
RIVER_GAUGE_FRESH = timedelta(hours=2)


@dataclass(frozen=True)
class Upstream:
    """What is known of the river above a town."""

    threats: Sequence[Threat]
    breaches: Mapping[str, Breach]  # of the dams that are breaching, assessed or not
    overflow_times: Mapping[str, datetime | None]
    trusted_until: datetime | None  # None if a lake could not be assessed, or its gauges are in doubt
    complete: bool  # every dam was assessed
    gauge: RiverGauge | None


def upstream_of(
    site: Site,
    town: Town,
    state: TownState,
    dams: Mapping[str, DamState],
    failures: Mapping[str, Failure],
    summaries: Sequence[DamAssessment],
    floods: Floods,
    screening: Screening,
    faults: Faults,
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
