"""Fill lakes of several sizes from real rivers, and count what each warning rule costs two towns below."""

import tempfile
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import tuning
from config import Site
from config.dams import Dam
from config.operations import Rule
from config.starter import Facts, starter_site
from daemon.sites import open_site
from decision.failure.probability import Failure
from decision.flood.cascade import quick_floods
from decision.forecast import backtest, calibrated
from decision.forecast.lake import forecast_with
from decision.forecast.quantiles import Forecaster
from decision.lake.storage import level_at
from decision.risk.diagram import AWAY_DAYS, IDLE_DAYS
from decision.risk.states import WARNING
from decision.types.floods import LakeStart, TownFlood
from decision.types.lakes import WINDOW_DAYS
from decision.types.losses import Choice
from decision.types.readings import DAY_S, HOUR_S, Floats, LakeReadings, Series
from decision.warning.threats import Threat, solve, threat

SIZES_DAYS = (3, 10, 30)  # of the river's mean flow
LONGEST_DAYS = 365
LEVEL_NOISE_M = 0.01
TIMINGS = ("ladder", "fixed_lead")
ENOUGH_H = (6, 12)
TANGJIASHAN = Path(__file__).parent.parent / "config" / "examples" / "tangjiashan" / "site.toml"


@dataclass(frozen=True, eq=False)
class Filling:
    river: str
    size_days: int
    dam: Dam
    readings: LakeReadings  # hourly from the hour after the slide
    full_h: float


@dataclass(frozen=True, eq=False)
class Below:
    """A site's first town, with the flood of that site's own full lake whichever lake is being filled."""

    site: Site
    flood: TownFlood

    def threat(self, rule: Rule, failure: Failure | None, now: datetime) -> Threat:
        return threat(self.site.towns[0], self.site.economy, rule, self.flood, failure, None, None, now)

    @property
    def choice(self) -> Choice:
        return solve(self.site.towns[0], self.site.economy, self.flood.table, self.flood.scenarios)

    @property
    def unavoidable(self) -> float:
        """What the flood takes after the best warning: mostly the lives of those who never leave."""
        return min(loss.damage + loss.life_loss for loss in self.choice.losses)

    def realised(self, lead_h: Floats) -> tuple[Floats, Floats]:
        """The loss beyond the unavoidable, and all the deaths expected. Every day away is paid for."""
        choice = self.choice
        state = np.array([WARNING.index(hours) for hours in lead_h])
        cost, flood, deaths = np.array(
            [(loss.cost, loss.damage + loss.life_loss, loss.deaths) for loss in choice.losses]
        ).T[:, state]
        days = WARNING.middles[state] / 24
        idle = self.site.economy.gdp_per_person / 365 * (choice.zone.people if choice.zone else 0)
        shelter = (cost - idle * (days + IDLE_DAYS)) / (days + AWAY_DAYS)
        return cost + (state > 0) * (idle + shelter) * (lead_h / 24 - days) + flood - self.unavoidable, deaths

    def foreseen_h(self, flood_h: Floats) -> Floats:
        """The lead that loses least, for one who knows when the flood comes."""
        leads_h = np.array(WARNING.edges[1:-1]) + 1e-6
        loss = np.where(leads_h <= flood_h[:, None], self.realised(leads_h)[0], np.inf)
        return np.asarray(leads_h[loss.argmin(axis=1)])


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("rivers", type=Path, metavar="FOLDER", help="CSV files of time,inflow_m3s")
    parser.add_argument("--starts", type=int, default=20, help="for each river and size of lake")
    parser.add_argument("--jobs", type=int, default=1, help="processes to use")


def measure(args: Namespace) -> Mapping[str, object]:
    rivers, towns = tuning.read_rivers(args.rivers), example_towns()
    cases = [case for name, record in rivers.items() for case in fillings(name, record, args.starts)]
    with ProcessPoolExecutor(args.jobs, get_context("spawn")) as pool:
        work = partial(warned_h, forecaster=calibrated.inflow_m3, towns=towns)
        warned = list(pool.map(work, cases, chunksize=10))
    full_h = np.array([case.full_h for case in cases])
    figures: dict[str, object] = {"fillings": len(cases)}
    for name, town in towns.items():
        flood_h = full_h + town.flood.travel_h
        leads_h = {timing: flood_h - [each[name, timing] for each in warned] for timing in TIMINGS}
        leads_h["foresight"] = town.foreseen_h(flood_h)
        scores = {timing: outcome(town, lead_h, full_h) for timing, lead_h in leads_h.items()}
        figures |= {
            f"{name}/{timing}/{key}": value for timing in scores for key, value in scores[timing].items()
        }
        figures[f"{name}/unavoidable_loss"] = round(town.unavoidable)
        figures[f"{name}/loss_ratio"] = round(scores["ladder"]["loss"] / scores["fixed_lead"]["loss"], 3)
        short = (leads_h["ladder"] < ENOUGH_H[-1]) & (full_h > ENOUGH_H[-1])
        figures[f"{name}/ladder/short_on"] = dict(
            Counter(c.river for c, is_short in zip(cases, short, strict=True) if is_short)
        )
    return figures


def example_towns() -> dict[str, Below]:
    unknown: dict[str, Any] = dict.fromkeys(Facts.__annotations__)
    given: dict[str, Any] = {"name": "River", "town": "Town", "local_timezone": "UTC"}
    servers: dict[str, Any] = {"mqtt": "mqtt://127.0.0.1:1883", "smtp": "smtp://127.0.0.1:25"}
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "site.toml")).write_text(
            starter_site(Facts(**unknown | given | servers)), encoding="utf-8"
        )
        sites = {"starter": open_site(path), "beichuan": open_site(TANGJIASHAN)}
    towns = {}
    for name, site in sites.items():
        lakes = tuple(LakeStart(dam.id, dam.overflow_level_m, dam.typical_inflow_m3s) for dam in site.dams)
        floods = {(flood.town, flood.dam): flood for flood in quick_floods(site, lakes).towns}
        towns[name] = Below(site, floods[site.towns[0].id, site.dams[0].id])
    return towns


def outcome(town: Below, lead_h: Floats, full_h: Floats) -> dict[str, float]:
    """Means over the fillings. A lead is asked only of the lakes that take longer than it to fill."""
    loss, deaths = town.realised(lead_h)
    return {
        "loss": round(float(loss.mean())),
        "deaths": round(float(deaths.mean()), 2),
        "median_days_away": round(float(np.median(lead_h)) / 24, 2),
        "mean_days_away": round(float(lead_h.mean()) / 24, 2),
        "least_lead_h": round(float(lead_h.min()), 1),
    } | {f"gave_{hours}_h": round(float(np.mean(lead_h[full_h > hours] >= hours)), 4) for hours in ENOUGH_H}


def fillings(name: str, record: Series, starts: int) -> Iterator[Filling]:
    """Seeded starts. The flow is steady within each row of the record, so a day's flood comes all at once."""
    random, step_s = np.random.default_rng(0), backtest.step_s(record)
    step_h, mean_m3s = round(step_s / HOUR_S), float(record.value.mean())
    total_m3 = np.append(0, np.cumsum(record.value * step_s))
    for size_days in SIZES_DAYS:
        capacity_m3 = mean_m3s * size_days * DAY_S
        first = random.permutation(len(record))
        last = np.searchsorted(total_m3, total_m3[first] + capacity_m3) - 1
        first, last = first[last < len(record)], last[last < len(record)]
        span_s = record.time_s[last] - record.time_s[first]
        whole = (span_s == (last - first) * step_s) & (span_s < LONGEST_DAYS * DAY_S)
        dam = Dam(
            id="lake",
            river_km=0,
            bed_level_m=0,
            overflow_level_m=50,
            capacity_m3=capacity_m3,
            typical_inflow_m3s=mean_m3s,
        )
        for start, end in zip(first[whole][:starts], last[whole], strict=False):
            inflow = record.value[start : end + 1].repeat(step_h)
            volume = np.cumsum(inflow) * HOUR_S
            time_s = record.time_s[start] + HOUR_S * np.arange(1, len(inflow) + 1)
            level = level_at(dam, volume) + random.normal(0, LEVEL_NOISE_M, len(inflow))
            hour = int(np.searchsorted(volume[:-1], capacity_m3))
            full_h = hour + 1 - (volume[hour] - capacity_m3) / (inflow[hour] * HOUR_S)
            readings = LakeReadings(Series(time_s, level), Series(time_s, inflow))
            yield Filling(name, size_days, dam, readings, float(full_h))


def warned_h(
    case: Filling, forecaster: Forecaster, towns: Mapping[str, Below]
) -> dict[tuple[str, str], float]:
    """When each town is warned by each rule, in hours from the slide; at the overflow if no sooner.

    Cycles are skipped while the flow is steady and no warning is near. That can only make a warning later.
    """
    level, inflow = case.readings.level, case.readings.inflow
    rules = {
        (name, timing): town.site.rule.model_copy(update={"timing": timing})
        for name, town in towns.items()
        for timing in TIMINGS
    }
    warned: dict[tuple[str, str], float] = {}
    hour = 1
    while hour < case.full_h and len(warned) < len(rules):
        now_s = float(inflow.time_s[hour - 1])
        start_s, now = now_s - WINDOW_DAYS * DAY_S, datetime.fromtimestamp(now_s, UTC)
        seen = LakeReadings(level.between(start_s, now_s), inflow.between(start_s, now_s))
        lake = forecast_with(forecaster, case.dam, seen, (), None, now)
        failure = Failure(lake.hours, lake.p_overflow, lake.p_overflow, lake.steady_h, {})
        following = np.flatnonzero(inflow.value[hour : hour + 24] != inflow.value[hour - 1])
        wait_h = float(following[0] + 1 if len(following) else 24)
        for key in rules.keys() - warned.keys():
            warn_in_h = towns[key[0]].threat(rules[key], failure, now).warn_in_h
            if warn_in_h <= 0:
                warned[key] = hour
            else:
                wait_h = min(wait_h, warn_in_h / 2)
        hour += max(int(wait_h), 1)
    return {key: warned.get(key, case.full_h) for key in rules}
