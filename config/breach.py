"""What the breach models need to know about a dam."""

from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat

from config.fields import Section, pairs_from_file

Hydrograph = Annotated[
    tuple[tuple[NonNegativeFloat, NonNegativeFloat], ...],
    pairs_from_file("time_h", "discharge_m3s"),
    Field(min_length=3),
]


class Body(Section):
    crest_level_m: float
    """The natural crest, beside any spillway."""
    crest_width_m: PositiveFloat
    """Width of the crest along the river."""
