"""What people and outside services tell us, beside the gauges."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Literal


class DamPhase(StrEnum):
    FILLING = "filling"
    OVERFLOWING = "overflowing"
    BREACHING = "breaching"
    DRAINED = "drained"
    STABLE = "stable"

    @property
    def if_whole(self) -> "DamPhase":
        """What to report of a dam that is found whole. `stable` says more than that, and lowers P_f."""
        return self if self in (DamPhase.OVERFLOWING, DamPhase.DRAINED) else DamPhase.FILLING


@dataclass(frozen=True)
class PhaseReport:
    """Somebody saw what the dam is doing."""

    dam: str
    time: datetime
    phase: DamPhase
    by: str = ""
    kind: Literal["phase"] = "phase"


@dataclass(frozen=True)
class Finding:
    """A sign of distress, such as muddy seepage. A belief of 0 says that it was looked for and is absent."""

    dam: str
    time: datetime
    name: str
    belief: float = 1.0
    by: str = ""
    kind: Literal["finding"] = "finding"


@dataclass(frozen=True)
class Aftershock:
    """Shaking at the dam: measured, or from magnitude and distance."""

    dam: str
    time: datetime
    pga_g: float | None = None
    magnitude: float | None = None
    distance_km: float | None = None
    by: str = ""
    kind: Literal["aftershock"] = "aftershock"
    withdrawn: bool = False  # takes back the report with the same time and values


@dataclass(frozen=True)
class Outlook:
    """An outside forecast. Each value belongs to the period that ends at its time."""

    dam: str
    time: datetime  # of issue; the first period starts here
    expires: datetime
    quantity: Literal["inflow_m3s", "rainfall_mm"]
    values: tuple[tuple[datetime, float], ...]
    by: str = ""
    kind: Literal["outlook"] = "outlook"
    # Of an ensemble: equally likely runs, each with a value for every period. `values` is then their mean.
    members: tuple[tuple[float, ...], ...] = ()


@dataclass(frozen=True)
class Works:
    """What people are doing at the lake, which its gauges will show."""

    dam: str
    time: datetime
    what: Literal["drawdown", "gauge_moved"]  # a drawdown is by pumps, siphons or digging
    gauge: str | None = None  # the one that was moved; None is any of the dam's
    by: str = ""
    kind: Literal["works"] = "works"


Report = PhaseReport | Finding | Aftershock | Outlook | Works
