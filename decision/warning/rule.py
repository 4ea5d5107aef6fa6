"""When a town must be warned: t_cr + earliest travel time <= now + lead + one cycle."""

from dataclasses import dataclass

from decision.failure.probability import first_reaching
from decision.types.readings import Floats

CYCLE_H = 1.0


@dataclass(frozen=True)
class Timing:
    """Hours from now; None is never."""

    t_cr_h: float | None
    flood_h: float | None  # the time that the town must be ready for
    warn_in_h: float | None
    steady: bool = False  # the present rate of filling came before t_cr

    @property
    def due(self) -> bool:
        return self.warn_in_h is not None and self.warn_in_h <= 0


def timing(
    hours: Floats,
    p_f: Floats,
    steady_h: float | None,
    p_fcr: float,
    lead_h: float,
    travel_h: float,
    critical_for_h: float = 0.0,
) -> Timing:
    """`critical_for_h` is how long P_f has been critical already, if it is now.

    Without it t_cr would move on with the clock, and a town further away than its lead would
    never be warned. `steady_h` guards a town whose P_fcr is so high that a wide forecast would
    reach it only after the lake has overflowed.
    """
    if p_fcr > 1:
        return Timing(None, None, None)
    t_cr_h = first_reaching(hours, p_f, p_fcr)
    if t_cr_h == 0:
        t_cr_h = -critical_for_h
    times = [time for time in (t_cr_h, steady_h) if time is not None]
    if not times:
        return Timing(None, None, None)
    flood_h = min(times) + travel_h
    return Timing(t_cr_h, flood_h, flood_h - lead_h - CYCLE_H, steady=min(times) != t_cr_h)
