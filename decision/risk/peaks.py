"""Deaths in the largest of several peaks: the three cases of Cascade Table 5."""

import numpy as np

from config.towns import Economy, FloodRow, Town
from decision.risk.diagram import outcomes
from decision.risk.huram import TimeOfDay
from decision.risk.inundation import inundate
from decision.risk.person import kind_of
from decision.risk.states import WARNING, Array
from decision.types.floods import Scenario
from decision.types.losses import CascadeDeaths

HOURS_OF: dict[TimeOfDay, int] = {"day": 9, "evening": 5, "night": 10}  # from 08:00, 17:00 and 22:00
# The warning that a breach gives of itself just below the dam, over the first three states. Cascade
# publishes the second and third share, for Beichuan by day; the rest is assumed to get no warning.
UNAIDED = (0.077, 0.501, 0.422)


def cascade_deaths(
    town: Town,
    economy: Economy,
    table: tuple[FloodRow, ...],
    scenario: Scenario,
    travel_h: float,
    gap_h: float,
    time_of_day: TimeOfDay | None = None,
) -> CascadeDeaths:
    """`gap_h` runs from the first peak to this one. Without a time of day, the mean over a whole day."""
    flood = inundate(town, table, (Scenario(1, scenario.discharge_m3s, scenario.rise_h),))
    if not flood.zones:
        return CascadeDeaths(0, 0, 0)
    times = [time_of_day] if time_of_day else list(HOURS_OF)
    deaths = np.average(
        [outcomes(town, kind_of(town, time, "emergency"), flood).deaths[-1] for time in times],
        axis=0,
        weights=[HOURS_OF[time] for time in times],
    )
    return CascadeDeaths(
        independent=float(deaths @ warning_shares(travel_h)),
        warned=float(deaths @ warning_shares(max(travel_h, gap_h))),
        gone_back=float(deaths[0]),
    )


def warning_shares(at_least_h: float) -> Array:
    """The chance of each warning time when nobody has planned an evacuation."""
    states = np.maximum(np.arange(len(UNAIDED)), WARNING.index(at_least_h))
    return np.asarray(np.bincount(states, UNAIDED, minlength=len(WARNING)), float)
