"""P_f(t) of one dam: overtopping, the other ways to fail, and the failure of the dams above it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from config.dams import Dam
from decision.types.floods import Knock
from decision.types.hazards import Hazard
from decision.types.lakes import LakeForecast
from decision.types.readings import Floats
from decision.types.reports import DamPhase
from decision.warning.state import DamState

# Long enough for a watch, whatever the lake's own forecast covers.
_HOURLY = np.arange(241.0)


@dataclass(frozen=True, eq=False)
class Failure:
    hours: Floats
    own: Floats  # without the dams above
    p_f: Floats
    steady_h: float | None  # negative once it is past
    modes_24h: dict[str, float]


def failure(
    dam: Dam,
    state: DamState,
    forecast: LakeForecast,
    hazard_on: Callable[[Floats], Hazard],
    above: Sequence[tuple[Knock, Failure]],
    now: datetime,
) -> Failure:
    delay_h = dam.overflow_to_breach_h
    grids = [upper.hours + knock.delay_h for knock, upper in above]
    hours = np.unique(np.concatenate([_HOURLY, forecast.hours + delay_h, *grids]))
    hours = hours[hours >= 0]
    if state.phase in (DamPhase.BREACHING, DamPhase.DRAINED):
        certain = np.full_like(hours, state.phase == DamPhase.BREACHING)
        return Failure(hours, certain, certain, None, {})

    steady_h: float | None
    if state.phase == DamPhase.OVERFLOWING:
        steady_h = (state.since - now).total_seconds() / 3600 + delay_h
        overtopped = (hours >= steady_h).astype(float)
    elif state.phase == DamPhase.STABLE and state.reported_level_m is not None:
        steady_h, overtopped = None, np.zeros_like(hours)
    else:
        steady_h = None if forecast.steady_h is None else forecast.steady_h + delay_h
        overtopped = np.interp(hours - delay_h, forecast.hours, forecast.p_overflow, left=0)
    hazard = hazard_on(hours)
    stands = (1 - overtopped) * (1 - hazard.p_f)
    own = 1 - stands
    for knock, upper in above:
        # Each upper dam's own chance, since its knock already runs through the dams between.
        upper_failed = np.interp(hours - knock.delay_h, upper.hours, upper.own)
        stands = stands * (1 - knock.probability * upper_failed)
    return Failure(hours, own, np.maximum.accumulate(1 - stands), steady_h, hazard.modes_24h)
