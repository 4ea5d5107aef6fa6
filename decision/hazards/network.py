"""The dynamic Bayesian network of Li et al. (2019), solved for many time steps at once.

    step -> factor as last seen -> factor now -> event -> breach

A factor is a two-state Markov chain, and a finding is soft evidence that sets its probability
(Jeffrey's rule), so the same finding twice is no stronger than once. What came before the last finding
then no longer matters, and the slices since collapse into one transition. With the step as a root node,
one query does the work of the unrolled network.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from pgmpy.factors.discrete import TabularCPD
from pgmpy.inference import VariableElimination
from pgmpy.models import DiscreteBayesianNetwork

from decision.types.readings import Floats

STEP = "step"


@dataclass(frozen=True, eq=False)
class Chain:
    """A risk factor. Each value is a number, or one for each step."""

    belief: ArrayLike  # that it was there when last seen
    stays: ArrayLike = 1.0  # P(there now | there then)
    appears: ArrayLike = 0.0  # P(there now | absent then)


@dataclass(frozen=True, eq=False)
class Gate:
    """A leaky noisy-OR (Eq. 10) of factors or of other gates."""

    links: Mapping[str, float]
    leak: float = 0.0
    exposure: ArrayLike = 1.0  # scales the event's chance at each step; the paper has no such thing


def link(p_with: float, p_without: float) -> float:
    """Eq. 9: a cause's own strength, from the event's chance with and without it."""
    return (p_with - p_without) / (1 - p_without)


def infer(chains: Mapping[str, Chain], gates: Mapping[str, Gate], steps: int) -> dict[str, Floats]:
    """Each gate's probability at each step. Every call has its own engine, so threads may share this."""
    tables = [TabularCPD(STEP, steps, np.full((steps, 1), 1 / steps))]
    for name, chain in chains.items():
        tables += _chain_tables(name, chain, steps)
    for name, gate in gates.items():
        tables += _gate_tables(name, gate, steps)
    model = DiscreteBayesianNetwork([(parent, t.variable) for t in tables for parent in t.variables[1:]])
    model.add_cpds(*tables)
    joint = VariableElimination(model).query([*gates, STEP], show_progress=False)
    values = np.moveaxis(joint.values, joint.variables.index(STEP), -1) * steps
    names = [name for name in joint.variables if name != STEP]
    return {name: values.take(1, axis).reshape(-1, steps).sum(0) for axis, name in enumerate(names)}


def _chain_tables(name: str, chain: Chain, steps: int) -> Iterator[TabularCPD]:
    seen = f"{name} as seen"
    yield _table(seen, [], [chain.belief], steps)
    yield _table(name, [seen], [chain.appears, chain.stays], steps)


def _gate_tables(name: str, gate: Gate, steps: int) -> Iterator[TabularCPD]:
    """One cause at a time, which is the same gate without a table of 2^n columns."""
    so_far = f"{name} by leak"
    yield _table(so_far, [], [gate.leak], steps)
    for cause, strength in gate.links.items():
        before, so_far = so_far, f"{name} by {cause}"
        yield _table(so_far, [before, cause], [0, strength, 1, 1], steps)
    yield _table(name, [so_far], [0, gate.exposure], steps)


def _table(name: str, parents: list[str], present: Sequence[ArrayLike], steps: int) -> TabularCPD:
    """`present` is P(true) for each combination of the binary parents, the last parent changing fastest."""
    row = np.concatenate([np.broadcast_to(np.asarray(p, dtype=float), steps) for p in present])
    return TabularCPD(name, 2, [1 - row, row], [*parents, STEP], [2] * len(parents) + [steps])
