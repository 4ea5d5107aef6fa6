"""How the choice moves when one thing is changed, and how far that must go to reverse it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from config.towns import Economy, FloodRow, Town
from decision.risk.choice import solve, zone_losses
from decision.types.floods import Scenario
from decision.types.losses import Choice, Zone

FACTORS = {"depth": (0.5, 0.75, 1, 1.5, 2), "peak": (0.5, 0.75, 1, 1.5, 2), "life": (0.1, 0.5, 1, 2, 10)}
COMPLIANCES = (0.3, 0.5, 0.7, 0.9, 1.0)
CHANCES = (1e-4, 1e-3, 1e-2, 0.1, 0.5, 1.0)
FARTHEST_FACTOR = 100


@dataclass(frozen=True)
class Situation:
    town: Town
    economy: Economy
    table: tuple[FloodRow, ...]
    scenarios: tuple[Scenario, ...]

    def solve(self) -> Choice:
        return solve(self.town, self.economy, self.table, self.scenarios)


@dataclass(frozen=True)
class WhatIf:
    quantity: str  # depth, peak, life, compliance or cases
    value: float  # a factor on today's; for compliance, the share itself
    p_fcr: float
    lead_h: float
    people: int  # told to leave
    deaths: float  # if the dam fails and nobody is warned


@dataclass(frozen=True)
class BestAt:
    p_f: float
    state: str | None  # None: no warning
    zone: Zone | None
    loss: float
    unwarned_loss: float


def what_ifs(situation: Situation) -> Iterator[WhatIf]:
    town = situation.town
    for quantity, change in _changes(town).items():
        for factor in FACTORS[quantity]:
            yield _what_if(quantity, factor, change(situation, factor))
    if town.losses:
        return
    for share in sorted({*COMPLIANCES, town.compliance}):
        yield _what_if("compliance", share, _with_town(situation, compliance=share))
    if town.cases:
        yield _what_if("cases", 0, _with_town(situation, cases=()))
        yield _what_if("cases", 1, situation)


def best_by_chance(situation: Situation) -> Iterator[BestAt]:
    """The zone and warning time with the least L = C + P F, at several P."""
    zones, losses = zone_losses(situation.town, situation.economy, situation.table, situation.scenarios)
    if losses is None:
        return
    for p_f in CHANCES:
        totals = losses.cost + p_f * (losses.damage + losses.life_loss)
        zone, warning = divmod(int(totals.argmin()), totals.shape[1])
        state, told = (losses.states[warning], zones[zone]) if warning else (None, None)
        yield BestAt(p_f, state, told, float(totals.min()), float(totals[0, 0]))


def turning_points(situation: Situation) -> dict[str, float | None]:
    """The factor on each quantity at which leaving starts or stops paying; None if that is out of reach."""
    pays = situation.solve().p_fcr <= 1
    farthest = 1 / FARTHEST_FACTOR if pays else FARTHEST_FACTOR

    def nearest(change: Callable[[Situation, float], Situation]) -> float | None:
        same = 1.0
        for turned in np.geomspace(1, farthest, 25)[1:].tolist():
            if (change(situation, turned).solve().p_fcr <= 1) != pays:
                break
            same = turned
        else:
            return None
        for _ in range(8):
            middle = (same + turned) / 2
            if (change(situation, middle).solve().p_fcr <= 1) == pays:
                same = middle
            else:
                turned = middle
        return float(turned)

    return {quantity: nearest(change) for quantity, change in _changes(situation.town).items()}


def _changes(town: Town) -> dict[str, Callable[[Situation, float], Situation]]:
    """A published loss table hides everything but the part that is lives."""
    return {"life": _dearer} if town.losses else {"depth": _deeper, "peak": _larger, "life": _dearer}


def _what_if(quantity: str, value: float, situation: Situation) -> WhatIf:
    choice = situation.solve()
    people = choice.zone.people if choice.zone and choice.p_fcr <= 1 else 0
    return WhatIf(quantity, value, choice.p_fcr, choice.lead_h, people, choice.losses[0].deaths)


def _with_town(situation: Situation, **changes: object) -> Situation:
    return replace(situation, town=situation.town.model_copy(update=changes))


def _deeper(situation: Situation, factor: float) -> Situation:
    rows = tuple(row.model_copy(update={"depth_m": row.depth_m * factor}) for row in situation.table)
    return replace(situation, table=rows)


def _larger(situation: Situation, factor: float) -> Situation:
    floods = tuple(replace(s, discharge_m3s=s.discharge_m3s * factor) for s in situation.scenarios)
    return replace(situation, scenarios=floods)


def _dearer(situation: Situation, factor: float) -> Situation:
    economy = situation.economy.model_copy(update={"value_of_life": situation.economy.life * factor})
    rows = (row.model_copy(update={"life_loss": row.life_loss * factor}) for row in situation.town.losses)
    return replace(_with_town(situation, losses=tuple(rows)), economy=economy)
