"""What each dam above a town means for it: the flood, the best warning, and when that is due."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import lru_cache

from config import Site
from config.operations import Rule
from config.towns import Economy, Town
from decision import risk
from decision.failure.probability import Failure
from decision.state.model import DamState, TownState
from decision.state.troubles import ErrorLog
from decision.types.assessment import DamAssessment
from decision.types.floods import Floods, Scenario, TownFlood
from decision.types.lakes import Breach
from decision.types.losses import CascadeDeaths, Choice, Zone
from decision.types.readings import Series
from decision.types.reasons import Reason
from decision.types.reports import DamPhase
from decision.types.screening import Screening
from decision.warning.rule import Timing, timing

# A diagram changes only with the site or the floods, which most cycles leave as they were.
solve = lru_cache(maxsize=8192)(risk.solve)
_cascade_deaths = lru_cache(maxsize=8192)(risk.cascade_deaths)


# A town's gauge that has been quiet this long no longer speaks for the river.
RIVER_GAUGE_FRESH = timedelta(hours=2)


@dataclass(frozen=True)
class RiverConditions:
    """What a step has found before it comes to the towns."""

    dams: Mapping[str, DamState]
    failures: Mapping[str, Failure]
    lakes: Sequence[DamAssessment]
    floods: Floods
    screening: Screening


@dataclass(frozen=True)
class Threat:
    """One dam against one town."""

    flood: TownFlood
    choice: Choice
    timing: Timing
    reason: Reason  # the one to give if it is due
    zone: Zone | None
    lead_h: float
    must_leave: bool  # if failure is certain
    breach: Breach | None
    deaths: CascadeDeaths | None

    @property
    def urgency(self) -> tuple[bool, float, float]:
        """Sorts the deciding threat first."""
        warn_in_h = math.inf if self.timing.warn_in_h is None else self.timing.warn_in_h
        return not (self.breach and self.must_leave), warn_in_h, self.choice.p_fcr


@dataclass(frozen=True)
class RiverGauge:
    series: Series
    is_flow: bool


@dataclass(frozen=True)
class Upstream:
    """What is known of the river above a town."""

    threats: Sequence[Threat]
    breaches: Mapping[str, Breach]  # of the dams that are breaching, assessed or not
    overflow_times: Mapping[str, datetime | None]
    trusted_until: datetime | None  # None if a lake could not be assessed, or its gauges are in doubt
    complete: bool  # every dam was assessed
    gauge: RiverGauge | None


def threat(
    town: Town,
    economy: Economy,
    rule: Rule,
    flood: TownFlood,
    failure: Failure | None,
    breach: Breach | None,
    critical_since: datetime | None,
    now: datetime,
) -> Threat:
    if breach is not None:
        flood = _at_least(flood, breach.peak_m3s)
        critical_since = breach.start
    choice = solve(town, economy, flood.table, flood.scenarios)
    critical_for_h = max(0.0, (now - (critical_since or now)).total_seconds() / 3600)

    def when(p_critical: float, lead_h: float) -> Timing:
        if failure is None:
            return Timing(None, None, None)
        return timing(
            failure.hours, failure.p_f, failure.steady_h, p_critical, lead_h, flood.travel_h, critical_for_h
        )

    by_money = when(choice.p_fcr, choice.lead_h)
    found = Threat(
        flood,
        choice,
        by_money,
        Reason.STEADY_FILLING if by_money.steady else Reason.CRITICAL_PROBABILITY,
        choice.zone,
        choice.lead_h,
        choice.p_fcr <= 1,
        breach,
        _deaths(town, economy, flood),
    )
    unwarned = choice.losses[0].deaths
    if rule.life_first_deaths is None or unwarned <= rule.life_first_deaths:
        return found
    by_life = when(rule.life_first_deaths / unwarned, choice.life_lead_h)
    zone = max(filter(None, (choice.zone, choice.life_zone)), key=lambda zone: zone.people, default=None)
    for_life = replace(
        found, timing=by_life, reason=Reason.LIFE_FIRST, zone=zone, lead_h=choice.life_lead_h, must_leave=True
    )
    return min(for_life, replace(found, zone=zone, must_leave=True), key=lambda option: option.urgency)


def _at_least(flood: TownFlood, seen_m3s: float) -> TownFlood:
    """No flood is smaller than the outflow already seen. It is taken not to flatten on the way."""
    seen_m3s = float(f"{seen_m3s:.2g}")  # so that each new reading does not need a new solve
    largest = max(flood.peaks, key=lambda peak: peak.discharge_m3s)
    return replace(
        flood,
        scenarios=tuple(replace(s, discharge_m3s=max(s.discharge_m3s, seen_m3s)) for s in flood.scenarios),
        peaks=tuple(
            replace(peak, discharge_m3s=max(peak.discharge_m3s, seen_m3s)) if peak is largest else peak
            for peak in flood.peaks
        ),
    )


def _deaths(town: Town, economy: Economy, flood: TownFlood) -> CascadeDeaths | None:
    if len(flood.peaks) < 2:
        return None
    largest = max(flood.peaks, key=lambda peak: peak.discharge_m3s)
    scenario = Scenario(1.0, largest.discharge_m3s, largest.rise_h)
    return _cascade_deaths(
        town, economy, flood.table, scenario, flood.travel_h, largest.peak_h - flood.peaks[0].peak_h
    )


def upstream_of(
    site: Site, town: Town, state: TownState, river: RiverConditions, errors: ErrorLog, now: datetime
) -> Upstream:
    dams, failures, screening = river.dams, river.failures, river.screening
    standing = [dam.id for dam in site.dams_above(town) if dams[dam.id].phase != DamPhase.DRAINED]
    breaches = {dam: breach for dam in standing if (breach := dams[dam].breach)}
    threats = []
    for flood in river.floods.towns:
        if flood.town == town.id and flood.dam in standing:
            with errors.guard("town_failed", town.id, f"{town.title} could not be assessed"):
                since = state.critical_since.get(flood.dam)
                found = failures.get(flood.dam), breaches.get(flood.dam)
                threats.append(threat(town, site.economy, site.rule, flood, *found, since, now))
    complete = len(threats) == len(standing) and all(dam in failures for dam in standing)
    return Upstream(
        threats,
        breaches,
        {dam.id: dam.overflow_time.p50 for dam in river.lakes},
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
