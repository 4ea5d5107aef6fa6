"""Sound dams below real rivers for a month: how often the estimator doubts them."""

import multiprocessing
from argparse import ArgumentParser, Namespace
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator

from benchmarks import tuning
from config import Site
from decision.cycle import Inputs, step
from decision.state.model import State
from decision.types.readings import DAY_S, HOUR_S, Floats, Series
from tests.sites import plain_site

HOURS, CYCLE_H = 30 * 24, 3
START = datetime(2030, 6, 1, tzinfo=UTC)
GAUGE_SETS = {"level_only": ("lake-level",), "level_and_inflow": ("lake-level", "inflow")}
IN_P_F = ("suspected_breach", "growing_leak", "low_crest")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("rivers", type=Path, metavar="FOLDER", help="CSV files of time,inflow_m3s")
    parser.add_argument("--seeds", choices=("tuning", "report"), default="report")
    parser.add_argument("--months", type=int, default=6, help="of each river")
    parser.add_argument("--jobs", type=int, default=2)


def measure(args: Namespace) -> dict[str, object]:
    rivers, first = tuning.read_rivers(args.rivers), 0 if args.seeds == "tuning" else 1_000_000
    months = list(product(rivers, range(first, first + args.months)))
    records, seeds = [rivers[name] for name, _ in months], [seed for _, seed in months]
    figures: dict[str, object] = {"months": len(months)}
    with ProcessPoolExecutor(args.jobs, multiprocessing.get_context("spawn")) as pool:
        for name, gauges in GAUGE_SETS.items():
            found = list(pool.map(partial(alarms, gauges=gauges), records, seeds))
            figures[name] = {
                "any": sum(map(bool, found)),
                **Counter(alarm for each in found for alarm in each),
                "which": [
                    f"{river} {seed}" for (river, seed), each in zip(months, found, strict=True) if each
                ],
            }
    return figures


def alarms(record: Series, seed: int, gauges: tuple[str, ...]) -> set[str]:
    """What officials were told of the dam, and `in_p_f` if a doubt entered P_f."""
    site, series = month(record, seed)
    inputs, state, found = Inputs({gauge: series[gauge] for gauge in gauges}), State(START), set[str]()
    for time_s in series["lake-level"].time_s[::CYCLE_H]:
        result = step(site, state, inputs, datetime.fromtimestamp(time_s, UTC))
        state, dam = result.state, result.assessment.dams[0]
        found |= {trouble.code for trouble in state.troubles if trouble.officials}
        found |= {"in_p_f"} if dam.p_modes_24h.keys() & IN_P_F else set()
        found |= {"breaching"} if dam.breach == "confirmed" else set()
    return found


def month(record: Series, seed: int) -> tuple[Site, dict[str, Series]]:
    """The lake fills from a fifth to at most 70%. Its shape and the inflow's rating are not as listed."""
    rng = np.random.default_rng([seed, len(record)])
    inflow_m3s = _hourly(record, rng)
    entered_m3 = np.cumsum(inflow_m3s) * HOUR_S
    capacity_m3 = max(entered_m3[-1] * rng.uniform(2, 4), 1e6)
    height_m = (capacity_m3 / rng.uniform(100, 500)) ** (1 / 3)
    level_m = 500 + height_m * (0.2 + entered_m3 / capacity_m3) ** (1 / rng.uniform(2, 3.2))
    dam = {
        "bed_level_m": 500,
        "overflow_level_m": 500 + height_m,
        "capacity_m3": capacity_m3,
        "typical_inflow_m3s": float(np.mean(record.value)),
        **dict.fromkeys(("storage", "dam_volume_m3", "peak_outflow_m3s", "breach_duration_h")),
    }
    time_s = START.timestamp() + HOUR_S * np.arange(HOURS)
    return plain_site(dam=dam), {
        "lake-level": Series(time_s, np.round(level_m + rng.normal(0, 0.01, HOURS), 3)),
        "inflow": Series(time_s, inflow_m3s * rng.uniform(0.8, 1.2) * rng.normal(1, 0.03, HOURS)),
    }


def _hourly(record: Series, rng: np.random.Generator) -> Floats:
    """A month with no gap of over two days, smoothed between its readings."""
    while True:
        start_s = rng.uniform(record.time_s[0], record.time_s[-1] - HOURS * HOUR_S - 2 * DAY_S)
        part = record.between(start_s, start_s + HOURS * HOUR_S + 2 * DAY_S)
        if len(part) >= 30 and np.diff(part.time_s).max() <= 2 * DAY_S:
            hours_s = part.time_s[0] + HOUR_S * np.arange(HOURS)
            return np.asarray(np.maximum(PchipInterpolator(part.time_s, part.value)(hours_s), 0))
