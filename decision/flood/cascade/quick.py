"""Floods without routing, for the alert path. Nothing flattens on the way, and all peaks may coincide."""

from config import Site
from config.dams import Dam
from config.towns import Town
from decision.flood.breach.empirical import QUANTILES, WEIGHTS
from decision.flood.breach.release import Release, release
from decision.flood.cascade.lakes import Chain, chain_of, failing_level_m, river_m3s
from decision.flood.cascade.tables import depth_and_velocity, flood_table
from decision.lake.storage import volume_at
from decision.types.floods import Floods, InducedFailure, LakeStart, Peak, Scenario, TownFlood

_CENTRAL = len(QUANTILES) // 2
_SLOWEST_MS = 1.5  # assumed speed of a flood's tail

Fallen = dict[str, Release]  # by dam


def quick_floods(site: Site, lakes: tuple[LakeStart, ...]) -> Floods:
    chain = chain_of(site, lakes)
    standing = tuple((dam, lake) for dam, lake in chain if not lake.drained)
    towns: list[TownFlood] = []
    induced: list[InducedFailure] = []
    for index, (source, _) in enumerate(standing):
        cases = [_fallen(standing[index:], quantile) for quantile in QUANTILES]
        for lower, _ in standing[index + 1 :]:
            if chance := sum(weight for weight, case in zip(WEIGHTS, cases, strict=True) if lower.id in case):
                induced.append(
                    InducedFailure(source.id, lower.id, min(chance, 1), _travel_h(site, source, lower))
                )
        for town in site.towns:
            if above := tuple(link for link in standing[index:] if link[0].river_km < town.river_km):
                towns.append(_town_flood(site, town, above, cases, river_m3s(site, chain, town.river_km)))
    return Floods(tuple(towns), tuple(induced), routed=False)


def _fallen(chain: Chain, quantile: float) -> Fallen:
    """The first dam, and each next one whose lake has no room for what comes down."""
    fallen: Fallen = {}
    coming_m3 = 0.0
    for dam, lake in chain:
        if fallen and not lake.breaching:
            coming_m3 -= max(dam.capacity_m3 - float(volume_at(dam, lake.level_m)), 0)
            if coming_m3 < 0:
                break
        fallen[dam.id] = release(dam, failing_level_m(dam, lake), quantile)
        coming_m3 += fallen[dam.id].volume_m3
    return fallen


def _town_flood(site: Site, town: Town, above: Chain, cases: list[Fallen], base_m3s: float) -> TownFlood:
    source, nearest = above[0][0], above[-1][0]
    table = flood_table(site, town)
    travel_h = _travel_h(site, source, town)
    medians = {dam.id: release(dam, failing_level_m(dam, lake), 0.5) for dam, lake in above}
    largest = max(medians, key=lambda dam: medians[dam].peak_m3s)
    # Only the largest wave takes its scenario's size: all of them at their worst at once is far rarer.
    others_m3s = sum(wave.peak_m3s for dam, wave in medians.items() if dam != largest)
    passing = [case if nearest.id in case else None for case in cases]
    scenarios = tuple(
        Scenario(weight, base_m3s + others_m3s + case[largest].peak_m3s, case[largest].rise_h)
        if case
        else Scenario(weight, base_m3s, medians[source.id].rise_h)
        for weight, case in zip(WEIGHTS, passing, strict=True)
    )

    def peak(dam: str, discharge_m3s: float) -> Peak:
        wave = medians[dam]
        depth_m, velocity_ms = depth_and_velocity(table, discharge_m3s)
        times = (travel_h, travel_h + wave.rise_h, travel_h + wave.duration_h)
        return Peak(dam, *times, discharge_m3s, depth_m, velocity_ms, wave.rise_h)

    peaks = [peak(source.id, base_m3s)]
    if passing[_CENTRAL]:
        peaks = [
            peak(dam, scenarios[_CENTRAL].discharge_m3s if dam == largest else base_m3s + wave.peak_m3s)
            for dam, wave in medians.items()
        ]
    longest_h = max(wave.duration_h for case in cases for dam, wave in case.items() if dam in medians)
    merged = sum(weight for weight, case in zip(WEIGHTS, passing, strict=True) if case and len(above) > 1)
    return TownFlood(
        source.id,
        town.id,
        table,
        scenarios,
        travel_h,
        tuple(sorted(peaks, key=lambda peak: peak.peak_h)),
        over_h=max(
            longest_h + travel_h * max(site.valley.wave_speed_ms / _SLOWEST_MS, 1), *(p.end_h for p in peaks)
        ),
        p_overlap=min(merged, 1.0),
    )


def _travel_h(site: Site, source: Dam, place: Dam | Town) -> float:
    return (place.river_km - source.river_km) * 1000 / site.valley.wave_speed_ms / 3600
