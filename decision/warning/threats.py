"""What one dam means for one town."""

import math
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache

from config.operations import Rule
from config.towns import Economy, Town
from decision import risk
from decision.types.floods import Scenario, TownFlood
from decision.types.losses import CascadeDeaths, Choice, Zone
from decision.types.reasons import Reason
from decision.warning.failure import Failure
from decision.warning.rule import Timing, timing
from decision.warning.state import Breach

# A diagram changes only with the site or the floods, which most cycles leave as they were.
solve = lru_cache(maxsize=8192)(risk.solve)
_cascade_deaths = lru_cache(maxsize=8192)(risk.cascade_deaths)


@dataclass(frozen=True)
class Threat:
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
