"""The chance that the lake has reached its crest, from quantiles of the inflow and an uncertain room."""

import numpy as np
from scipy.special import ndtr

from decision.forecast.quantiles import CHANCES
from decision.types.readings import Floats

# The mass between each two rows; the two outermost bands also take what lies beyond them.
_MASS = np.diff(np.concatenate([[0], CHANCES[1:-1], [1]]))


def overflow_probability(
    inflow_m3: Floats, lost_m3: Floats, room_m3: Floats, sd_m3: float, counted: int
) -> Floats:
    """By each column's time. `lost_m3` is a running total like the inflow; `room_m3` is before either.

    A lake that only rises has overflowed if it is over the crest now (DYDEM Eq. 9 to 11). One that can fall
    may have been over and dropped back. Those returns are added for the first `counted` steps, as in Rice's
    formula, at the mean rate of fall: right for floods and a steady drain, a little low for a jittery flow.
    """
    over = _exceeds(inflow_m3, room_m3 + lost_m3, sd_m3)
    steps = np.diff(inflow_m3[:, : counted + 1], axis=1)
    fall = _MASS @ np.maximum(np.diff(lost_m3[: counted + 1]) - (steps[1:] + steps[:-1]) / 2, 0)
    if fall.any():
        head = slice(len(fall))
        still = _exceeds(inflow_m3[:, head], (room_m3 + lost_m3)[head] + fall, sd_m3)
        returns = np.zeros_like(over)
        returns[1 : len(fall) + 1] = over[head] - still
        over = over + np.cumsum(returns)
    return np.clip(np.maximum.accumulate(over), 0, 1)


def _exceeds(inflow_m3: Floats, room_m3: Floats, sd_m3: float) -> Floats:
    """Exact for an inflow that is uniform between its quantiles and a normal room, so it has no steps."""
    z = (inflow_m3 - room_m3) / sd_m3
    # The integral of the normal distribution function, which is straight far from zero.
    integral = np.maximum(z, 0)
    near = np.abs(z) < 7
    close = z[near]
    integral[near] = close * ndtr(close) + np.exp(-close * close / 2) / np.sqrt(2 * np.pi)
    width = np.diff(z, axis=0)
    thin = width < 1e-4
    chance = np.diff(integral, axis=0) / np.where(thin, 1, width)
    chance[thin] = ndtr(z[1:][thin])
    return np.asarray(_MASS @ chance)
