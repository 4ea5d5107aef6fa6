"""Comparing measures against a failure, as Nadim and Liu's decision node does."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, groupby, pairwise


@dataclass(frozen=True)
class Measure:
    """Its expected loss is a straight line in the chance of failure."""

    name: str
    cost: float  # paid whatever happens
    loss_if_failure: float  # on top of that

    def expected_loss(self, p_failure: float) -> float:
        return self.cost + p_failure * self.loss_if_failure


@dataclass(frozen=True)
class Span:
    """The chances of failure at which one measure is the best."""

    measure: str
    p_from: float
    p_to: float


def best(measures: Sequence[Measure], p_failure: float) -> Measure:
    """Of equal ones, the first."""
    return min(measures, key=lambda measure: measure.expected_loss(p_failure))


def sensitivity(measures: Sequence[Measure]) -> list[Span]:
    """The best measure for every chance of failure from 0 to 1. It can change only where two lines cross."""
    crossings = {
        (a.cost - b.cost) / (b.loss_if_failure - a.loss_if_failure)
        for a, b in combinations(measures, 2)
        if a.loss_if_failure != b.loss_if_failure
    }
    pieces = pairwise([0.0, *sorted(p for p in crossings if 0 < p < 1), 1.0])
    spans = []
    for name, group in groupby(pieces, key=lambda piece: best(measures, sum(piece) / 2).name):
        joined = list(group)
        spans.append(Span(name, joined[0][0], joined[-1][1]))
    return spans
