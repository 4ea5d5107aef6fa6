"""The valley against the dams and towns in it, and a dam's breach against its lake."""

from collections.abc import Iterator
from itertools import pairwise

from config.dams import Dam
from config.errors import Problem
from config.site import Site
from config.units import figures

# Beyond these a figure is not merely rough: it is in another unit, or from another datum.
MOST_LAKES_RELEASED = 2
HIGHEST_STREET_M = 300


def problems(site: Site) -> Iterator[Problem]:
    for dam in site.dams:
        yield from _breach_problems(dam)
    for town in site.towns:
        bed_m = site.valley.bed_level_m(town.river_km)
        lived_in_m = [level_m for level_m, people in town.people_by_level if people]
        if bed_m is not None and lived_in_m and not 0 < min(lived_in_m) - bed_m < HIGHEST_STREET_M:
            yield Problem(
                f"towns[{town.id}].people_by_level",
                f"its lowest people live at {min(lived_in_m):g} m, but the valley's sections put the river's "
                f"bed there at {bed_m:.1f} m; give both from the same datum",
            )
    first_km = min((dam.river_km for dam in site.dams), default=None)
    for tributary in site.valley.tributaries:
        if first_km is not None and tributary.river_km <= first_km:
            yield Problem(
                "valley.tributaries",
                f"the one at km {tributary.river_km:g} does not join below a dam; "
                "count its flow in the first dam's typical_inflow_m3s instead",
            )


def _breach_problems(dam: Dam) -> Iterator[Problem]:
    key = f"dams[{dam.id}]"
    if dam.body and dam.body.crest_level_m < dam.overflow_level_m:
        yield Problem(
            f"{key}.body.crest_level_m",
            f"{dam.body.crest_level_m:g} m is below the overflow level of {dam.overflow_level_m:g} m; "
            "give the natural crest, which is the overflow level if there is no spillway",
        )
    if not dam.hydrograph:
        return
    if dam.peak_outflow_m3s or any(change.peak_outflow_m3s for change in dam.changes):
        yield Problem(f"{key}.hydrograph", "it sets the peak, and so does peak_outflow_m3s; keep one of them")
    released_m3 = sum(
        ((first + second) / 2 - dam.typical_inflow_m3s) * (end - start) * 3600
        for (start, first), (end, second) in pairwise(dam.hydrograph)
    )
    if released_m3 > MOST_LAKES_RELEASED * dam.capacity_m3 > 0:
        yield Problem(
            f"{key}.hydrograph",
            f"it releases {figures(released_m3, 3)} m3 from a lake of {figures(dam.capacity_m3, 3)} m3; "
            "give its times in hours and its discharges in m3/s",
        )
