"""Nadim and Liu's example: buildings below a slope, in earthquake country.

    magnitude, distance -> PGA -> slide -> alarm -> response -> damage,  all under the decision

Table numbers are theirs. The paper prints only parts of its tables, and its priors as figures, so
whatever is marked "assumed" fills a gap.
"""

import numpy as np
from pgmpy.factors.discrete import TabularCPD
from pgmpy.inference import VariableElimination
from pgmpy.models import DiscreteBayesianNetwork
from scipy.special import ndtr

from config.hazards import Slope
from decision.hazards.measures import Measure
from decision.hazards.quake import PGA_SPREAD, median_pga_g, p_slide
from decision.types.readings import Floats

SLOPE = Slope(  # Table 2
    angle_deg=35,
    depth_m=2.5,
    cohesion_kpa=10,
    cohesion_sd_kpa=2,
    friction_deg=30,
    friction_sd_deg=2,
    unit_weight_kn_m3=27.5,
    saturation=0.4,
)
PGA_EDGES_G = np.linspace(0, 0.48, 7)  # Table 1, as are the middles of these classes
_MAGNITUDES = np.linspace(4.25, 6.75, 6)
_DISTANCES_KM = np.linspace(23.5, 38.5, 6)

_PRICES = {"no action": 0, "warning system": 500, "passive": 1250, "active": 2000}  # Table 9
_RESPONSE_COST = np.array([0, 1000])  # Table 11
_DAMAGE_COST = np.array([0, 10_000, 20_000])  # Table 10
_SLIDE_IF_ACTIVE = np.array([0.025, 0.03, 0.035, 0.04, 0.045, 0.05])  # Table 4
_ALARM = (0.1, 0.9)  # without and with a slide: Table 7, the first assumed
# No damage, some, collapse. Table 5 prints these three, but which case each belongs to is assumed.
_BARE, _SHIELDED, _WARNED = (0.1, 0.1, 0.8), (0.4, 0.3, 0.3), (0.52, 0.43, 0.05)


def p_slide_by_class() -> Floats:
    """Table 3: the mean over each class of PGA."""
    within = np.linspace(PGA_EDGES_G[:-1], PGA_EDGES_G[1:], 41)
    return np.asarray(p_slide(SLOPE, (within[1:] + within[:-1]) / 2, standing=False).mean(axis=0))


def example() -> tuple[list[Measure], float]:
    """The four measures, and the chance of a slide if nothing is done."""
    nodes = ["decision", "slide", "response", "damage"]
    factor = VariableElimination(_network()).query(nodes, show_progress=False)
    joint = factor.values.transpose([factor.variables.index(node) for node in nodes]) * len(_PRICES)
    p_by_slide = joint.sum(axis=(2, 3))
    if_slide = (joint * (_RESPONSE_COST[:, None] + _DAMAGE_COST)).sum(axis=(2, 3)) / p_by_slide
    p_unaided = float(p_by_slide[0, 1])
    # Active works are taken to prevent the same share of slides at any chance of one.
    measures = [
        Measure(name, float(price + quiet), float((slid - quiet) * p_slid / p_unaided))
        for (name, price), (quiet, slid), p_slid in zip(
            _PRICES.items(), if_slide, p_by_slide[:, 1], strict=True
        )
    ]
    return measures, p_unaided


def _network() -> DiscreteBayesianNetwork:
    """pgmpy has no decision node, so the decision is a root with even odds."""
    recurrence = 10.0**-_MAGNITUDES  # Gutenberg and Richter, with b = 1 assumed
    median_g = median_pga_g(_MAGNITUDES[:, None], _DISTANCES_KM)
    below = ndtr(np.log(PGA_EDGES_G[1:-1] / median_g[..., None]) / PGA_SPREAD)
    slide = [_SLIDE_IF_ACTIVE if name == "active" else p_slide_by_class() for name in _PRICES]
    response = [(0, name == "warning system") for name in _PRICES]  # Table 6
    damage = [[[(1, 0, 0)] * 2, [_SHIELDED if name == "passive" else _BARE, _WARNED]] for name in _PRICES]
    tables = [
        _table("decision", [], np.full(4, 1 / 4)),
        _table("magnitude", [], recurrence / recurrence.sum()),
        _table("distance", [], np.full(6, 1 / 6)),  # assumed
        _table("pga", ["magnitude", "distance"], np.diff(below, prepend=0, append=1)),
        _table("slide", ["decision", "pga"], _no_or_yes(slide)),
        _table("alarm", ["slide"], _no_or_yes(_ALARM)),
        _table("response", ["decision", "alarm"], _no_or_yes(response)),
        _table("damage", ["decision", "slide", "response"], np.array(damage, dtype=float)),
    ]
    model = DiscreteBayesianNetwork([(parent, t.variable) for t in tables for parent in t.variables[1:]])
    model.add_cpds(*tables)
    return model


def _no_or_yes(p_yes: object) -> Floats:
    yes = np.asarray(p_yes, dtype=float)
    return np.stack([1 - yes, yes], axis=-1)


def _table(name: str, parents: list[str], chances: Floats) -> TabularCPD:
    """`chances` has an axis for each parent, and the node's own states last."""
    *parent_states, states = chances.shape
    return TabularCPD(name, states, chances.reshape(-1, states).T, parents or None, parent_states or None)
