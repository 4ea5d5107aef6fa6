"""The chance that an overflowing dam fails, given how long it has held.

Of 352 landslide dams that failed, 30% lasted a day at most and 48% a week (Shen et al. 2020, as quoted by
Zhu et al. 2021). A log-logistic curve is laid through those two points. They count from the slide and leave
out the dams that still stand; using them from the overflow on is assumed.
"""

import math

import numpy as np
from scipy.special import logit

from decision.types.lakes import Held
from decision.types.readings import Floats

_DAY, _WEEK = float(logit(0.30)), float(logit(0.48))
_SHAPE = (_WEEK - _DAY) / math.log(7)
# Assumed. Tangjiashan breached after three days of overflow, so until then holding proves nothing.
UNPROVEN_H, PROVEN_H = 72.0, 168.0


def standing_share(age_h: Floats) -> Floats:
    return np.asarray(1 / (1 + math.exp(_DAY) * (age_h / 24) ** _SHAPE))


def p_failing(held: Held, hours: Floats) -> Floats:
    """By each of `hours` from now, for a dam that stands now."""
    return 1 - standing_share(held.alike_h + hours) / standing_share(np.array(held.alike_h))


def unproven(held: Held | None, overflow_to_breach_h: float) -> float:
    """The share of P_f that still takes a breach as certain: 1 at first, and 0 for a dam that has held."""
    if held is None:
        return 1.0
    return float(np.interp(held.total_h - overflow_to_breach_h, [UNPROVEN_H, PROVEN_H], [1, 0]))
