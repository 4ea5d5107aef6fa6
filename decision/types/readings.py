"""What gauges measured, and how far it can be trusted."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import IntEnum
from typing import Literal

import numpy as np
from numpy.typing import NDArray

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
    STEP = 5  # the gauge's offset changed: it has moved, or a side stream reaches it
    FLAT_LINE = 6
    BACKLOG = 7  # it came without a time, in a burst after a silence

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
    """What a forecast is given of a lake. Its levels end at the present one, and show the river alone."""

    level: Series = field(default_factory=Series)
    inflow: Series = field(default_factory=Series)
    outflow: Series = field(default_factory=Series)
    level_sd_m: float = 0.05  # of one of its levels
    p_fuller: float = 0.0  # that the lake holds more than they say,
    fuller_m3: float = 0.0  # and by how much
    loss_m3s: float = 0.0  # by pumps, a leak or a breach; neither `level` nor `outflow` shows it
    rain: Series = field(default_factory=Series)  # mm in the period that each reading ends


@dataclass(frozen=True)
class GaugeHealth:
    id: str
    status: Literal["good", "waiting", "doubtful", "stuck", "silent"]
    last_time: datetime | None
    last_value: float | None
    detail: str = ""
    noise: float | None = None  # standard deviation of a level gauge's readings, in m


@dataclass(frozen=True)
class Arrivals:
    """How a gauge's readings have been coming in."""

    cycle: datetime
    newest: datetime | None  # of the readings that this cycle had
    delays_s: tuple[float, ...] = ()  # of the last deliveries; 0 for a prompt one
