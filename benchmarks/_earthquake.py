"""Many rivers that all differ, each with a month of 5-minute readings in its store."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from connectors.store import Store
from daemon.sites import open_site
from decision.lake.storage import level_at
from decision.types.readings import Quality, Reading

LAKES, TOWNS = 257, 1000
EVERY_S, COUNT = 300, 30 * 288
BUILDINGS = ("unanchored_wood", "anchored_wood", "masonry", "concrete")


def servers(mqtt_url: str, smtp_url: str) -> str:
    return f'[mqtt]\nurl = "{mqtt_url}"\n[smtp]\nurl = "{smtp_url}"\nsender = "warnings@example.org"'


def write_river(folder: Path, number: int, now: datetime, tables: str) -> Path:
    chance = np.random.default_rng(number)
    height_m = chance.uniform(20, 90)
    capacity_m3 = height_m**3 * chance.uniform(100, 500)
    inflow_m3s = capacity_m3 / (chance.uniform(33, 120) * 86400)
    text = f"""name = "River {number}"
timezone = "Asia/Shanghai"
issuer = "Flood office"
{tables}
[economy]
currency = "CNY"
gdp_per_person = 13745
property_per_person = 44800
shelter_cost_per_person_day = 60
life_expectancy_years = 75
[[dams]]
id = "dam"
river_km = 0
bed_level_m = 1000
overflow_level_m = {1000 + height_m}
capacity_m3 = {capacity_m3}
typical_inflow_m3s = {inflow_m3s}
[[subscribers]]
name = "Lake watch"
role = "operator"
email = "watch@example.org"
[[subscribers]]
name = "Resident"
role = "resident"
towns = ["town-0"]
email = "river{number}@example.org"
"""
    for quantity in ("level", "inflow"):
        text += f'[[gauges]]\nid = "{quantity}"\ndam = "dam"\nmeasures = "{quantity}"\n'
        text += f'topic = "gauges/{number}/{quantity}"\n'
    for place in range((number + 1) * TOWNS // LAKES - number * TOWNS // LAKES):
        text += _town(place, chance)
    (path := folder / f"river-{number}" / "site.toml").parent.mkdir(parents=True)
    path.write_text(text, encoding="utf-8")

    site = open_site(path)
    wander = np.convolve(chance.normal(0, 0.02, COUNT + 287), np.ones(288), "valid")
    inflows_m3s = inflow_m3s * np.exp(wander - wander.mean())
    volumes_m3 = np.minimum(0.02 * capacity_m3 + np.cumsum(inflows_m3s) * EVERY_S, capacity_m3)
    values = {
        "level": level_at(site.dams[0], volumes_m3) + chance.normal(0, 0.005, COUNT),
        "inflow": inflows_m3s * chance.normal(1, 0.02, COUNT),
    }
    times = [now - timedelta(seconds=EVERY_S * ago) for ago in range(COUNT - 1, -1, -1)]
    # As in a running service, earlier cycles have flagged all but the last hour. All are screened again.
    flags = [Quality.GOOD] * (COUNT - 12) + [Quality.UNCHECKED] * 12
    with Store(site.data_dir) as store:
        for gauge, series in values.items():
            points = zip(times, series.tolist(), flags, strict=True)
            rows = [Reading(gauge, time, value, quality=flag) for time, value, flag in points]
            store.write(lambda tx, rows: tx.readings.add(rows), rows)
    return path


def _town(place: int, chance: np.random.Generator) -> str:
    """The nearest is low and frail. Every other town has no flood table, so that one is derived."""
    people = int(chance.uniform(500, 40_000))
    text = f"""[[towns]]
id = "town-{place}"
name = "Town {place}"
river_km = {2 + 15 * place + chance.uniform(0, 10)}
population = {people}
building = "{chance.choice(BUILDINGS) if place else BUILDINGS[0]}"
storeys = {chance.integers(1, 7) if place else 1}
"""
    if place % 2:
        return text
    bank_m3s, deepest_m = chance.uniform(5, 20) * (1 + 10 * place), chance.uniform(8, 15)
    rows = [
        f"{{ discharge_m3s = {bank_m3s * 3**row}, people_at_risk = {people * row // 5}, "
        f"depth_m = {deepest_m * row / 4}, velocity_ms = {0.7 * row} }}"
        for row in range(5)
    ]
    return f"{text}floods = [{', '.join(rows)}]\n"
