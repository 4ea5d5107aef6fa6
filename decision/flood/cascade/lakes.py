"""The lakes that a simulation starts from, and the river that flows between them."""

import math
from dataclasses import replace

from config import Site
from config.dams import Dam
from decision.lake.storage import level_at, volume_at
from decision.types.floods import LakeStart

Chain = tuple[tuple[Dam, LakeStart], ...]

_STEPS_TO_FULL = 10
_MONTH_S = 30 * 86400


def chain_of(site: Site, lakes: tuple[LakeStart, ...]) -> Chain:
    """Every dam with its lake, going downstream. A lake that is not given is taken to be full."""
    given = {lake.dam: lake for lake in lakes}
    return tuple((dam, _usable(dam, given.get(dam.id))) for dam in site.dams_downstream)


def failing_level_m(dam: Dam, lake: LakeStart) -> float:
    return lake.level_m if lake.breaching else dam.overflow_level_m


def river_m3s(site: Site, chain: Chain, river_km: float) -> float:
    """The flow at a place if no lake held any back."""
    lakes = sum(lake.inflow_m3s for dam, lake in chain if dam.river_km <= river_km)
    first_km = chain[0][0].river_km
    return lakes + sum(t.inflow_m3s for t in site.valley.tributaries if first_km < t.river_km <= river_km)


def coarse(site: Site, lakes: tuple[LakeStart, ...]) -> tuple[LakeStart, ...]:
    """The lakes with volumes and inflows rounded up, so that they change only when the floods would."""
    rounded: list[LakeStart] = []
    for dam, lake in chain_of(site, lakes):
        if lake.drained:
            level_m = dam.bed_level_m
        elif not lake.breaching and all(above.drained for above in rounded):
            level_m = dam.overflow_level_m  # no flood can reach it, so it only ever fails from full
        else:
            steps = math.ceil(float(volume_at(dam, lake.level_m)) / dam.capacity_m3 * _STEPS_TO_FULL - 1e-9)
            steps = steps if lake.breaching else min(steps, _STEPS_TO_FULL)
            level_m = float(level_at(dam, dam.capacity_m3 * steps / _STEPS_TO_FULL))
        rounded.append(replace(lake, level_m=level_m, inflow_m3s=_inflow_rounded_up(dam, lake.inflow_m3s)))
    return tuple(rounded)


def _inflow_rounded_up(dam: Dam, inflow_m3s: float) -> float:
    """A ladder of doublings whose first rung holds the river's ordinary ups and downs."""
    if not (inflow_m3s or dam.typical_inflow_m3s):
        return 0.0
    rung = 1.25 * dam.typical_inflow_m3s or dam.capacity_m3 / _MONTH_S
    return rung * 2.0 ** math.ceil(math.log2(max(inflow_m3s / rung, 1)) - 1e-9)


def _usable(dam: Dam, lake: LakeStart | None) -> LakeStart:
    """A doubtful estimate of one lake must not cost the towns their floods."""
    lake = lake or LakeStart(dam.id, dam.overflow_level_m, dam.typical_inflow_m3s)
    level_m = lake.level_m if math.isfinite(lake.level_m) else dam.overflow_level_m
    inflow_m3s = lake.inflow_m3s if math.isfinite(lake.inflow_m3s) else dam.typical_inflow_m3s
    return replace(lake, level_m=max(level_m, dam.bed_level_m), inflow_m3s=max(inflow_m3s, 0.0))
