"""A town's solve beside pyAgrum's, on the same influence diagram in the same run."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from time import process_time
from typing import Any

import numpy as np
import pyagrum

from config.towns import Economy, FloodRow, Town
from decision.risk import huram, person, solve
from decision.risk.diagram import evacuation_cost, movable_damage
from decision.risk.inundation import inundate
from decision.risk.states import WARNING, Array
from decision.risk.whole import town_nodes
from decision.types.floods import Scenario
from tests.decision.risk.towns import varied_towns

Arguments = tuple[Town, Economy, tuple[FloodRow, ...], tuple[Scenario, ...]]  # of `solve`

DECISIONS = ("zone", "warning_time")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--towns", type=int, default=1000, help="towns for our own solve")
    parser.add_argument("--compared", type=int, default=100, help="of these, how many pyAgrum solves too")


def measure(args: Namespace) -> dict[str, float]:
    towns = varied_towns(args.towns)
    compared = towns[: args.compared]
    solve(*towns[0])  # imports pgmpy
    huram.p_evacuated.cache_clear()
    huram.p_sheltered.cache_clear()
    all_s = _ours_s(towns)
    networks = person.fates.cache_info().currsize
    return {
        "towns": len(towns),
        "networks": networks,
        "all_towns_s": all_s,
        "vs_pyagrum": vs_pyagrum(compared),
        "vs_pyagrum_shared": all_s / len(towns) / (_theirs_s(compared) / len(compared)),
    }


def vs_pyagrum(towns: Sequence[Arguments] | None = None) -> float:
    """Our CPU time over pyAgrum's, for these arguments of `solve`, or for twenty varied towns.

    No inference is shared between towns: ours builds each town's tables and network, runs pgmpy, and finds
    every loss and P_fcr. pyAgrum is handed the finished diagram and finds the optimum for a certain failure.
    Only imports and the tables of delay and building damage, which few towns differ in, are left out.
    """
    towns = varied_towns(20) if towns is None else towns
    towns = [town for town in towns if solve(*town).zone and not town[0].losses]
    if not towns:
        raise ValueError("no town has a diagram to solve; give one that a flood reaches")
    # By turns, so that a busy moment slows both.
    ours_s, theirs_s = np.sum([(_ours_s([town]), _theirs_s([town])) for town in towns], axis=0)
    return float(ours_s / theirs_s)


def influence_diagram(
    town: Town, economy: Economy, table: tuple[FloodRow, ...], scenarios: tuple[Scenario, ...]
) -> Any:
    """The town's diagram with real decision and utility nodes. A utility is minus a loss, given failure."""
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
    tensor.fillWith(values.transpose([axes.index(name) for name in reversed(tensor.names)]).ravel().tolist())


def _ours_s(towns: Sequence[Arguments]) -> float:
    person.fates.cache_clear()
    start = process_time()
    for town in towns:
        solve(*town)
    return process_time() - start


def _theirs_s(towns: Sequence[Arguments]) -> float:
    diagrams = [influence_diagram(*town) for town in towns]
    start = process_time()
    for diagram in diagrams:
        inference = pyagrum.ShaferShenoyLIMIDInference(diagram)
        inference.makeInference()
        for decision in DECISIONS:
            inference.optimalDecision(decision)
    return process_time() - start
