"""The peak outflow of a breach, as a distribution."""

import math
from functools import lru_cache
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from config.dams import Dam

# Peng and Zhang (2013), section 4: the shares of 52 recorded failures, and the scatter of a prediction.
PRIORS = {"low": 0.116, "medium": 0.596, "high": 0.288}
LN_PEAK_SPREAD = 0.53
LN_DURATION_SPREAD = 0.40

_FULL = {"low": -1.532, "medium": -0.336, "high": 1.276}
_SIMPLIFIED = {"low": -1.615, "medium": -0.380, "high": 1.236}
_NORMAL = NormalDist()


# The five scenarios of Peng and Zhang (2013), Table 6: ranges of a normal variate, each with its median.
_EDGES = (0.0, *(NormalDist().cdf(spreads) for spreads in (-1.5, -0.5, 0.5, 1.5)), 1.0)
RANGES = tuple(pairwise(_EDGES))
WEIGHTS = tuple(high - low for low, high in RANGES)
QUANTILES = tuple((low + high) / 2 for low, high in RANGES)


def simplified_peak_m3s(height_m: float, lake_m3: float, erodibility: str) -> float:
    """Peng and Zhang (2012), from height and lake volume alone. The coefficients are second-hand."""
    shape = math.cbrt(lake_m3) / height_m
    return (
        math.sqrt(9.81)
        * math.pow(height_m, 2.5 - 1.371)
        * math.pow(shape, 1.536)
        * math.exp(_SIMPLIFIED[erodibility])
    )


def full_peak_m3s(
    height_m: float, lake_m3: float, width_m: float, debris_m3: float, erodibility: str
) -> float:
    """Peng and Zhang (2012), with the dam's width along the river and its volume. Second-hand too."""
    return (
        math.sqrt(9.81)
        * math.pow(height_m, 2.5 - 1.417)
        * math.pow(height_m / width_m, -0.265)
        * math.pow(math.cbrt(debris_m3) / height_m, -0.471)
        * math.pow(math.cbrt(lake_m3) / height_m, 1.569)
        * math.exp(_FULL[erodibility])
    )


def given_peak_m3s(dam: Dam) -> float | None:
    """The median peak that the site states, in a hydrograph or as a number."""
    if dam.hydrograph:
        return max(discharge for _, discharge in dam.hydrograph)
    return dam.peak_outflow_m3s


def scatter(quantile: float, spread: float = LN_PEAK_SPREAD) -> float:
    """A lognormal quantile as a multiple of the median."""
    return math.exp(spread * _NORMAL.inv_cdf(quantile))


@lru_cache(maxsize=4096)
def peak_m3s(dam: Dam, quantile: float) -> float:
    """A quantile of the peak from a full lake: lognormal about each median that the dam could have."""
    if given := given_peak_m3s(dam):
        return given * scatter(quantile)
    if dam.erodibility:
        return _median_m3s(dam, dam.erodibility) * scatter(quantile)
    classes = [
        (prior, NormalDist(math.log(_median_m3s(dam, name)), LN_PEAK_SPREAD))
        for name, prior in PRIORS.items()
    ]
    logs = np.linspace(classes[0][1].inv_cdf(quantile), classes[-1][1].inv_cdf(quantile), 60)
    shares = [sum(prior * normal.cdf(value) for prior, normal in classes) for value in logs]
    return math.exp(np.interp(quantile, shares, logs))


def _median_m3s(dam: Dam, erodibility: str) -> float:
    if dam.dam_width_m and dam.dam_volume_m3:
        return full_peak_m3s(dam.height_m, dam.capacity_m3, dam.dam_width_m, dam.dam_volume_m3, erodibility)
    return simplified_peak_m3s(dam.height_m, dam.capacity_m3, erodibility)
