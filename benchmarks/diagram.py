"""A town's solve with pgmpy's inference beside the same solve with pyAgrum's, in the same run."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import process_time
from typing import Any
from unittest.mock import patch

import numpy as np
import pyagrum

from config.towns import Economy, FloodRow, Town
from decision.risk import huram, network, person, solve
from decision.risk.diagram import evacuation_cost, movable_damage
from decision.risk.inundation import inundate
from decision.risk.network import Node
from decision.risk.states import WARNING, Array
from decision.risk.whole import town_nodes
from decision.types.floods import Scenario
from decision.types.losses import Choice
from tests.decision.risk.towns import varied_towns

Arguments = tuple[Town, Economy, tuple[FloodRow, ...], tuple[Scenario, ...]]  # of `solve`

DECISIONS = ("zone", "warning_time")
REPEATS = 9


@dataclass(frozen=True)
class Engine:
    """What `solve` asks of a library: to build a network from tables, and a joint posterior on it."""

    build: Callable[[Sequence[Node]], Any]
    joint: Callable[[Any, Sequence[str]], Array]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--towns", type=int, default=1000, help="towns that share their networks")
    parser.add_argument("--compared", type=int, default=100, help="of these, how many are also solved singly")


def measure(args: Namespace) -> dict[str, float]:
    towns = varied_towns(args.towns)
    solve(*towns[0])  # imports pgmpy
    huram.p_evacuated.cache_clear()
    huram.p_sheltered.cache_clear()
    _, (all_s, _) = _timed(towns, OURS)
    networks = person.fates.cache_info().currsize
    compared = _with_diagrams(towns[: args.compared])
    singly, shared = _rounds([[town] for town in compared]), _rounds([towns])
    ours_ms, theirs_ms = 1000 * np.median(singly[:, :, 0], axis=0) / len(compared)
    return {
        "towns": len(towns),
        "networks": networks,
        "all_towns_s": all_s,
        "solve_ms": ours_ms,
        "pyagrum_solve_ms": theirs_ms,
        "vs_pyagrum": _ratio(singly[:, :, 0]),
        "vs_pyagrum_inference": _ratio(singly[:, :, 1]),
        "vs_pyagrum_shared": _ratio(shared[:, :, 0]),
    }


def vs_pyagrum(towns: Sequence[Arguments] | None = None) -> float:
    """The CPU time of `solve` over that of `solve` with pyAgrum in pgmpy's place; by default on 20 towns.

    Both make the same tables, build the same network, ask it the same question and find every loss.
    No network is shared between towns.
    """
    towns = _with_diagrams(varied_towns(20) if towns is None else towns)
    return _ratio(_rounds([[town] for town in towns])[:, :, 0])


def _with_diagrams(towns: Sequence[Arguments]) -> list[Arguments]:
    towns = [town for town in towns if solve(*town).zone and not town[0].losses]
    if not towns:
        raise ValueError("no town has a diagram to solve; give one that a flood reaches")
    return towns


def _rounds(batches: Sequence[Sequence[Arguments]]) -> Array:
    """Seconds by round, engine, and whole solve or inference alone. A batch shares its networks."""
    seconds = np.zeros((REPEATS, 2, 2))
    for number in range(REPEATS):
        deaths: tuple[list[float], list[float]] = [], []
        # By turns, so that a busy spell slows both, and neither always goes first.
        for side in (number % 2, 1 - number % 2):
            for batch in batches:
                choices, spent = _timed(batch, (OURS, PYAGRUM)[side])
                seconds[number, side] += spent
                deaths[side].extend(loss.deaths for choice in choices for loss in choice.losses)
        if not np.allclose(*deaths, rtol=1e-9, atol=1e-12):
            raise ValueError("the two engines' answers differ, so their times cannot be compared")
    return seconds


def _ratio(seconds: Array) -> float:
    return float(np.median(seconds[:, 0] / seconds[:, 1]))


def _timed(towns: Sequence[Arguments], engine: Engine) -> tuple[list[Choice], tuple[float, float]]:
    """The choices, with the CPU time of the whole and of the engine's part."""
    engine_s = []

    def joint(nodes: Sequence[Node], names: Sequence[str]) -> Array:
        start = process_time()
        posterior = engine.joint(engine.build(nodes), names)
        engine_s.append(process_time() - start)
        return posterior

    person.fates.cache_clear()
    with patch.multiple(person, build=list, joint=joint):
        start = process_time()
        choices = [solve(*town) for town in towns]
        whole_s = process_time() - start
    if not engine_s:
        raise ValueError("the solve never used the engine that was to be timed")
    return choices, (whole_s, sum(engine_s))


def _bayes_net(nodes: Sequence[Node]) -> Any:
    net = pyagrum.BayesNet()
    for node in nodes:
        net.add(pyagrum.LabelizedVariable(node.name, "", list(node.states)))
        for parent in node.parents:
            net.addArc(parent, node.name)
        _fill(net.cpt(node.name), (*node.parents, node.name), node.table)
    return net


def _joint(net: Any, names: Sequence[str]) -> Array:
    """By variable elimination on one thread, as ours is."""
    inference = pyagrum.VariableElimination(net)
    inference.setNumberOfThreads(1)
    inference.addJointTarget(set(names))
    tensor = inference.jointPosterior(set(names))
    axes = tensor.names[::-1]
    return np.transpose(tensor.toarray(), [axes.index(name) for name in names])


OURS, PYAGRUM = Engine(network.build, network.joint), Engine(_bayes_net, _joint)


def influence_diagram(
    town: Town, economy: Economy, table: tuple[FloodRow, ...], scenarios: tuple[Scenario, ...]
) -> Any:
    """The whole diagram with real decision and utility nodes, which the tests check our losses against.

    A utility is minus a loss, given failure. It is a larger network than `solve` builds, so it is not timed.
    """
    flood = inundate(town, table, scenarios)
    diagram = pyagrum.InfluenceDiagram()
    nodes = town_nodes(town, flood)
    for node in nodes:
        variable = pyagrum.LabelizedVariable(node.name, "", list(node.states))
        (diagram.addDecisionNode if node.name in DECISIONS else diagram.addChanceNode)(variable)
        for parent in node.parents:
            diagram.addArc(parent, node.name)
        if node.name not in DECISIONS:
            _fill(diagram.cpt(node.name), (*node.parents, node.name), node.table)
    diagram.addArc(*DECISIONS)

    yes = np.array([1.0, 0.0])
    told = yes[:, None, None] * (np.arange(len(WARNING)) > 0)
    losses = {
        "cost": (
            ("told", "evacuation", "warning_time"),
            evacuation_cost(economy, told, told * yes[:, None], WARNING.middles),
        ),
        "lost_property": (("property_loss",), movable_damage(economy, yes)),
        "lost_lives": (("life_loss",), economy.life * yes),
    }
    for name, (parents, loss) in losses.items():
        diagram.addUtilityNode(pyagrum.LabelizedVariable(name, "", 1))
        for parent in parents:
            diagram.addArc(parent, name)
        _fill(diagram.utility(name), (*parents, name), -flood.zones[-1].people * loss[..., None])
    return diagram


def _fill(tensor: Any, axes: tuple[str, ...], values: Array) -> None:
    """pyAgrum's first variable changes fastest."""
    ordered = values.transpose([axes.index(name) for name in reversed(tensor.names)])
    tensor.fillWith(np.ascontiguousarray(ordered, dtype=float))
