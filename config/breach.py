"""What the breach models need to know about a dam."""

from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat

from config.fields import Section, from_file, pairs_from_file


def _a_flood(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if len(points) < 3:
        raise ValueError("give at least three [time_h, discharge_m3s] pairs: the start, the peak and the end")
    for (before, _), (after, _) in pairwise(points):
        if after <= before:
            raise ValueError(f"hour {after:g} follows hour {before:g}; the times must rise")
    if not any(discharge for _, discharge in points):
        raise ValueError("every discharge is 0; give the outflow of the breach, or leave the key out")
    return points


Hydrograph = Annotated[
    tuple[tuple[NonNegativeFloat, NonNegativeFloat], ...],
    pairs_from_file("time_h", "discharge_m3s"),
    AfterValidator(_a_flood),
]


class Soil(Section):
    """A sample of the dam. Values are interpolated between samples, and held beyond the first and last."""

    depth_m: NonNegativeFloat
    """Depth below the natural crest."""
    erodibility_mm3_ns: float = Field(ge=0.01, le=1e6)
    """Coefficient of erodibility, K_d, in mm3/(N s)."""
    critical_shear_pa: NonNegativeFloat | None = None
    """Shear stress at which erosion starts; without it, 50 Pa is assumed."""


def _downwards(samples: tuple[Soil, ...]) -> tuple[Soil, ...]:
    if not samples:
        raise ValueError("give at least one sample, or leave the dam's body out")
    ordered = tuple(sorted(samples, key=lambda sample: sample.depth_m))
    for upper, lower in pairwise(ordered):
        if upper.depth_m == lower.depth_m:
            raise ValueError(f"two samples are at {upper.depth_m:g} m; keep one of them")
    return ordered


class Body(Section):
    """Shape and soil of a dam, for the physical breach model."""

    crest_level_m: float
    """The natural crest, beside any spillway."""
    crest_width_m: PositiveFloat
    """Width of the crest along the river."""
    crest_length_m: PositiveFloat | None = None
    """Length of the crest across the valley; without it, four times the dam's height."""
    upstream_slope_deg: float = Field(default=20, ge=1, le=80)
    """Slope of the face towards the lake."""
    downstream_slope_deg: float = Field(default=20, ge=1, le=80)
    """Slope of the face away from the lake."""
    spillway_width_m: PositiveFloat = 8
    """Bottom width of the spillway, or of the natural low point of the crest."""
    spillway_side_deg: float = Field(default=33.7, ge=5, le=90)
    """Slope of the spillway's sides."""
    soil: Annotated[
        tuple[Soil, ...],
        from_file(depth_m=float, erodibility_mm3_ns=float, critical_shear_pa=(float, False)),
        AfterValidator(_downwards),
    ]
    """Samples by depth, or a file with their columns."""
