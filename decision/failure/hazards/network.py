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

from decision.risk.network import Node, build, joint, root, yes_no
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
    """Each gate's probability at each step."""
    nodes = [root(STEP, tuple(map(str, range(steps))))]
    for name, chain in chains.items():
        nodes += _chain_nodes(name, chain, steps)
    for name, gate in gates.items():
        nodes += _gate_nodes(name, gate, steps)
    given_step = joint(build(nodes), [*gates, STEP]) * steps
    return {name: given_step.take(0, axis).reshape(-1, steps).sum(0) for axis, name in enumerate(gates)}


def _chain_nodes(name: str, chain: Chain, steps: int) -> Iterator[Node]:
    seen = f"{name} as seen"
    yield _node(seen, (), [chain.belief], steps)
    yield _node(name, (seen,), [chain.stays, chain.appears], steps)


def _gate_nodes(name: str, gate: Gate, steps: int) -> Iterator[Node]:
    """One cause at a time, which is the same gate without a table of 2^n columns."""
    so_far = f"{name} by leak"
    yield _node(so_far, (), [gate.leak], steps)
    for cause, strength in gate.links.items():
        before, so_far = so_far, f"{name} by {cause}"
        yield _node(so_far, (before, cause), [1, 1, strength, 0], steps)
    yield _node(name, (so_far,), [gate.exposure, 0], steps)


def _node(name: str, parents: tuple[str, ...], p_yes: Sequence[ArrayLike], steps: int) -> Node:
    """`p_yes` goes through the parents' states: yes before no, the last parent changing fastest."""
    rows = np.array([np.full(steps, p, dtype=float) for p in p_yes])
    return Node(name, ("yes", "no"), (*parents, STEP), yes_no(rows.reshape(*[2] * len(parents), steps)))
