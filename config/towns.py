"""A town, what a flood does to it, and the prices that the decision weighs."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from config.fields import Id, Name, Section, from_file, pairs_from_file


class Economy(Section):
    currency: Name
    """Shown beside sums of money."""
    gdp_per_person: PositiveFloat
    """Yearly output a person."""
    property_per_person: NonNegativeFloat
    """Property a person; a part of it can be carried away."""
    shelter_cost_per_person_day: NonNegativeFloat
    """Cost of housing one evacuee for a day."""
    life_expectancy_years: PositiveFloat
    """A life is valued at this many years of output."""


class FloodRow(Section):
    """What one discharge does to the town. The rows are nested zones."""

    discharge_m3s: NonNegativeFloat
    """Peak discharge at the town."""
    people_at_risk: NonNegativeInt
    """People who live where the water reaches."""
    depth_m: NonNegativeFloat
    """Greatest depth in the town."""
    velocity_ms: NonNegativeFloat
    """Greatest velocity in the town."""
    zone: Name | None = None
    """What residents call this area, for messages."""


class Town(Section):
    id: Id
    """Short name for commands, topics and series."""
    name: Name | None = None
    """Name in messages; without it, the id."""
    river_km: float
    """Position along the river, growing downstream."""
    population: PositiveInt
    """Everybody in the town."""
    shelter: Name | None = None
    """Where people should go; without it, messages say high ground."""
    building: Literal["unanchored_wood", "anchored_wood", "masonry", "concrete"] = "masonry"
    """The usual kind of house."""
    storeys: int = Field(default=1, ge=1, le=200)
    """The usual number of storeys."""
    compliance: float = Field(default=0.9, gt=0, le=1)
    """Share of people who would ever leave when told to. The default is assumed."""
    floods: Annotated[
        tuple[FloodRow, ...],
        from_file(
            discharge_m3s=float, people_at_risk=float, depth_m=float, velocity_ms=float, zone=(str, False)
        ),
    ] = ()
    """Rows from an inundation study, or a file with their columns; interpolated between rows."""
    people_by_level: Annotated[
        tuple[tuple[float, NonNegativeFloat], ...], pairs_from_file("level_m", "people")
    ] = ()
    """`[level_m, people who live at or below it]` pairs; with the valley's sections they replace `floods`."""

    @property
    def title(self) -> str:
        return self.name or self.id
