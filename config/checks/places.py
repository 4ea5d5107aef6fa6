"""Dams and towns along the river."""

from collections import Counter
from collections.abc import Iterator

from config.errors import Problem
from config.site import Site


def problems(site: Site) -> Iterator[Problem]:
    for key, things in (("dams", site.dams), ("towns", site.towns)):
        for name, count in Counter(thing.id for thing in things).items():
            if count > 1:
                yield Problem(f"{key}[{name}].id", f"{count} {key} have this id; give each its own")
    if not site.dams:
        return
    top = min(site.dams, key=lambda dam: dam.river_km)
    for town in site.towns:
        if town.river_km <= top.river_km:
            yield Problem(
                f"towns[{town.id}].river_km",
                f"at km {town.river_km:g} it is not below any dam ({top.id} is at km {top.river_km:g}); "
                "kilometres must grow downstream",
            )
    for upper, lower in zip(site.dams_downstream, site.dams_downstream[1:], strict=False):
        if upper.river_km == lower.river_km:
            yield Problem(
                f"dams[{lower.id}].river_km", f"{upper.id} stands there too; give each its own place"
            )
