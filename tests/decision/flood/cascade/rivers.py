"""Small rivers, and random ones."""

import math
import random

from decision.types.floods import LakeStart
from tests.sites import plain_site


def dam(name, river_km, height_m, capacity_m3, inflow_m3s=0, **keys):
    bed_m = 1000 - 5 * river_km
    levels = {"bed_level_m": bed_m, "overflow_level_m": bed_m + height_m}
    lake = {"capacity_m3": capacity_m3, "typical_inflow_m3s": inflow_m3s}
    return {"id": name, "river_km": river_km} | levels | lake | keys


def town(name, river_km, **keys):
    return {"id": name, "river_km": river_km, "population": 5000} | keys


def river(dams, towns, **valley):
    return plain_site(dams=dams, towns=towns, valley=valley, gauges=None, subscribers=None)


def lake(site, name, depth_share, **state):
    one = site.dam(name)
    return LakeStart(name, one.bed_level_m + depth_share * one.height_m, one.typical_inflow_m3s, **state)


def random_river(seed):
    """Up to three dams, of any size and breach model and in any state, in a valley flat or steep."""
    chance = random.Random(seed)

    def between(low, high):
        return math.exp(chance.uniform(math.log(low), math.log(high)))

    dams, river_km = [], 0
    for name in "abc"[: chance.randint(1, 3)]:
        height_m, hours = between(10, 200), between(2, 30)
        capacity_m3 = height_m**3 * between(20, 1000)
        soil = [{"depth_m": 0, "erodibility_mm3_ns": between(5, 2000)}]
        model = chance.choice(
            [
                {},
                {"peak_outflow_m3s": capacity_m3 / hours / 3600},
                {"hydrograph": [[0, 0], [hours / 3, capacity_m3 / hours / 2400], [hours, 0]]},
                {
                    "body": {
                        "crest_level_m": 1000 - 5 * river_km + height_m,
                        "crest_width_m": 100,
                        "soil": soil,
                    }
                },
            ]
        )
        dams.append(
            dam(name, river_km, height_m, capacity_m3, chance.choice([0, between(0.1, 500)]), **model)
        )
        river_km += between(0.2, 20)
    towns = [town("some", between(0.1, river_km)), town("last", river_km)]
    site = river(dams, towns, slope=between(5e-4, 0.08), width_m=between(5, 500))
    states = [{}, {}, {}, {"breaching": True}, {"drained": True}]
    shares = [0, 0.5, 1, 1.02]
    return site, tuple(
        lake(site, one.id, chance.choice(shares), **chance.choice(states)) for one in site.dams
    )
