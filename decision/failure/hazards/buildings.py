"""Nadim and Liu's example: buildings below a slope, in earthquake country.

    magnitude, distance -> PGA -> slide -> alarm -> response -> damage,  all under the decision

Table numbers are theirs. The paper prints only parts of its tables, and its priors as figures, so
whatever is marked "assumed" fills a gap.
"""

import numpy as np
from scipy.special import ndtr

from config.hazards import Slope
from decision.failure.hazards.measures import Measure
from decision.failure.hazards.quake import PGA_SPREAD, median_pga_g, p_slide
from decision.risk.network import Node, build, joint, root, yes_no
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
_RESPONSE_COST = np.array([1000, 0])  # Table 11
_DAMAGE_COST = np.array([0, 10_000, 20_000])  # Table 10
_SLIDE_IF_ACTIVE = np.array([0.025, 0.03, 0.035, 0.04, 0.045, 0.05])  # Table 4
_ALARM = np.array([0.9, 0.1])  # with and without a slide: Table 7, the second assumed
# No damage, some, collapse. Table 5 prints these three, but which case each belongs to is assumed.
_BARE, _SHIELDED, _WARNED = (0.1, 0.1, 0.8), (0.4, 0.3, 0.3), (0.52, 0.43, 0.05)


def p_slide_by_class() -> Floats:
    """Table 3: the mean over each class of PGA."""
    within = np.linspace(PGA_EDGES_G[:-1], PGA_EDGES_G[1:], 41)
    return np.asarray(p_slide(SLOPE, (within[1:] + within[:-1]) / 2, standing=False).mean(axis=0))


def example() -> tuple[list[Measure], float]:
    """The four measures, and the chance of a slide if nothing is done."""
    chances = joint(build(_nodes()), ["decision", "slide", "response", "damage"]) * len(_PRICES)
    p_yes_no = chances.sum(axis=(2, 3))
    if_slid, if_quiet = ((chances * (_RESPONSE_COST[:, None] + _DAMAGE_COST)).sum(axis=(2, 3)) / p_yes_no).T
    p_unaided = float(p_yes_no[0, 0])
    # Active works are taken to prevent the same share of slides at any chance of one.
    losses = (if_slid - if_quiet) * p_yes_no[:, 0] / p_unaided
    costs = if_quiet + list(_PRICES.values())
    return list(map(Measure, _PRICES, costs.tolist(), losses.tolist())), p_unaided


def _nodes() -> list[Node]:
    """pgmpy has no decision node, so the decision is a root with even odds."""
    median_g = median_pga_g(_MAGNITUDES[:, None], _DISTANCES_KM)
    below = ndtr(np.log(PGA_EDGES_G[1:-1] / median_g[..., None]) / PGA_SPREAD)
    slide = [_SLIDE_IF_ACTIVE if name == "active" else p_slide_by_class() for name in _PRICES]
    response = [(float(name == "warning system"), 0) for name in _PRICES]  # Table 6
    damage = [[[_WARNED, _SHIELDED if name == "passive" else _BARE], [(1, 0, 0)] * 2] for name in _PRICES]
    classes, either = tuple("123456"), ("yes", "no")
    return [
        root("decision", tuple(_PRICES)),
        root("magnitude", classes, 10.0**-_MAGNITUDES),  # Gutenberg and Richter, with b = 1 assumed
        root("distance", classes),  # even odds assumed
        Node("pga", classes, ("magnitude", "distance"), np.diff(below, prepend=0, append=1)),
        Node("slide", either, ("decision", "pga"), yes_no(np.array(slide))),
        Node("alarm", either, ("slide",), yes_no(_ALARM)),
        Node("response", either, ("decision", "alarm"), yes_no(np.array(response))),
        Node("damage", ("none", "some", "collapse"), ("decision", "slide", "response"), np.array(damage)),
    ]
