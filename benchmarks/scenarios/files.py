"""A run as the service is given it: a site file with a survey's errors, readings, and reports."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.scenarios.drawing import SURVEY, Scenario, stream
from benchmarks.scenarios.lake import BED_M, TIME_S, Town
from config import Site
from config.loading import load_site
from decision.types.readings import Reading
from decision.types.reports import DamPhase, PhaseReport

START = datetime(2030, 6, 1, tzinfo=UTC)
HEAD = """\
name = "Simulated River"
timezone = "UTC"
issuer = "Simulated Flood Office"

[economy]
currency = "USD"
gdp_per_person = 10000
property_per_person = 30000
shelter_cost_per_person_day = 25
life_expectancy_years = 75

[smtp]
url = "smtp://127.0.0.1:2525"
sender = "warnings@example.org"

[[subscribers]]
name = "Flood office"
role = "official"
email = "office@example.org"

[[subscribers]]
name = "Lake watch"
role = "operator"
email = "watch@example.org"
"""
# Times the harmful discharge, share of the people, depth in m, velocity in m/s.
FLOODS = ((1, 0, 0, 0), (1.9, 1 / 3, 1.5, 1), (7.5, 1, 2.5, 1.5), (40, 1, 3, 1.8))

Delivery = tuple[datetime, Reading]  # with its time of receipt


def clock(time_s: float) -> datetime:
    return START + timedelta(seconds=round(time_s))


def site_text(scenario: Scenario) -> str:
    lines = [HEAD, *_dam(scenario)]
    for gauge in scenario.gauges:
        place = 'town = "near"' if gauge.id == "river" else 'dam = "dam"'
        measures = {"river": "flow", "backup": "level", "staff": "level"}.get(gauge.id, gauge.id)
        lines += ["", "[[gauges]]", f'id = "{gauge.id}"', place, f'measures = "{measures}"']
    for town in scenario.truth.world.towns:
        lines += _town(town)
    return "\n".join([*lines, ""])


def site_of(scenario: Scenario) -> Site:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "site.toml"
        path.write_text(site_text(scenario), encoding="utf-8")
        return load_site(path)


def deliveries(scenario: Scenario) -> list[Delivery]:
    """In order of receipt."""
    sent = [
        (clock(received_s), Reading(trace.gauge.id, clock(stamp_s), value))
        for trace in scenario.traces()
        for received_s, stamp_s, value in np.c_[trace.received_s, trace.stamp_s, trace.value].tolist()
        if not np.isnan(value)
    ]
    return sorted(sent, key=lambda delivery: delivery[0])


def reports(scenario: Scenario) -> list[PhaseReport]:
    time_s = scenario.danger.reported_drained_s if scenario.danger else None
    return [] if time_s is None else [PhaseReport("dam", clock(time_s), DamPhase.DRAINED)]


def write(scenario: Scenario, folder: Path) -> list[Path]:
    sent = deliveries(scenario)
    late = any(received != reading.time for received, reading in sent)
    rows = ["time,gauge,value" + (",received" if late else "")]
    for received, reading in sent:
        row = f"{reading.time.isoformat()},{reading.gauge},{reading.value}"
        rows.append(f"{row},{received.isoformat()}" if late else row)
    actions = [f"{report.time.isoformat()},observe {report.phase}" for report in reports(scenario)]
    # `status` keeps the clock running after the last reading.
    actions.append(f"{clock(scenario.end_s).isoformat()},status")
    texts = {
        "site.toml": site_text(scenario),
        "readings.csv": "\n".join([*rows, ""]),
        "actions.csv": "\n".join(["time,command", *actions, ""]),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    return [folder / name for name in texts]


def _dam(scenario: Scenario) -> Iterator[str]:
    """The sizes of the survey's errors are assumed."""
    rng, world = stream(scenario.seed, SURVEY), scenario.truth.world
    valley, scale, tilt = world.valley, rng.lognormal(0, 0.1), rng.normal(0, 0.1)
    seepage_m3s = world.seepage_m3s * rng.lognormal(0, 0.2) * (rng.random() < 0.5)
    yield from ("[[dams]]", 'id = "dam"', "river_km = 0", f"bed_level_m = {BED_M}")
    yield f"overflow_level_m = {valley.crest_m + np.clip(rng.normal(0, 0.08), -0.15, 0.15):.2f}"
    yield f"capacity_m3 = {scale * valley.capacity_m3:.0f}"
    yield f"typical_inflow_m3s = {world.river_m3s * rng.lognormal(0, 0.2):.3f}"
    yield f"seepage_m3s = {seepage_m3s:.3f}"
    if rng.random() < 0.5:
        pairs = []
        for share in (0.2, 0.4, 0.6, 0.8, 0.9):
            level_m = BED_M + share * valley.height_m
            pairs.append(f"[{level_m:.2f}, {scale * share**tilt * valley.volume_at(level_m):.0f}]")
        yield f"storage = [{', '.join(pairs)}]"
    if world.announced:
        most_m3s, running_s = world.release_m3s.max(), TIME_S[world.release_m3s > 0]
        yield "changes = ["
        for time_s, flow_m3s in ((running_s[0], most_m3s * rng.lognormal(0, 0.1)), (running_s[-1], 0)):
            yield f"  {{ since = {clock(time_s).isoformat()}, seepage_m3s = {seepage_m3s + flow_m3s:.3f} }},"
        yield "]"


def _town(town: Town) -> Iterator[str]:
    yield from ("", "[[towns]]", f'id = "{town.id}"', f"river_km = {town.river_km}")
    yield from (f"population = {town.population}", "storeys = 2", "floods = [")
    for times, share, depth_m, velocity_ms in FLOODS:
        yield (
            f"  {{ discharge_m3s = {times * town.harm_m3s:.1f}, "
            f"people_at_risk = {round(share * town.population)}, "
            f"depth_m = {depth_m}, velocity_ms = {velocity_ms} }},"
        )
    yield "]"
    yield from ("", "[[subscribers]]", f'name = "Households of {town.id}"', 'role = "resident"')
    yield from (f'towns = ["{town.id}"]', f'email = "{town.id}@example.org"')
