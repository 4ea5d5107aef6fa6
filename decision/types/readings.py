"""What gauges measured, and how far it can be trusted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import IntEnum
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from decision.types.notices import Trouble

Floats = NDArray[np.float64]


HOUR_S = 3600.0
DAY_S = 86400.0


class Quality(IntEnum):
    """QARTOD's flags, with its numbers."""

    GOOD = 1
    UNCHECKED = 2
    SUSPECT = 3
    BAD = 4
    MISSING = 9


class Fault(IntEnum):
    """The quality test that a reading failed. The numbers are stored."""

    NONE = 0
    OUT_OF_RANGE = 1
    DROPOUT = 2  # a zero from a sensor that has lost its signal
    SPIKE = 3  # left the track, and the gauge came back to it
    UNCONFIRMED = 4  # changed faster than is plausible, and nothing bears it out yet
    STEP = 5  # the level dropped at once and then carried on as before
    FLAT_LINE = 6

    @property
    def words(self) -> str:
        return self.name.lower().replace("_", " ") if self else ""


@dataclass(frozen=True, slots=True)
class Reading:
    gauge: str
    time: datetime
    value: float | None  # in SI units; None is missing
    raw: float | None = None  # as the gauge sent it
    quality: Quality = Quality.UNCHECKED
    note: str = ""  # why the quality is what it is
    received: datetime | None = None  # known only from a file that is replayed or assessed; never stored

    @property
    def arrival(self) -> datetime:
        """From when the service could see it."""
        return self.time if self.received is None else max(self.time, self.received)


@dataclass(frozen=True, eq=False)
class Series:
    """Finite values in SI units, at strictly rising times in seconds since 1970."""

    time_s: Floats = field(default_factory=lambda: np.empty(0))
    value: Floats = field(default_factory=lambda: np.empty(0))

    def __len__(self) -> int:
        return len(self.time_s)

    def between(self, start_s: float, end_s: float) -> "Series":
        """Both ends included."""
        first = np.searchsorted(self.time_s, start_s, side="left")
        last = np.searchsorted(self.time_s, end_s, side="right")
        return Series(self.time_s[first:last], self.value[first:last])


@dataclass(frozen=True)
class LakeReadings:
    """One trusted series for each quantity of a lake, from all its gauges."""

    level: Series = field(default_factory=Series)
    inflow: Series = field(default_factory=Series)
    outflow: Series = field(default_factory=Series)


@dataclass(frozen=True)
class GaugeHealth:
    id: str
    status: Literal["good", "waiting", "doubtful", "stuck", "silent"]
    last_time: datetime | None
    last_value: float | None
    detail: str = ""


@dataclass(frozen=True)
class Screening:
    """The readings after the quality tests."""

    lakes: Mapping[str, LakeReadings]  # for every dam
    trusted: Mapping[str, Series]  # for every gauge
    quality: Mapping[str, NDArray[np.uint8]]  # for every gauge: one flag for each reading given
    gauges: tuple[GaugeHealth, ...]
    troubles: tuple[Trouble, ...]
    faults: Mapping[str, NDArray[np.uint8]] = field(default_factory=dict)  # the `Fault` behind each flag
