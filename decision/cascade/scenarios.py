"""The five scenarios of Peng and Zhang (2013), Table 6: ranges of a normal variate, each with its median."""

from itertools import pairwise
from statistics import NormalDist

_EDGES = (0.0, *(NormalDist().cdf(spreads) for spreads in (-1.5, -0.5, 0.5, 1.5)), 1.0)

RANGES = tuple(pairwise(_EDGES))
WEIGHTS = tuple(high - low for low, high in RANGES)
QUANTILES = tuple((low + high) / 2 for low, high in RANGES)
