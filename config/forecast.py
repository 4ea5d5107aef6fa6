"""Settings of the lake forecast."""

from typing import Literal

from pydantic import PositiveFloat

from config.fields import Section


class Forecast(Section):
    model: Literal["calibrated", "ar2"] = "calibrated"
    """`ar2` is the papers' model; its tail is too thin on real rivers."""


class Catchment(Section):
    area_km2: PositiveFloat | None = None
    """Area that drains to the lake; needed to use a rainfall forecast."""
