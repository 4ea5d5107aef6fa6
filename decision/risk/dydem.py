"""When to warn, if today's forecast were the last: DYDEM Eq. 15, and the decision tree of ID Figure 15.

These are second opinions. The service decides by P_fcr, with a fresh forecast every hour.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from decision.risk.states import Array
from decision.types.losses import Loss

PHASES_H = (0, 6, 12, 24, 48, 72)
MOST_STEPS = 1500  # hourly for two months, and coarser beyond
_CERTAIN = 1 - 1e-9


@dataclass(frozen=True)
class Dydem:
    """Expected losses if the warning goes out at each of `hours` from now."""

    hours: tuple[float, ...]
    cost: tuple[float, ...]
    damage: tuple[float, ...]
    life_loss: tuple[float, ...]
    never: float  # the expected loss with no warning at all
    best_h: float | None  # None if no hour beats that
    least: float


@dataclass(frozen=True)
class Phase:
    """A fork of the tree, reached if no flood has come by `hours`. Its losses are given that."""

    hours: float
    p_flood: float  # before the next fork; after the last, within the forecast
    warn: float
    wait: float  # and choose best at every later fork


def arrivals(hours: Sequence[float], p_f: Sequence[float], travel_h: float) -> tuple[Array, Array]:
    """Even steps from now, and the chance that the flood reaches the town in each (DYDEM Eq. 11)."""
    end_h = hours[-1] + travel_h
    step_h = max(1.0, np.ceil(end_h / MOST_STEPS))
    steps = np.arange(0, end_h + step_h, step_h)
    # A straight line between thinned points would fatten the early tail, where the optimum lies.
    probits = np.interp(steps - travel_h, hours, ndtri(np.clip(p_f, 1 - _CERTAIN, _CERTAIN)), left=-np.inf)
    come = ndtr(probits)
    return steps, np.diff(np.where(come < 2 * (1 - _CERTAIN), 0, come), prepend=0)


def dydem(losses: Sequence[Loss], steps: Array, chances: Array) -> Dydem:
    parts = _by_hour(losses, steps, chances)
    never = _unwarned(losses, chances)
    totals = parts.sum(axis=0)
    best = int(totals.argmin())
    # A warning after every flood has come is no warning, though rounding may make it look better.
    pays = totals[best] < never * (1 - 1e-6)
    cost, damage, life_loss = (tuple(part) for part in parts.tolist())
    best_h, least = (float(steps[best]), float(totals[best])) if pays else (None, never)
    return Dydem(tuple(steps.tolist()), cost, damage, life_loss, never, best_h, least)


def decision_tree(losses: Sequence[Loss], steps: Array, chances: Array) -> tuple[Phase, ...]:
    """Warn or wait, rolled back from the last fork. Waiting teaches only that no flood has come yet."""
    totals = _by_hour(losses, steps, chances).sum(axis=0)
    come = np.cumsum(chances) - chances
    forks = np.unique(np.searchsorted(steps, PHASES_H))
    forks = forks[forks < len(steps)]
    forks = forks[come[forks] < 1 - 1e-6]
    # After the last fork the warning may go out at any hour, or never.
    waiting = min(totals[forks[-1] + 1 :].min(initial=np.inf), _unwarned(losses, chances))
    come_next = chances.sum()
    phases = []
    for fork in forks[::-1]:
        reached = 1 - come[fork]
        past = come[fork] * (losses[0].cost + losses[0].damage + losses[0].life_loss)
        warn, wait = (float((total - past) / reached) for total in (totals[fork], waiting))
        phases.append(Phase(float(steps[fork]), float((come_next - come[fork]) / reached), warn, wait))
        waiting, come_next = min(totals[fork], waiting), come[fork]
    return tuple(reversed(phases))


def _unwarned(losses: Sequence[Loss], chances: Array) -> float:
    return float(losses[0].cost + chances.sum() * (losses[0].damage + losses[0].life_loss))


def _by_hour(losses: Sequence[Loss], steps: Array, chances: Array) -> Array:
    """Cost, damage and life loss, by the step at which the warning goes out."""
    ends_h = np.array([loss.warning_h for loss in losses])
    middles_h = (np.append(0, ends_h[:-1]) + ends_h) / 2
    columns = np.array([(loss.cost, loss.damage, loss.life_loss) for loss in losses]).T

    def at(warning_h: Array) -> Array:
        cost, damage, life_loss = (np.interp(warning_h, middles_h, column) for column in columns)
        per_hour = (columns[0, -1] - columns[0, -2]) / (middles_h[-1] - middles_h[-2])
        return np.array([cost + per_hour * np.maximum(warning_h - middles_h[-1], 0), damage, life_loss])

    by_lag = at(np.append(-steps[:0:-1], steps))
    parts = np.array([np.correlate(part, chances)[::-1] for part in by_lag])
    # If no flood comes within the forecast, people have been away until its end, and at least a while.
    parts[0] += (1 - chances.sum()) * at(np.maximum(steps[-1] - steps, middles_h[1]))[0]
    return parts
