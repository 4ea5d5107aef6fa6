"""Dams and towns along the river."""

from collections import Counter
from collections.abc import Iterator

from config.errors import Problem
from config.site import Site

# A judgement: few outburst floods have done harm even half as far away, and metres give such figures.
FARTHEST_KM = 1000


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
    for key, place, dam, gap_km in gaps(site):
        if gap_km > FARTHEST_KM:
            yield Problem(
                f"{key}[{place}].river_km",
                f"it is {gap_km:,g} km below {dam}, and the limit is {FARTHEST_KM:,} km; "
                "give kilometres, not metres",
            )
    for upper, lower in zip(site.dams_downstream, site.dams_downstream[1:], strict=False):
        if upper.river_km == lower.river_km:
            yield Problem(
                f"dams[{lower.id}].river_km", f"{upper.id} stands there too; give each its own place"
            )


def gaps(site: Site) -> Iterator[tuple[str, str, str, float]]:
    """Each dam's and town's table and id, the nearest dam above it, and the kilometres between them."""
    for key, places in (("dams", site.dams), ("towns", site.towns)):
        for place in places:
            if above := [dam for dam in site.dams_downstream if dam.river_km < place.river_km]:
                yield key, place.id, above[-1].id, place.river_km - above[-1].river_km
