"""Settings of the lake forecast."""

from datetime import datetime, timedelta
from functools import cached_property
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat

from config.fields import Section, SitePath, Time, from_file

Model = Literal["calibrated", "ar2"]


class Forecast(Section):
    model: Model = "calibrated"
    """`ar2` is the papers' model; its tail is too thin on real rivers."""


class Flow(Section):
    """One row of a river's long record."""

    time: Time
    """Start of the day or hour."""
    inflow_m3s: NonNegativeFloat
    """Mean flow in it."""


class _Record(tuple[Flow, ...]):
    """Results are cached by dam, and decades of rows are too many to hash at every look-up."""

    @cached_property
    def digest(self) -> int:
        return super().__hash__()

    def __hash__(self) -> int:
        return self.digest


def _long_enough(rows: tuple[Flow, ...]) -> tuple[Flow, ...]:
    record = _Record(sorted(rows, key=lambda row: row.time))
    if record and (len(record) < 60 or record[-1].time - record[0].time < timedelta(days=59)):
        raise ValueError("a record needs at least 60 days of flows; with less, give typical_inflow_m3s alone")
    return record


def _one_topic(topic: str) -> str:
    if not topic or set(topic) & set("+#\0"):
        raise ValueError("give one whole topic, without the wildcards + and #")
    return topic


class Catchment(Section):
    area_km2: PositiveFloat | None = None
    """Area that drains to the lake; needed to use a rainfall forecast, and of help with a rain gauge."""
    runoff_fraction: float = Field(default=0.7, gt=0, le=1)
    """Share of the rain on soaked ground that reaches the lake. The default is assumed, for steep ground."""
    lag_h: float | None = Field(default=None, ge=0.25, le=240)
    """Mean time from rain to its arrival at the lake. Without it, assumed from `area_km2`, or else a day."""
    record: Annotated[
        tuple[Flow, ...], from_file(time=datetime, inflow_m3s=float), AfterValidator(_long_enough)
    ] = ()
    """A file of `time,inflow_m3s`: past flows of the river, which give its seasons and storminess."""
    outlook_topic: Annotated[str, AfterValidator(_one_topic)] | None = None
    """MQTT topic on which an outside inflow or rainfall forecast arrives."""
    outlook_file: SitePath | None = None
    """A file with such a forecast; it is read again whenever it changes."""
