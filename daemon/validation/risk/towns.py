"""The towns and prices that the ID and Cascade papers share."""

from datetime import datetime, timedelta

from config.towns import Economy, FloodRow, Town
from decision.flood.breach.release import RISE_SHARE
from decision.types.floods import Scenario

ECONOMY = Economy(
    currency="CNY",
    gdp_per_person=13745,
    property_per_person=44800,
    shelter_cost_per_person_day=60,
    life_expectancy_years=75,
)
BEICHUAN = Town(id="beichuan", river_km=4.5, population=30000, storeys=3, compliance=1)
MIANYANG = Town(id="mianyang", river_km=85, population=1127000, storeys=3, compliance=1)
UNPUBLISHED = "HURAM's tables are unpublished. Ours are built from its rules, with one fitted number."


def table(*rows: tuple[float, int, float, float]) -> tuple[FloodRow, ...]:
    return tuple(
        FloodRow(discharge_m3s=peak_m3s, people_at_risk=people, depth_m=depth_m, velocity_ms=velocity_ms)
        for peak_m3s, people, depth_m, velocity_ms in rows
    )


def certain(peak_m3s: float, breach_h: float) -> Scenario:
    """One flood, which rises as the service's do for a breach of this duration."""
    return Scenario(1, peak_m3s, RISE_SHARE * breach_h)


def day_of_june(time: datetime) -> float:
    """7.5 is noon on 7 June 2008, in China."""
    return 1 + (time - datetime.fromisoformat("2008-06-01T00:00+08:00")) / timedelta(days=1)
