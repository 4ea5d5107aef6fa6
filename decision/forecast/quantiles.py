"""The form of a forecaster's answer: quantiles of the inflow volume."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, ndtri

from decision.lake.inflow import InflowHistory
from decision.types.readings import Floats

# A forecast is a table of quantiles. Its rows crowd into the upper tail, where warnings are decided.
CHANCES = np.union1d(expit(np.linspace(-7, 14, 50)), [0.05, 0.5, 0.95, 0.995, 0.999])
SCORES = ndtri(CHANCES)[:, None]


def row(chance: float) -> int:
    return int(np.searchsorted(CHANCES, chance))


# Inflow volume in m3 from the newest reading on: a row for each of CHANCES, a column for each lead.
Forecaster = Callable[[InflowHistory, Floats], Floats]
