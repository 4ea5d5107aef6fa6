"""Tables of conditional probabilities, and pgmpy's inference on them."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from decision.risk.states import Array

# pgmpy 1.1 warns of its own imports, which would show in every command.
warnings.filterwarnings("ignore", category=FutureWarning, module="pgmpy")


@dataclass(frozen=True, eq=False)
class Node:
    name: str
    states: tuple[str, ...]
    parents: tuple[str, ...]
    table: Array  # one axis for each parent, then one for the node's own states


def root(name: str, states: tuple[str, ...], shares: Sequence[float] | Array | None = None) -> Node:
    weights = np.ones(len(states)) if shares is None else np.array(shares, dtype=float)
    return Node(name, states, (), weights / weights.sum())


def yes_no(p_yes: Array) -> Array:
    return np.stack([p_yes, 1 - p_yes], axis=-1)


def build(nodes: Sequence[Node]) -> Any:
    """A `DiscreteBayesianNetwork`. pgmpy takes seconds to import, so that waits until here."""
    from pgmpy.factors.discrete import TabularCPD
    from pgmpy.models import DiscreteBayesianNetwork

    states = {node.name: list(node.states) for node in nodes}
    network = DiscreteBayesianNetwork()
    network.add_nodes_from(states)
    network.add_edges_from([(parent, node.name) for node in nodes for parent in node.parents])
    for node in nodes:
        network.add_cpds(
            TabularCPD(
                node.name,
                len(node.states),
                node.table.reshape(-1, len(node.states)).T,
                evidence=list(node.parents),
                evidence_card=node.table.shape[:-1],
                state_names={name: states[name] for name in (node.name, *node.parents)},
            )
        )
    return network


def joint(network: Any, names: Sequence[str], evidence: Mapping[str, str] | None = None) -> Array:
    """The joint posterior, with one axis for each name. Engines are not thread-safe, so none is kept."""
    from pgmpy.inference import VariableElimination

    factor = VariableElimination(network).query(list(names), dict(evidence or {}), show_progress=False)
    return np.transpose(factor.values, [factor.variables.index(name) for name in names])
