"""A dam's levels and volumes against each other."""

from collections.abc import Iterator
from itertools import pairwise

from config.dams import Dam
from config.errors import Problem
from config.site import Site
from config.units import figures

CURVE_TOLERANCE = 0.15  # surveys of one lake differ by about a tenth


def problems(site: Site) -> Iterator[Problem]:
    for dam in site.dams:
        for key, text in _of(dam):
            yield Problem(f"dams[{dam.id}].{key}", text)


def _of(dam: Dam) -> Iterator[tuple[str, str]]:
    bed = f"the bed at {dam.bed_level_m:g} m"
    if dam.height_m <= 0:
        yield "overflow_level_m", f"must be above {bed}; both are heights above the same datum"
        return
    if dam.capacity_m3 < dam.height_m**3 / 10:
        yield (
            "capacity_m3",
            f"{dam.capacity_m3:g} m3 is too little for a lake {dam.height_m:g} m deep; "
            f"write {dam.capacity_m3:g}e6 if you mean millions",
        )
    elif dam.storage is not None:
        yield from _curve(dam, dam.storage)
    if (
        dam.initial_level_m is not None
        and not 0 <= dam.initial_level_m - dam.bed_level_m <= 1.5 * dam.height_m
    ):
        yield "initial_level_m", f"must lie between {bed} and the crest at {dam.overflow_level_m:g} m"
    for place, change in enumerate(dam.changes, 1):
        level_m = change.overflow_level_m
        if level_m is not None and not 0 < level_m - dam.bed_level_m < 2 * dam.height_m:
            yield (
                f"changes[{place}].overflow_level_m",
                f"must be above {bed}, and below twice the dam's height",
            )


def _curve(dam: Dam, storage: tuple[tuple[float, float], ...]) -> Iterator[tuple[str, str]]:
    if storage[-1][0] <= dam.bed_level_m or storage[0][0] >= dam.overflow_level_m:
        yield (
            "storage",
            "its levels miss the lake; use the datum of bed_level_m, and [level_m, volume_m3] order",
        )
        return
    points = [(dam.bed_level_m, 0.0), *(point for point in storage if point[0] > dam.bed_level_m)]
    (z0, v0), (z1, v1) = next((p for p in pairwise(points) if p[1][0] >= dam.overflow_level_m), points[-2:])
    at_crest_m3 = v0 + (v1 - v0) * (dam.overflow_level_m - z0) / (z1 - z0)
    # Beyond its last point a curve only bounds the capacity from below.
    excess = at_crest_m3 / dam.capacity_m3 - 1
    if excess > CURVE_TOLERANCE or excess < (-CURVE_TOLERANCE if z1 >= dam.overflow_level_m else -0.9):
        yield (
            "storage",
            f"gives {figures(at_crest_m3, 4)} m3 at the overflow level, but capacity_m3 is "
            f"{figures(dam.capacity_m3, 4)}; correct one of them",
        )
