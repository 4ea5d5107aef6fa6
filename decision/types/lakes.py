"""A lake now, and its forecast."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from decision.types.notices import Trouble
from decision.types.readings import Floats

# A cycle is given this much of the past; an anchor stands for what came before.
WINDOW_DAYS = 35


@dataclass(frozen=True)
class Anchor:
    """The lake at a past time, kept between cycles so that older readings need not be read again."""

    time: datetime
    volume_m3: float
    volume_sd_m3: float
    # Where its water balance began: at a level, at the site file's start, or at an assumed empty lake.
    basis: Literal["level", "given", "assumed"] = "level"
    known_time: datetime | None = None
    known_m3: float = 0.0
    # What the gauges had taught by then.
    gain: float = 1.0
    unseen_m3s: float = 0.0
    inflow_m3s: float = 0.0


@dataclass(frozen=True)
class Lake:
    volume_m3: float
    volume_sd_m3: float
    level_m: float
    net_inflow_m3s: float
    basis: Literal["level", "inflow", "typical"]  # the best thing that the volume rests on
    data_time: datetime | None  # of the newest reading used
    full_since: datetime | None  # when it reached the overflow level, if it is there now


@dataclass(frozen=True, eq=False)
class LakeForecast:
    lake: Lake
    hours: Floats  # from 0 (now), rising; every hour at first, and as far as the overflow lies
    p_overflow: Floats  # the chance that it has overflowed by each of them; never falls
    volume_m3: Floats  # three rows: the 5%, 50% and 95% quantiles at each of them
    steady_h: float | None  # time to overflow if the present net inflow lasted
    anchor: Anchor | None
    troubles: tuple[Trouble, ...] = ()
