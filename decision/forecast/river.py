"""What a forecaster is told about the river, and the form of its answer."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtri

from decision.forecast.seasons import Season
from decision.types.readings import Floats

HOUR_S = 3600.0
DAY_S = 86400.0
HISTORY_DAYS = 30

# A forecast is a table of quantiles. Its rows crowd into the upper tail, where warnings are decided.
CHANCES = np.union1d(expit(np.linspace(-7, 14, 50)), [0.05, 0.5, 0.95, 0.995, 0.999])
SCORES = ndtri(CHANCES)[:, None]


def row(chance: float) -> int:
    return int(np.searchsorted(CHANCES, chance))


@dataclass(frozen=True, eq=False)
class River:
    """All that flows into the lake, as known at the time of the newest reading."""

    daily_m3s: Floats  # means of 24 h spans, oldest first; the last ends at the newest reading
    seen: Floats  # the share of each span that was measured, and not filled in
    typical_m3s: float
    latest_m3s: float  # over the last hour, or the last reading's period
    recession_s: float  # how long a departure of the latest flow from the day's mean lasts
    step_s: float  # the time between readings
    overdue_s: float  # how long the next reading has been missing
    doubt: float  # standard deviation of the logarithm of the present flow
    season: Season | None


# Inflow volume in m3 from the newest reading on: a row for each of CHANCES, a column for each lead.
Forecaster = Callable[[River, Floats], Floats]
