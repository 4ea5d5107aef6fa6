"""Score the lake forecasters on real rivers, each with weights fitted on the other rivers only."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks import tuning
from decision.forecast import ar2, backtest, calibrated
from decision.forecast.backtest import any_lake
from decision.forecast.quantiles import CHANCES, row
from decision.forecast.weights import Weights
from decision.lake.forecast_start import estimate_lake
from decision.lake.inflow import HISTORY_DAYS
from decision.types.readings import DAY_S, Floats, LakeReadings, Series

DAILY_LEADS = (1, 3, 7)
HOURLY_LEADS = (0.25, 1)

# With no readings.
UNSEEN_LEADS = (2, 7, 20)
RARE = (0.995, 0.999, 0.9996)
MULTIPLES = (10, 30, 100, 300)  # of the typical flow
BANDS_M3S = (0.01, 0.3, 2, 10, 50, 10_000)  # of the typical flow


def add_arguments(parser: ArgumentParser) -> None:
    tuning.add_arguments(parser)
    parser.add_argument("--origins", type=int, default=1500, help="on each river")


def measure(args: Namespace) -> Mapping[str, object]:
    rivers = tuning.read_rivers(args.rivers)
    more = tuning.packaged_rivers(args.packages)
    weights = tuning.without_each(rivers | more)
    scores = {
        f"{group}history_{days}d/{name}": [round(value, 4) for value in values]
        for group, records in {"": rivers, "packaged/": more}.items()
        for days in (30, 3)
        if records
        for name, values in figures(records, weights, days, args.origins)
    }
    unseen = without_readings(rivers | more, weights)
    return scores | {f"no_readings/{name}": np.round(values, 6).tolist() for name, values in unseen}


def figures(
    rivers: Mapping[str, Series], weights: Mapping[str, Weights], history_days: float, origins: int
) -> Iterator[tuple[str, Sequence[float]]]:
    """A value for each lead: 1, 3 and 7 days, or 6 and 24 hours. Pooled, each daily river counts alike."""
    daily = []
    for name, record in rivers.items():
        leads = DAILY_LEADS if tuning.is_daily(record) else HOURLY_LEADS
        every_days = len(record) * backtest.step_s(record) / 86400 / origins
        scores = _scores(backtest.cases(record, history_days, leads, every_days), weights[name])
        if tuning.is_daily(record):
            daily.append(scores)
        for figure in ("exceedance", "coverage", "pinball_over_ar2"):
            yield f"{name}/{figure}", scores[figure]
    for figure in daily[0]:
        yield f"pooled/{figure}", np.mean([scores[figure] for scores in daily], axis=0).tolist()
    yield "worst/exceedance", np.max([scores["exceedance"] for scores in daily], axis=0).tolist()


def _scores(known: backtest.Cases, weights: Weights) -> dict[str, list[float]]:
    ours = backtest.forecasts_m3(partial(calibrated.inflow_m3, weights=weights), known)
    papers = backtest.forecasts_m3(ar2.inflow_m3, known)
    scores: dict[str, list[float]] = {}
    for lead, observed in enumerate(known.observed_m3.T):
        one, other = backtest.score(ours[:, lead], observed), backtest.score(papers[:, lead], observed)
        for figure, value in {
            "exceedance": one.exceedance,
            "exceedance_99.9": float(backtest.beaten(ours[:, lead], observed)[row(0.999)]),
            "coverage": one.coverage,
            "pinball_over_ar2": one.pinball_m3 / other.pinball_m3,
            "ar2_exceedance": other.exceedance,
            "ar2_coverage": other.coverage,
        }.items():
            scores.setdefault(figure, []).append(value)
    return scores


def without_readings(
    rivers: Mapping[str, Series], weights: Mapping[str, Weights]
) -> Iterator[tuple[str, Floats]]:
    """From every day, as so rare a tail needs. The typical flow is the median of the month before.

    Exceedance is of the RARE bounds. `above` is the share of two-day means over MULTIPLES of the typical
    flow, and `forecast_above` is what the forecaster gave for it. Each daily river's record counts alike.
    """
    daily = [_unseen(record, weights[name]) for name, record in rivers.items() if tuning.is_daily(record)]
    typical, came, bounds, chances = (np.concatenate(part) for part in zip(*daily, strict=True))
    share = np.concatenate([np.full(len(one[0]), 1 / len(one[0])) for one in daily])
    for lead, days in enumerate(UNSEEN_LEADS):
        yield f"{days}d/exceedance", np.average(came[:, [lead]] > bounds[:, lead], axis=0, weights=share)
    for low, high in pairwise(BANDS_M3S):
        if (band := share * ((low <= typical) & (typical < high))).any():
            yield f"from_{low}_m3s/above", np.average(came[:, :1] > MULTIPLES, axis=0, weights=band)
            yield f"from_{low}_m3s/forecast_above", np.average(chances, axis=0, weights=band)


def _unseen(record: Series, weights: Weights) -> tuple[Floats, Floats, Floats, Floats]:
    """By origin: the typical flow; in multiples of it, what came and the bounds; the chances of MULTIPLES."""
    days = HISTORY_DAYS + UNSEEN_LEADS[-1]
    times, flows = (sliding_window_view(column, days) for column in (record.time_s, record.value))
    typical = np.median(flows[:, :HISTORY_DAYS], axis=1)
    usable = (times[:, -1] - times[:, 0] < (days - 0.5) * DAY_S) & (typical >= BANDS_M3S[0])
    typical, ahead = typical[usable], flows[usable, HISTORY_DAYS:]
    came = np.column_stack([ahead[:, :lead].mean(axis=1) / typical for lead in UNSEEN_LEADS])

    # The forecast depends on the typical flow alone, and slowly, so two digits of it are enough.
    rounded, index = np.unique([float(f"{flow:.2g}") for flow in typical], return_inverse=True)
    tables = [_multiples(flow, weights) for flow in rounded]
    bounds = np.array([[np.interp(RARE, CHANCES, lead) for lead in table.T] for table in tables])
    chances = np.array([1 - np.interp(MULTIPLES, table[:, 0], CHANCES) for table in tables])
    return typical, came, bounds[index], chances[index]


def _multiples(typical_m3s: float, weights: Weights) -> Floats:
    dam = any_lake(typical_m3s)
    river = estimate_lake(dam, LakeReadings(), None, datetime.fromtimestamp(0, UTC)).river
    lead_s = DAY_S * np.array(UNSEEN_LEADS)
    return np.asarray(calibrated.inflow_m3(river, lead_s, weights) / lead_s / typical_m3s)
