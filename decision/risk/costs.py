"""The money in a loss, in the site's currency: Cascade Eq. 14-16, which are ID Eq. 20-22."""

from typing import TypeVar

from config.towns import Economy
from decision.risk.states import Array

Amount = TypeVar("Amount", float, Array)

AWAY_DAYS = 3  # from the flood until people are home
IDLE_DAYS = 4  # until they work again


def evacuation_cost(economy: Economy, told: Amount, evacuated: Amount, warning_h: Amount) -> Amount:
    """Shelter for the people who leave, and the lost output of all who are told to."""
    days = warning_h / 24
    shelter = economy.shelter_cost_per_person_day * evacuated * (days + AWAY_DAYS)
    return shelter + economy.gdp_per_person / 365 * told * (days + IDLE_DAYS)


def movable_damage(economy: Economy, caught: Amount) -> Amount:
    """What the people who neither left nor reached a safe floor could have carried away."""
    return caught * economy.movable_share * economy.property_per_person
