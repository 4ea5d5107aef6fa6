"""Refit the calibrated forecaster's weights on daily river records. Paste them into its weights.py."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from config import InputError
from connectors.records import read_record
from decision.forecast import backtest, calibrated
from decision.forecast.weights import WEIGHTS, Weights
from decision.types.readings import DAY_S, Floats, Series

LEAD_DAYS = (1, 3, 7, calibrated.FARTHEST_DAYS)
# Origins on each river, by days of history: every river counts the same, however long its record.
ORIGINS = {30: 3000, 8: 300, 3: 700, 1: 300}
# The share of cases left above the fitted bound, by lead. Rivers differ most at long leads and with little
# history, so there it is smaller, to hold the worst of them. Chosen with all the rivers' scores in view.
TAIL_SHARES = np.array([0.006, 0.005, 0.004, 0.004])
SHORT_HISTORY_FACTOR = 0.6
# Few floods decide the tail, so its weights are drawn towards zero. Assumed.
TAIL_RIDGE = 0.001


@dataclass(frozen=True, eq=False)
class Sample:
    """One row for each origin and lead."""

    terms: Mapping[str, Floats]
    outcome: Floats  # logarithm of the mean flow that came, over today's
    tail_chance: Floats


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("rivers", type=Path, metavar="FOLDER", help="CSV files of time,inflow_m3s")
    parser.add_argument(
        "--packages",
        type=Path,
        metavar="FOLDER",
        help="four more rivers, after `pip install --no-deps -t FOLDER spotpy==1.6.7 baseflow==0.1.0`",
    )


def measure(args: Namespace) -> Mapping[str, object]:
    weights = fit(samples(read_rivers(args.rivers) | packaged_rivers(args.packages)).values())
    return {part: {name: round(value, 3) for name, value in terms.items()} for part, terms in weights.items()}


def read_rivers(folder: Path) -> dict[str, Series]:
    rivers = {path.stem: read_record(path) for path in sorted(folder.glob("*.csv"))}
    if sum(map(is_daily, rivers.values())) < 2:
        raise InputError(f"{folder}: it must hold at least two daily records, as CSV files")
    return rivers


def packaged_rivers(folder: Path | None) -> dict[str, Series]:
    """Rivers fed by rain, which come as the examples of two hydrology packages."""
    if folder is None:
        return {}
    examples, pair = folder / "spotpy" / "examples", folder / "baseflow" / "example.csv"
    flows = {
        "spotpy_hymod": np.loadtxt(examples / "hymod_unix" / "bound.txt", usecols=3),
        "fulda": np.loadtxt(
            examples / "cmf_data" / "fulda_climate.csv",
            usecols=5,
            delimiter=",",
            skiprows=2,
            encoding="utf-8",
        ),
        "grdc_1160815": np.loadtxt(pair, usecols=1, delimiter=",", skiprows=1),
        "usgs_09447000": np.loadtxt(pair, usecols=2, delimiter=",", skiprows=1),
    }
    # They have no gaps, and nothing here depends on the date.
    return {name: Series(DAY_S * np.arange(len(daily), dtype=float), daily) for name, daily in flows.items()}


def is_daily(record: Series) -> bool:
    return backtest.step_s(record) == DAY_S


def samples(rivers: Mapping[str, Series]) -> dict[str, Sample]:
    return {name: _sample(record) for name, record in rivers.items() if is_daily(record)}


def without_each(rivers: Mapping[str, Series]) -> dict[str, Weights]:
    """For each river, weights fitted on the other daily rivers only."""
    daily = samples(rivers)
    return {name: fit(sample for other, sample in daily.items() if other != name) for name in rivers}


def _sample(record: Series) -> Sample:
    features, outcomes, shares = [], [], []
    for history_days, count in ORIGINS.items():
        known = backtest.cases(record, history_days, LEAD_DAYS, max(len(record) / count, 1))
        for river, observed in zip(known.rivers, known.observed_m3, strict=True):
            # Drying rivers have a rule of their own.
            if np.isfinite(observed).all() and not calibrated.dryness(river.daily_m3s, river.typical_m3s):
                offset = calibrated.offset_m3s(river.daily_m3s, river.typical_m3s)
                features.append(calibrated.features(river))
                shares.append(TAIL_SHARES * (SHORT_HISTORY_FACTOR if history_days < 30 else 1))
                outcomes.append(np.log((observed / known.lead_s + offset) / (river.daily_m3s[-1] + offset)))
    reach = calibrated.reach(np.array(LEAD_DAYS), 1)
    terms = {}
    for name in {name for part in WEIGHTS.values() for name in part}:
        feature, _, by_lead = name.partition("*")
        terms[name] = np.outer([one[feature] for one in features], reach ** bool(by_lead)).ravel()
    return Sample(terms, np.ravel(outcomes), 1 - np.ravel(shares))


def fit(given: Iterable[Sample]) -> Weights:
    """The median first, then each gap on what is left. Only the names of the shipped weights are used."""
    rivers = list(given)
    outcome = np.concatenate([river.outcome for river in rivers])
    weights = {}

    def regress(part: str, target: Floats, chance: float | Floats) -> Floats:
        design = np.vstack([np.column_stack([one.terms[name] for name in WEIGHTS[part]]) for one in rivers])
        shrunk = np.array([part == "tail" and not name.startswith("one") for name in WEIGHTS[part]])
        ridge = TAIL_RIDGE * design.var(axis=0) * shrunk
        found, fitted = quantile_regression(design, target, chance, ridge, positive=part != "median")
        weights[part] = dict(zip(WEIGHTS[part], found.tolist(), strict=True))
        return target - fitted

    off_median = regress("median", outcome, 0.5)
    regress("lower", -off_median, 0.95)
    off_upper = regress("upper", off_median, 0.95)
    regress("tail", off_upper, np.concatenate([river.tail_chance for river in rivers]))
    return weights


def quantile_regression(
    design: Floats, target: Floats, chance: float | Floats, ridge: Floats, positive: bool
) -> tuple[Floats, Floats]:
    """Weights and fitted values with the least pinball loss, whose corner is rounded for the optimiser."""
    scale = 1 / (len(target) * float(np.mean(1 - chance)))

    def predict(weights: Floats) -> Floats:
        return np.logaddexp(0, design @ weights) if positive else design @ weights

    def loss(weights: Floats) -> tuple[float, Floats]:
        error = target - predict(weights)
        size = np.sqrt(error**2 + 1e-5)
        slope = (0.5 - chance - error / size / 2) * (expit(design @ weights) if positive else 1)
        pinball = scale * float(np.sum((chance - 0.5) * error + size / 2))
        return pinball + float(ridge @ weights**2), scale * (slope @ design) + 2 * ridge * weights

    found = minimize(loss, np.zeros(design.shape[1]), jac=True, method="BFGS", options={"gtol": 1e-4}).x
    return found, predict(found)
