"""A town's influence diagram (DEMID): the expected losses of every zone and warning time."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from config.towns import Economy, Town
from decision.risk.inundation import Inundation
from decision.risk.person import Kind, fates
from decision.risk.states import WARNING, Array

Amount = TypeVar("Amount", float, Array)
AWAY_DAYS = 3  # from the flood until people are home
IDLE_DAYS = 4  # until they work again


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Given failure. The axes are the zone that is told and the warning time; time 0 is no warning."""

    leaving: Array  # people of the zone, flooded or not
    evacuated: Array  # share of the people at risk
    caught: Array  # people neither gone nor on a safe floor
    deaths: Array


@dataclass(frozen=True, eq=False)
class Losses:
    """On the same axes."""

    states: tuple[str, ...]
    warning_h: tuple[float, ...]  # upper ends
    cost: Array
    damage: Array
    life_loss: Array
    deaths: Array
    evacuated: Array


def outcomes(town: Town, kind: Kind, flood: Inundation) -> Outcomes:
    """Weigh the person's fates by where the town's people are. The flood must reach somebody."""
    person = fates(kind)
    distances = np.array(town.distances.shares)
    leaves = person.evacuated @ (town.compliance, 1 - town.compliance) @ (distances / distances.sum())
    rise = flood.weights[:, None] * flood.rise
    leaving = rise @ leaves.T
    staying = np.tensordot(rise, (1 - leaves)[..., None] * person.sheltering, axes=(1, 1))

    def count(fate: Array) -> Array:
        by_depth = staying @ np.tensordot(flood.velocity, fate, axes=(1, 1))
        return _told_by_zone(np.einsum("sbd,swd->bw", flood.people, by_depth))

    wet = flood.people[:, :, 1:].sum(axis=2)
    return Outcomes(
        leaving=np.outer([zone.people for zone in flood.zones], leaving.sum(axis=0)),
        evacuated=_told_by_zone(wet.T @ leaving) / max(float(flood.weights @ flood.at_risk), 1e-300),
        caught=count(person.loses_property),
        deaths=count(person.dies),
    )


def diagram_losses(town: Town, economy: Economy, kind: Kind, flood: Inundation) -> Losses:
    people = outcomes(town, kind, flood)
    told = np.array([[zone.people] for zone in flood.zones], float)
    cost = evacuation_cost(economy, told, people.leaving, WARNING.middles)
    cost[:, 0] = 0  # whoever flees unwarned does so at no cost to the decision
    damage = movable_damage(economy, people.caught)
    life_loss = people.deaths * economy.life
    return Losses(WARNING.names, WARNING.edges[1:], cost, damage, life_loss, people.deaths, people.evacuated)


def published_losses(town: Town, economy: Economy) -> Losses:
    ends_h = tuple(row.warning_h for row in town.losses)
    states = tuple(f"{low:g}-{high:g} h" for low, high in zip((0, *ends_h), ends_h, strict=False))
    columns = np.array([(row.cost, row.damage, row.life_loss, row.evacuated) for row in town.losses], float)
    cost, damage, life_loss, evacuated = columns.T[:, None, :]
    return Losses(states, ends_h, cost, damage, life_loss, life_loss / economy.life, evacuated)


def _told_by_zone(by_band: Array) -> Array:
    """The bands inside a zone get the warning; those outside it get none."""
    unwarned = by_band[:, :1]
    return np.asarray(unwarned.sum() + np.cumsum(by_band - unwarned, axis=0))


# The money in a loss, in the site's currency: Cascade Eq. 14-16, which are ID Eq. 20-22.
def evacuation_cost(economy: Economy, told: Amount, evacuated: Amount, warning_h: Amount) -> Amount:
    """Shelter for the people who leave, and the lost output of all who are told to."""
    days = warning_h / 24
    shelter = economy.shelter_cost_per_person_day * evacuated * (days + AWAY_DAYS)
    return shelter + economy.gdp_per_person / 365 * told * (days + IDLE_DAYS)


def movable_damage(economy: Economy, caught: Amount) -> Amount:
    """What the people who neither left nor reached a safe floor could have carried away."""
    return caught * economy.movable_share * economy.property_per_person
