"""When a town must be warned: for any rung, P_f(now + its lead + one cycle - travel time) reaches its P."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decision.failure.probability import Failure, first_reaching
from decision.types.losses import Rung

CYCLE_H = 1.0
# Assumed. Whichever rung decides, people are to be gone before a failure is this likely.
DEADLINE_CHANCE = 0.05


@dataclass(frozen=True)
class RungTiming:
    rung: Rung
    window_h: float  # it is met when P_f reaches its chance within this time
    p_f: float  # within that time
    warn_in_h: float | None


@dataclass(frozen=True)
class Timing:
    """Hours from now; None is never."""

    t_cr_h: float | None = None
    flood_h: float | None = None  # the time that the town must be ready for
    warn_in_h: float | None = None
    rung: Rung | None = None  # that decides; with a warning in sight, None is the present rate of filling
    rungs: tuple[RungTiming, ...] = ()

    @property
    def due(self) -> bool:
        return self.warn_in_h is not None and self.warn_in_h <= 0


def timing(
    failure: Failure, rungs: Sequence[Rung], lead_h: float, travel_h: float, critical_for_h: float = 0.0
) -> Timing:
    """`rungs` rise. `critical_for_h` is how long P_f has been critical already, if it is now.

    Without it t_cr would move on with the clock, and a town further away than its lead would never be
    warned. A wide forecast may reach the top rung only after the lake has overflowed, so the town also
    gets its best lead, `lead_h`, before the time at which the present rate of filling would fail the dam.
    """
    if not rungs:
        return Timing()

    def reached_h(p_critical: float, window_h: float = np.inf) -> float | None:
        hours = first_reaching(failure.hours, failure.p_f, p_critical)
        if hours is not None and hours > window_h and failure.standing is not None:
            later = first_reaching(failure.hours, failure.while_holding(window_h), p_critical)
            return None if later is None else max(later, hours)
        return -critical_for_h if hours == 0 else hours

    timings = []
    options: list[tuple[float, float, Rung | None]] = []  # when to warn, for a failure when, and why
    for rung in rungs:
        window_h = rung.lead_h + CYCLE_H - travel_h
        hours = reached_h(rung.p_critical, max(window_h, 0))
        p_f = float(np.interp(window_h, failure.hours, failure.p_f))
        timings.append(RungTiming(rung, max(window_h, 0), p_f, None if hours is None else hours - window_h))
        if hours is not None:
            options.append((hours - window_h, hours, rung))
    if failure.steady_h is not None:
        options.append((failure.steady_h + travel_h - lead_h - CYCLE_H, failure.steady_h, None))
    t_cr_h = reached_h(rungs[0].p_critical)
    if not options:
        return Timing(t_cr_h, rungs=tuple(timings))

    # Of several that are due, the one that leaves least time.
    _, failure_h, decides = min(options, key=lambda option: (max(option[0], 0), option[1]))
    limits_h = (failure.steady_h, reached_h(max(DEADLINE_CHANCE, rungs[0].p_critical)))
    flood_h = min(hours for hours in (failure_h, *limits_h) if hours is not None) + travel_h
    return Timing(t_cr_h, flood_h, min(option[0] for option in options), decides, tuple(timings))
