"""Failures other than overtopping by a filling lake."""

from dataclasses import dataclass

from decision.types.readings import Floats


@dataclass(frozen=True, eq=False)
class Hazard:
    p_f: Floats  # the chance that the dam has failed in these ways by each hour asked for; never falls
    modes_24h: dict[str, float]  # the same within a day, for each way that has any chance
