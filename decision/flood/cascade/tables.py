"""What a discharge does to a town: its own flood table, or one derived from the valley."""

from functools import lru_cache

import numpy as np

from config import Site
from config.dams import Dam
from config.river import Valley
from config.towns import FloodRow, Town
from decision.flood.routing.sections import course_of

# Assumed where the site does not say, and meant to err towards too many people and too deep a flood.
BANKFULL_FLOWS = 5  # the banks hold this many times the typical flow
LEAST_BANK_M = 1.0
TOWN_HEIGHT_M = 10.0  # everybody lives evenly within this height above the banks

_ROW_DEPTHS_M = np.array([0, 0.5, 1.5, 3, 4.5, 6, 9, 12, 18, 30])


def flood_table(site: Site, town: Town) -> tuple[FloodRow, ...]:
    return town.floods or _derived(site.valley, site.dams, town)


def depth_and_velocity(table: tuple[FloodRow, ...], discharge_m3s: float) -> tuple[float, float]:
    """In the town. Beyond the table they grow as in a wide channel, by Manning's powers 0.6 and 0.4."""
    rows = sorted((row.discharge_m3s, row.depth_m, row.velocity_ms) for row in table)
    discharges, depths, velocities = zip(*([(0.0, 0.0, 0.0)] * (rows[0][0] > 0) + rows), strict=True)
    beyond = max(discharge_m3s / discharges[-1], 1) if discharges[-1] else 1
    return (
        float(np.interp(discharge_m3s, discharges, depths) * beyond**0.6),
        float(np.interp(discharge_m3s, discharges, velocities) * beyond**0.4),
    )


@lru_cache(maxsize=4096)
def _derived(valley: Valley, dams: tuple[Dam, ...], town: Town) -> tuple[FloodRow, ...]:
    course = course_of(valley, dams)
    depth_m, discharge_m3s, velocity_ms = course.rating(town.river_km)
    typical_m3s = sum(dam.typical_inflow_m3s for dam in dams if dam.river_km < town.river_km)
    typical_m3s += sum(t.inflow_m3s for t in valley.tributaries if t.river_km <= town.river_km)
    street_m = course.nearest(town.river_km).bank_height_m or max(
        float(np.interp(BANKFULL_FLOWS * typical_m3s, discharge_m3s, depth_m)), LEAST_BANK_M
    )

    levels_m, people = zip(*_people_by_level(town), strict=True)
    # Away from the sections, the bed is too rough a guess to measure the town's levels from.
    if town.people_by_level and (bed_m := valley.bed_level_m(town.river_km)) is not None:
        street_m = max(levels_m[0] - bed_m, 0)

    # Manning on ground that is on average half as deep as the lowest street; never faster than the river.
    over_ground_ms = (
        (_ROW_DEPTHS_M / 2) ** (2 / 3) * course.slope_at(town.river_km) ** 0.5 / valley.floodplain_roughness
    )
    return tuple(
        FloodRow(
            discharge_m3s=float(np.interp(street_m + row_m, depth_m, discharge_m3s)),
            people_at_risk=min(
                int(np.ceil(np.interp(levels_m[0] + row_m, levels_m, people))), town.population
            ),
            depth_m=row_m,
            velocity_ms=min(speed_ms, float(np.interp(street_m + row_m, depth_m, velocity_ms))),
        )
        for row_m, speed_ms in zip(_ROW_DEPTHS_M.tolist(), over_ground_ms.tolist(), strict=True)
    )


def _people_by_level(town: Town) -> list[tuple[float, float]]:
    """From the lowest street, where nobody is wet yet, upwards."""
    lived_in = sorted(pair for pair in town.people_by_level if pair[1])
    if not lived_in:
        return [(0, 0), (TOWN_HEIGHT_M, town.population)]
    empty_m = [level_m for level_m, _ in town.people_by_level if level_m < lived_in[0][0]]
    return [(max(empty_m, default=lived_in[0][0] - 1), 0), *lived_in]
