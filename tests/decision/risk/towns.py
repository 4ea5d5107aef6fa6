"""Towns and floods for the tests and the benchmark of the diagram."""

import math

import numpy as np

from config.towns import FloodRow
from decision.types.floods import Scenario
from tests.sites import plain_site

SITE = plain_site()
ECONOMY = SITE.economy
BEICHUAN, MIANYANG = SITE.towns
SPREADS = {-1.83: 0.067, -0.89: 0.242, 0: 0.382, 0.89: 0.242, 1.83: 0.067}


def five_floods(median_m3s=6540.0, rise_h=16.3 / 3, joining_m3s=0.0):
    """DYDEM's five scenarios, with no flattening on the way."""
    return tuple(
        Scenario(weight, median_m3s * math.exp(0.53 * z) + joining_m3s, rise_h * math.exp(-0.4 * z))
        for z, weight in SPREADS.items()
    )


def rows(*values):
    return tuple(FloodRow(**dict(zip(FloodRow.model_fields, row, strict=False))) for row in values)


def changed(town, **keys):
    return type(town).model_validate({**town.model_dump(), **keys})


def varied_towns(count):
    """Arguments of `solve` for towns that all differ, and all are flooded."""
    random = np.random.default_rng(2008)
    towns = []
    for _ in range(count):
        size, depth = random.uniform(0.05, 1.5, 2)
        table = rows(
            *(
                (
                    row.discharge_m3s,
                    int(row.people_at_risk * size),
                    row.depth_m * depth,
                    row.velocity_ms * 2 * depth,
                )
                for row in BEICHUAN.floods
            )
        )
        town = changed(
            BEICHUAN,
            floods=table,
            building=random.choice(["unanchored_wood", "anchored_wood", "masonry", "concrete"]).item(),
            storeys=int(random.integers(1, 13)),
            response=random.choice(["planned", "emergency"]).item(),
            compliance=random.uniform(0.6, 1),
        )
        towns.append((town, ECONOMY, table, five_floods(random.uniform(2000, 12000), random.uniform(0.5, 9))))
    return towns
