"""A gauge, and how its messages become readings."""

from typing import Literal

from config.fields import Id, Section

Measure = Literal["level", "inflow", "outflow", "flow", "stage", "acceleration", "indicator"]


class Gauge(Section):
    id: Id
    """Short name for commands, files and series."""
    dam: Id | None = None
    """The dam whose lake it measures."""
    town: Id | None = None
    """The town whose river it measures, for `flow` and `stage`."""
    measures: Measure
    """At a dam: `level`, `inflow`, `outflow`, ground `acceleration`, or any other `indicator`."""
    unit: str | None = None
    """Unit of the values as sent; without it, SI."""
    topic: str | None = None
    """MQTT topic. A gauge without one takes typed and imported readings only."""
