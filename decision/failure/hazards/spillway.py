"""Nadim and Liu's comparison on a real river: a spillway against none, each with and without warnings."""

from dataclasses import dataclass

from config import Site
from config.dams import Dam
from config.hazards import Spillway
from decision.failure.hazards.measures import Measure
from decision.flood.cascade import quick_floods
from decision.lake.storage import volume_at
from decision.risk import solve
from decision.types.floods import LakeStart
from decision.types.losses import Loss


@dataclass(frozen=True)
class TownOutcome:
    town: str
    peak_m3s: float  # mean over the scenarios
    unwarned: Loss
    warned: Loss  # as it would be for a certain failure; the same as unwarned where leaving never pays


@dataclass(frozen=True)
class Comparison:
    price: float
    uncut: tuple[TownOutcome, ...]
    cut: tuple[TownOutcome, ...]

    @property
    def measures(self) -> list[Measure]:
        return [
            _summed("no action", 0, [town.unwarned for town in self.uncut]),
            _summed("warning", 0, [town.warned for town in self.uncut]),
            _summed("spillway", self.price, [town.unwarned for town in self.cut]),
            _summed("spillway and warning", self.price, [town.warned for town in self.cut]),
        ]

    def worth(self, p_failure: float) -> float:
        """The highest price at which the spillway still pays."""
        losses = [measure.expected_loss(p_failure) for measure in self.measures]
        return min(losses[:2]) - min(losses[2:]) + self.price


def compare(site: Site, dam: Dam, spillway: Spillway) -> Comparison:
    """The spillway is taken to make the flood smaller, not the failure less likely."""
    level_m = spillway.overflow_level_m
    cut = dam
    if spillway.peak_outflow_m3s is not None:
        studied = {
            "overflow_level_m": level_m,
            "capacity_m3": float(volume_at(dam, level_m)),
            "peak_outflow_m3s": spillway.peak_outflow_m3s,
            "breach_duration_h": None,
            "hydrograph": None,
        }
        cut = dam.model_copy(update=studied)
    return Comparison(
        spillway.price, _outcomes(site, dam, dam.overflow_level_m), _outcomes(site, cut, level_m)
    )


def _outcomes(site: Site, dam: Dam, level_m: float) -> tuple[TownOutcome, ...]:
    """If this dam breaches from this level, with the lakes below it full."""
    site = site.model_copy(update={"dams": tuple(dam if each.id == dam.id else each for each in site.dams)})
    outcomes = []
    for flood in quick_floods(
        site, (LakeStart(dam.id, level_m, dam.typical_inflow_m3s, breaching=True),)
    ).towns:
        if flood.dam == dam.id:
            losses = solve(site.town(flood.town), site.economy, flood.table, flood.scenarios).losses
            peak_m3s = sum(scenario.weight * scenario.discharge_m3s for scenario in flood.scenarios)
            warned = min(losses, key=lambda loss: loss.cost + loss.damage + loss.life_loss)
            outcomes.append(TownOutcome(flood.town, peak_m3s, losses[0], warned))
    return tuple(outcomes)


def _summed(name: str, price: float, losses: list[Loss]) -> Measure:
    cost = price + sum(loss.cost for loss in losses)
    return Measure(name, cost, sum(loss.damage + loss.life_loss for loss in losses))
