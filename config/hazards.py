"""Failures other than overtopping by a filling lake. Every default here is an assumption."""

from typing import Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from config.fields import Fraction, Id, Name, Section
from config.mqtt import TopicFilter

ModeName = Literal["sudden_overtopping", "instability", "body_seepage", "foundation_seepage"]

# Nobody has measured these for landslide dams. They are ranked by how close to failure a sign comes,
# and sized by what they should bring about. What nearly every such dam shows (the first three) stays
# below 0.05% in two days; the next two put a town like Beichuan on watch; the rest tell it to leave.
_BUILT_IN: dict[str, dict[str, float]] = {
    "seepage": {"body_seepage": 0.00005, "foundation_seepage": 0.00005},
    "cracks": {"instability": 0.0003, "body_seepage": 0.0001},
    "settlement": {"instability": 0.0001, "body_seepage": 0.0001, "sudden_overtopping": 0.0002},
    "rising_seepage": {"body_seepage": 0.004, "foundation_seepage": 0.001},
    "widening_cracks": {"instability": 0.005},
    "sand_boils": {"foundation_seepage": 0.03},
    "muddy_seepage": {"body_seepage": 0.2, "foundation_seepage": 0.05, "half_life_h": 48},
    "face_slump": {"instability": 0.2, "half_life_h": 48},
    "sinkhole": {"body_seepage": 0.4, "half_life_h": 48},
    "whirlpool": {"body_seepage": 0.9, "foundation_seepage": 0.3, "half_life_h": 24},
    "moving_slope": {"sudden_overtopping": 0.1},
}
# `lakewarden observe` takes these words where it takes a finding's name.
_RESERVED = ("aftershock", "breach", "breaching", "drained", "filling", "overflow", "overflowing", "stable")


class Factor(Section):
    """A risk factor that a finding reports. A built-in one keeps the values that you leave out."""

    name: str = Field(pattern=r"^[a-z][a-z0-9]*(_[a-z0-9]+)*$", max_length=40)
    """The finding's name in lower case, such as `muddy_seepage`."""
    half_life_h: float = Field(default=72, ge=1, le=168)
    """An unrepeated finding loses half its weight in this time. Assumed."""
    prior: Fraction = 0
    """Chance that it is there unreported. Above 0, towns can be warned with no finding."""
    sudden_overtopping: Fraction = 0
    """Chance that it alone sends water over the crest of a full lake, by a wave or a sinking crest."""
    instability: Fraction = 0
    """Chance that it alone makes the dam unstable, with the lake full."""
    body_seepage: Fraction = 0
    """Chance that it alone means piping through the dam, with the lake full."""
    foundation_seepage: Fraction = 0
    """Chance that it alone means piping under the dam, with the lake full."""

    @model_validator(mode="before")
    @classmethod
    def _over_built_in(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and isinstance(keys.get("name"), str):
            return _BUILT_IN.get(keys["name"].strip(), {}) | keys
        return keys

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.name in _RESERVED:
            raise ValueError(f"`lakewarden observe` already uses the word {self.name}; choose another name")
        links = (self.sudden_overtopping, self.instability, self.body_seepage, self.foundation_seepage)
        if self.name not in _BUILT_IN and not any(links):
            raise ValueError(
                f"{self.name} is not built in and leads to nothing; correct the name, or give it a chance "
                "of sudden_overtopping, instability, body_seepage or foundation_seepage"
            )
        return self


_FACTORS = {name: Factor(name=name) for name in _BUILT_IN}


class Mode(Section):
    """One way for the dam to fail."""

    leak: Fraction = 0
    """Chance that it is under way for no known cause. Above 0, towns can be warned with no finding."""
    breach_per_day: float = Field(default=0.25, ge=0, le=0.99)
    """Chance that the dam breaches within a day while it is under way. Assumed."""


class Threshold(Section):
    """A gauge reading that counts as a finding."""

    gauge: Id
    """One of this dam's gauges."""
    above: float | None = None
    """The finding holds above this value: in SI units, in g, or in an indicator's own unit."""
    below: float | None = None
    """Or below this one."""
    finding: Name
    """The finding that it raises."""
    belief: float = Field(default=1, gt=0, le=1)
    """How sure such a reading makes you."""
    readings: int = Field(default=2, ge=1, le=1000)
    """Readings in a row that confirm it; fewer count a fortieth as much."""

    @model_validator(mode="after")
    def _one_side(self) -> Self:
        if (self.above is None) == (self.below is None):
            raise ValueError("give either `above` or `below`")
        return self


class Slope(Section):
    """A slope that shaking could bring down. The defaults are assumed, for a face of coarse debris."""

    angle_deg: float = Field(default=25, ge=1, le=80)
    """Angle of the slope and of its sliding surface."""
    depth_m: float = Field(default=10, ge=0.1, le=500)
    """Depth of the sliding surface."""
    cohesion_kpa: float = Field(default=10, ge=0, le=2000)
    """Effective cohesion."""
    cohesion_sd_kpa: float = Field(default=2, ge=0, le=2000)
    """Its standard deviation."""
    friction_deg: float = Field(default=36, ge=5, le=60)
    """Effective angle of friction."""
    friction_sd_deg: float = Field(default=3, ge=0, le=10)
    """Its standard deviation."""
    unit_weight_kn_m3: float = Field(default=20, ge=11, le=35)
    """Unit weight of the ground."""
    saturation: Fraction = 0.3
    """Share of the sliding depth that is below the water table."""
    breach_probability: Fraction = 0.1
    """Chance that its slide breaches the dam, with the lake full."""


class Spillway(Section):
    """A spillway that could be cut, for `lakewarden measures`. It changes no warning."""

    overflow_level_m: float
    """Level of its floor."""
    price: NonNegativeFloat
    """Cost of cutting it, in the site's currency."""
    peak_outflow_m3s: PositiveFloat | None = None
    """Median peak with it, from a breach study; without it, estimated."""


class Hazards(Section):
    topic: TopicFilter | None = None
    """MQTT topic for findings and aftershocks."""
    thresholds: tuple[Threshold, ...] = Field(default=(), max_length=100)
    """Gauge readings that count as findings."""
    factors: tuple[Factor, ...] = Field(default=(), max_length=20)
    """Changes to the built-in risk factors, and factors of your own."""
    sudden_overtopping: Mode = Mode()
    """Overtopping by a wave or a sinking crest, before the lake is full."""
    instability: Mode = Mode()
    """Collapse of the dam's body."""
    body_seepage: Mode = Mode()
    """Piping through the dam."""
    foundation_seepage: Mode = Mode()
    """Piping under the dam."""
    overtopping_to_instability: Fraction = 0.3
    """Chance that sudden overtopping also makes the dam unstable. Assumed."""
    wave_m: float = Field(default=3, ge=0.01, le=300)
    """Mean freeboard that a wave or a sinking crest overcomes. Assumed."""
    face: Slope = Slope()
    """The dam's downstream face."""
    slopes: tuple[Slope, ...] = Field(default=(), max_length=20)
    """Slopes above the lake."""
    shaking_g: float = Field(default=0.02, ge=0.001, le=1)
    """A gauge's acceleration from which on it is an aftershock, and starts a cycle."""
    slide_to_breach_h: float = Field(default=12, ge=0.1, le=168)
    """Mean time from an aftershock's slide to the breach that it causes. Assumed."""
    spillway: Spillway | None = None
    """A spillway to price."""

    @property
    def all_factors(self) -> dict[str, Factor]:
        return _FACTORS | {factor.name: factor for factor in self.factors}

    @property
    def modes(self) -> dict[ModeName, Mode]:
        return {
            "sudden_overtopping": self.sudden_overtopping,
            "instability": self.instability,
            "body_seepage": self.body_seepage,
            "foundation_seepage": self.foundation_seepage,
        }

    @field_validator("topic")
    @classmethod
    def _one_topic(cls, topic: str | None) -> str | None:
        if topic and set(topic) & set("+#"):
            raise ValueError("name one topic, without '+' or '#'")
        return topic

    @field_validator("factors")
    @classmethod
    def _few_and_distinct(cls, factors: tuple[Factor, ...]) -> tuple[Factor, ...]:
        names = [factor.name for factor in factors]
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(f"{', '.join(twice)} is given twice; keep one")
        return factors

    @model_validator(mode="after")
    def _known_findings(self) -> Self:
        for threshold in self.thresholds:
            if threshold.finding not in self.all_factors:
                raise ValueError(
                    f"the threshold on {threshold.gauge} raises the unknown finding {threshold.finding!r}; "
                    f"add it under `factors`, or use one of: {', '.join(self.all_factors)}"
                )
        return self
