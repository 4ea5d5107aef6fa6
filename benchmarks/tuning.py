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
from decision.forecast.river import DAY_S
from decision.forecast.weights import WEIGHTS, Weights
from decision.types.readings import Floats, Series

LEAD_DAYS = (1, 3, 7, calibrated.FARTHEST_DAYS)
# Origins on each river, by days of history: every river counts the same, however long its record.
ORIGINS = {30: 900, 8: 150, 3: 250, 1: 150}
# A river that was not in the fit beats the bound more often than those that were, so the tail is fitted a
# little beyond 99.5%. Assumed.
TAIL_CHANCES = (0.996, 0.997, 0.997, 0.997)


@dataclass(frozen=True, eq=False)
class Sample:
    """One row for each origin and lead."""

    terms: Mapping[str, Floats]
    outcome: Floats  # logarithm of the mean flow that came, over today's
    tail_chance: Floats


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("rivers", type=Path, metavar="FOLDER", help="CSV files of time,inflow_m3s")


def measure(args: Namespace) -> Mapping[str, object]:
    weights = fit(samples(read_rivers(args.rivers)).values())
    return {part: {name: round(value, 3) for name, value in terms.items()} for part, terms in weights.items()}


def read_rivers(folder: Path) -> dict[str, Series]:
    rivers = {path.stem: read_record(path) for path in sorted(folder.glob("*.csv"))}
    if sum(map(is_daily, rivers.values())) < 2:
        raise InputError(f"{folder}: it must hold at least two daily records, as CSV files")
    return rivers


def is_daily(record: Series) -> bool:
    return backtest.step_s(record) == DAY_S


def samples(rivers: Mapping[str, Series]) -> dict[str, Sample]:
    return {name: _sample(record) for name, record in rivers.items() if is_daily(record)}


def without_each(rivers: Mapping[str, Series]) -> dict[str, Weights]:
    """For each river, weights fitted on the other daily rivers only."""
    daily = samples(rivers)
    return {name: fit(sample for other, sample in daily.items() if other != name) for name in rivers}


def _sample(record: Series) -> Sample:
    features, outcomes = [], []
    for history_days, count in ORIGINS.items():
        known = backtest.cases(record, history_days, LEAD_DAYS, max(len(record) / count, 1))
        for river, observed in zip(known.rivers, known.observed_m3, strict=True):
            # Drying rivers have a rule of their own.
            if np.isfinite(observed).all() and not calibrated.dryness(river.daily_m3s, river.typical_m3s):
                offset = calibrated.offset_m3s(river.daily_m3s, river.typical_m3s)
                features.append(calibrated.features(river))
                outcomes.append(np.log((observed / known.lead_s + offset) / (river.daily_m3s[-1] + offset)))
    reach = calibrated.reach(np.array(LEAD_DAYS), 1)
    terms = {}
    for name in {name for part in WEIGHTS.values() for name in part}:
        feature, _, by_lead = name.partition("*")
        terms[name] = np.outer([one[feature] for one in features], reach ** bool(by_lead)).ravel()
    return Sample(terms, np.ravel(outcomes), np.tile(TAIL_CHANCES, len(outcomes)))


def fit(given: Iterable[Sample]) -> Weights:
    """The median first, then each gap on what is left. Only the names of the shipped weights are used."""
    rivers = list(given)
    outcome = np.concatenate([river.outcome for river in rivers])
    weights = {}

    def regress(part: str, target: Floats, chance: float | Floats) -> Floats:
        design = np.vstack([np.column_stack([one.terms[name] for name in WEIGHTS[part]]) for one in rivers])
        found, fitted = quantile_regression(design, target, chance, positive=part != "median")
        weights[part] = dict(zip(WEIGHTS[part], found.tolist(), strict=True))
        return target - fitted

    off_median = regress("median", outcome, 0.5)
    regress("lower", -off_median, 0.95)
    off_upper = regress("upper", off_median, 0.95)
    regress("tail", off_upper, np.concatenate([river.tail_chance for river in rivers]))
    return weights


def quantile_regression(
    design: Floats, target: Floats, chance: float | Floats, positive: bool
) -> tuple[Floats, Floats]:
    """Weights and fitted values with the least pinball loss, whose corner is rounded for the optimiser."""
    scale = 1 / (len(target) * float(np.mean(1 - chance)))

    def predict(weights: Floats) -> Floats:
        return np.logaddexp(0, design @ weights) if positive else design @ weights

    def loss(weights: Floats) -> tuple[float, Floats]:
        error = target - predict(weights)
        size = np.sqrt(error**2 + 1e-5)
        slope = (0.5 - chance - error / size / 2) * (expit(design @ weights) if positive else 1)
        return scale * float(np.sum((chance - 0.5) * error + size / 2)), scale * design.T @ slope

    found = minimize(loss, np.zeros(design.shape[1]), jac=True, method="BFGS", options={"gtol": 1e-4}).x
    return found, predict(found)
