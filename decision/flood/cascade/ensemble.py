"""Many runs of one failure, over erodibility and timing, and what they come to for each town."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from config import Site
from config.dams import Dam
from config.towns import Town
from decision.flood.breach.empirical import QUANTILES, RANGES, WEIGHTS
from decision.flood.breach.outflow import BreachQuantiles
from decision.flood.cascade.lakes import Chain, chain_of, river_m3s
from decision.flood.cascade.peaks import Crest, Wave, crests, lag_h, makers
from decision.flood.cascade.run import Run, follow, stages_below
from decision.flood.cascade.tables import depth_and_velocity, flood_table
from decision.types.floods import Floods, InducedFailure, LakeStart, Peak, Scenario, TownFlood

Progress = Callable[[int, int], None]  # members done, and in all
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]  # `map`, or an executor's

CENTRAL_DELAYS = (0.5, 0.8)
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53)


@dataclass(frozen=True)
class Arrival:
    """One run at one town. Hours count from the first dam's breach."""

    peaks: tuple[Peak, ...]
    travel_h: float  # infinite if no flood comes
    overlapped: bool

    @property
    def largest(self) -> Peak:
        return max(self.peaks, key=lambda peak: peak.discharge_m3s)


@dataclass(frozen=True)
class Member:
    weight: float
    peaks_m3s: dict[str, float]  # the largest outflow of each dam
    overflows_h: dict[str, float]  # of the lakes that overflow
    towns: dict[str, Arrival]
    water_error: float


@dataclass(frozen=True, eq=False)
class Ensemble:
    """All that follows if `dam` is the first to fail."""

    dam: str
    central: Run
    typical: Member  # the central run
    members: tuple[Member, ...]

    def quantiles(self, value: Callable[[Member], float], shares: Sequence[float]) -> list[float]:
        values, weights = np.array(sorted((value(member), member.weight) for member in self.members)).T
        return [float(found) for found in np.interp(shares, weights.cumsum() - weights / 2, values)]


def ensembles(
    site: Site,
    lakes: tuple[LakeStart, ...],
    members: int,
    progress: Progress | None = None,
    mapper: Mapper = map,
    first: str | None = None,
    delays: Sequence[float] = CENTRAL_DELAYS,
) -> list[Ensemble]:
    """One for each dam that still stands, or for `first` alone. A central run takes one of `delays`."""
    chain = chain_of(site, lakes)
    sources = [dam for dam, lake in chain if not lake.drained and first in (None, dam.id)]
    found = []
    for count, source in enumerate(sources):

        def tell(done: int, before: int = count * members) -> None:
            if progress:
                progress(before + done, len(sources) * members)

        found.append(_ensemble(site, chain, source, members, tell, mapper, delays))
    return found


def _ensemble(
    site: Site,
    chain: Chain,
    source: Dam,
    members: int,
    tell: Callable[[int], None],
    mapper: Mapper,
    delays: Sequence[float],
) -> Ensemble:
    stages = stages_below(site, chain, source)
    # People who expect one peak go home after it. So of the runs with median peaks, the central
    # one is that whose timing gives the most of them.
    delays = delays if len(stages) > 1 else delays[:1]
    runs = [
        follow(stages, (BreachQuantiles(delay=delay), *[BreachQuantiles()] * (len(stages) - 1)))
        for delay in delays
    ]
    central, typical = max(
        ((run, _member(site, chain, run, 0)) for run in runs),
        key=lambda pair: sum(len(arrival.peaks) for arrival in pair[1].towns.values()),
    )
    done = []
    for member in mapper(
        lambda draw: _member(site, chain, follow(stages, draw[1]), draw[0]), draws(members, len(stages))
    ):
        done.append(member)
        tell(len(done))
    return Ensemble(source.id, central, typical, tuple(done))


def draws(members: int, dams: int) -> list[tuple[float, tuple[BreachQuantiles, ...]]]:
    """Weighted members, the same every time.

    The first dam's peak is drawn equally often from each of the five ranges, so that few members
    still cover the tails. All else follows Richtmyer's sequence, the fractional parts of n sqrt(prime).
    """
    if members < len(RANGES):
        raise ValueError(f"an ensemble needs at least {len(RANGES)} members")
    drawn: list[tuple[float, tuple[BreachQuantiles, ...]]] = []
    for index, (low, high) in enumerate(RANGES):
        count = members // len(RANGES) + (len(RANGES) - 1 - index < members % len(RANGES))
        for place in range(count):
            n = len(drawn) + 1
            shares = [(0.5 + n * math.sqrt(_PRIMES[k % len(_PRIMES)])) % 1 for k in range(2 * dams)]
            shares = [min(max(share, 0.02), 0.98) for share in shares]
            shares[0] = low + (high - low) * (place + 0.5) / count
            drawn.append(((high - low) / count, tuple(map(BreachQuantiles, shares[::2], shares[1::2]))))
    return drawn


def _member(site: Site, chain: Chain, run: Run, weight: float) -> Member:
    return Member(
        weight,
        {dam: float(outflow.outflow_m3s.max()) for dam, outflow in run.outflows.items()},
        {dam: p.overflow_h - run.breach_h for dam, p in run.outflows.items() if p.overflow_h < math.inf},
        {town.id: _arrival(site, chain, run, town) for town in site.towns if town.id in run.towns_m3s},
        run.water_error,
    )


def _arrival(site: Site, chain: Chain, run: Run, town: Town) -> Arrival:
    above = [dam for dam in site.dams_above(town) if dam.id in run.outflows]
    fallen = [dam for dam in above if run.outflows[dam.id].breach_h < math.inf]
    flow_m3s, table = run.towns_m3s[town.id], flood_table(site, town)

    def peak(dam: str, crest: Crest) -> Peak:
        hours = (crest.arrival_h - run.breach_h, crest.peak_h - run.breach_h, crest.end_h - run.breach_h)
        in_town = depth_and_velocity(table, crest.discharge_m3s)
        return Peak(dam, *hours, crest.discharge_m3s, *in_town, crest.peak_h - crest.arrival_h)

    found = crests(flow_m3s, run.step_s, river_m3s(site, chain, town.river_km))
    if not found:  # a lower lake has taken it all
        start_h = run.breach_h + _fastest_h(site, above[0], town)
        unchanged = Crest(start_h, start_h + 1, start_h + 2, float(flow_m3s.max()))
        return Arrival((peak(above[0].id, unchanged),), math.inf, False)

    waves = []
    for dam in fallen:
        own_m3s = run.outflows[dam.id].outflow_m3s - run.inflows_m3s[dam.id]
        peak_h = float(own_m3s.argmax() + 0.5) * run.step_s / 3600
        waves.append(Wave(dam.id, peak_h, max(float(own_m3s.max()), 1e-9), town.river_km - dam.river_km))
    dams = makers(found, waves)
    largest = max(range(len(found)), key=lambda index: found[index].discharge_m3s)
    peaks = tuple(peak(names[0], crest) for names, crest in zip(dams, found, strict=True))
    return Arrival(peaks, _travel_h(run, above, town, found[0].arrival_h), len(dams[largest]) > 1)


def _travel_h(run: Run, above: Sequence[Dam], town: Town, arrival_h: float) -> float:
    """Time in the river alone. The rule counts on no dam holding longer than the site says it will."""
    counted_h = min(above[0].overflow_to_breach_h, run.breach_h)
    start_h = max(min(run.outflows[dam.id].breach_h for dam in above), counted_h)
    ends_m3s = [*(run.inflows_m3s[dam.id] for dam in above[1:]), run.towns_m3s[town.id]]
    in_reaches_h = sum(
        lag_h(run.outflows[dam.id].outflow_m3s, end_m3s, run.step_s)
        for dam, end_m3s in zip(above, ends_m3s, strict=True)
    )
    return max(min(arrival_h - start_h, in_reaches_h), 0)


def _fastest_h(site: Site, dam: Dam, town: Town) -> float:
    return (town.river_km - dam.river_km) / site.valley.wave_speed_ms / 3.6


def floods_of(site: Site, found: Sequence[Ensemble]) -> Floods:
    towns = [
        _town_flood(site, one, town) for one in found for town in site.towns if town.id in one.typical.towns
    ]
    induced = []
    for one in found:
        hit = list(one.members)
        for lower in list(one.typical.peaks_m3s)[1:]:
            # Below a lake that holds, a dam may still fail, but not for this reason.
            if hit := [member for member in hit if lower in member.overflows_h]:
                soonest_h = max(min(member.overflows_h[lower] for member in hit), 0)
                induced.append(
                    InducedFailure(one.dam, lower, min(sum(member.weight for member in hit), 1), soonest_h)
                )
    return Floods(tuple(towns), tuple(induced), routed=True)


def _town_flood(site: Site, one: Ensemble, town: Town) -> TownFlood:
    def at(member: Member) -> Arrival:
        return member.towns[town.id]

    discharges = one.quantiles(lambda member: at(member).largest.discharge_m3s, QUANTILES)
    # Larger floods rise faster. Pairing them by rank keeps one odd member from deciding a scenario.
    rises = one.quantiles(lambda member: at(member).largest.rise_h, QUANTILES[::-1])
    travel_h = min(at(member).travel_h for member in (one.typical, *one.members))
    (over_h,) = one.quantiles(lambda member: at(member).peaks[-1].end_h, [0.95])
    return TownFlood(
        one.dam,
        town.id,
        flood_table(site, town),
        tuple(map(Scenario, WEIGHTS, discharges, rises)),
        travel_h if travel_h < math.inf else _fastest_h(site, site.dam(one.dam), town),
        at(one.typical).peaks,
        max(over_h, at(one.typical).peaks[-1].end_h),
        min(sum(member.weight for member in one.members if at(member).overlapped), 1.0),
    )
