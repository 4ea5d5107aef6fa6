"""The ladder of critical probabilities: the chance of failure from which each warning time is worth having.

A service that forecasts every hour can wait, so a long warning must beat every shorter one, and not only
none. A tiny chance pays for the first hours; only a large one pays for the second day.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from decision.types.losses import Loss, Rung


def money_rungs(losses: Sequence[Loss], p_fcr: float, lead_h: float) -> tuple[Rung, ...]:
    """P_k = max over j < k of (C_k - C_j) / (F_j - F_k), for the zone that is told.

    `lead_h` is the best warning for a certain failure. The lowest streets alone may set a smaller `p_fcr`
    than this zone's. Everybody is told together, so it pays for one step less than the zone's first rung.
    """

    def break_even(shorter: Loss, longer: Loss) -> float:
        saving = shorter.damage + shorter.life_loss - longer.damage - longer.life_loss
        return (longer.cost - shorter.cost) / saving if saving > 0 else math.inf

    steps = [
        Rung("money", loss.warning_h, max(break_even(shorter, loss) for shorter in losses[:state]))
        for state, loss in enumerate(losses[1:], 1)
    ]
    first = min(range(len(steps)), key=lambda step: steps[step].p_critical)
    if not math.isclose(steps[first].p_critical, p_fcr):
        first = max(first - 1, 0)
    return _ladder(replace(steps[first], p_critical=p_fcr), steps, lead_h)


def life_rungs(
    saved: Sequence[tuple[float, float]], unwarned: float, limit: float, lead_h: float
) -> tuple[Rung, ...]:
    """Each step is taken once the deaths that it is expected to save reach the limit.

    `saved` has each warning time with the deaths that it saves beyond the one before. Small steps may add
    up to the limit, so the largest of them is taken as soon as all the deaths expected unwarned reach it.
    """
    steps = [Rung("life", warning_h, limit / deaths) for warning_h, deaths in saved if deaths > 0]
    largest_h = min(steps, key=lambda rung: rung.p_critical).lead_h if steps else lead_h
    return _ladder(Rung("life", largest_h, limit / unwarned), steps, lead_h)


def usable(rungs: Iterable[Rung], min_lead_h: float) -> tuple[Rung, ...]:
    """For a town that cannot use a shorter warning. It gets its least one instead, and so is never later."""
    return _rising(replace(rung, lead_h=max(rung.lead_h, min_lead_h)) for rung in rungs)


def _ladder(lowest: Rung, steps: Iterable[Rung], lead_h: float) -> tuple[Rung, ...]:
    return _rising(
        replace(rung, lead_h=min(rung.lead_h, lead_h), p_critical=max(rung.p_critical, lowest.p_critical))
        for rung in (lowest, *steps)
    )


def _rising(rungs: Iterable[Rung]) -> tuple[Rung, ...]:
    """Without those that can never decide: they need a chance over 1, or no less than a longer one does."""
    kept: list[Rung] = []
    for rung in sorted(rungs, key=lambda rung: (rung.p_critical, -rung.lead_h)):
        if rung.p_critical <= 1 and (not kept or rung.lead_h > kept[-1].lead_h):
            kept.append(rung)
    return tuple(kept)
