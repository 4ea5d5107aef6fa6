"""Score the lake forecasters on real rivers, each with weights fitted on the other regions only."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks import tuning
from decision.forecast import ar2, backtest, calibrated
from decision.forecast.backtest import any_lake
from decision.forecast.quantiles import CHANCES, row
from decision.forecast.weights import WEIGHTS, Weights
from decision.lake.forecast_start import estimate_lake
from decision.lake.inflow import HISTORY_DAYS, InflowHistory
from decision.types.readings import DAY_S, Floats, LakeReadings, Series

Scores = dict[str, Floats]  # each by lead

OF_EACH = ("exceedance", "coverage", "pinball_over_ar2")  # the figures given for each region or river
BLOCKED_DAYS = 4
DAILY_LEADS = (1, 3, 7)
HOURLY_LEADS = (0.25, 1)

# With no readings.
UNSEEN_LEADS = (2, 7, 20)
RARE = (0.995, 0.999, 0.9996)
MULTIPLES = (10, 30, 100, 300)  # of the typical flow
BANDS_M3S = (0.01, 0.3, 2, 10, 50, 10_000)  # of the typical flow


def add_arguments(parser: ArgumentParser) -> None:
    tuning.add_arguments(parser)
    parser.add_argument("--rivers", type=Path, metavar="FOLDER", help="more records, for the shipped weights")
    parser.add_argument("--origins", type=int, default=1000, help="on each river")
    parser.add_argument("--cache", type=Path, metavar="FOLDER", help="keeps the refitted weights")


def measure(args: Namespace) -> Mapping[str, object]:
    catchments = tuning.read_catchments(args.catchments)
    others = tuning.read_rivers(args.rivers) if args.rivers else {}
    weights = tuning.without_each_region(catchments, args.cache)
    scores: dict[str, Floats] = {}
    for days in (30, 3):
        by_region = regions(catchments, weights, days, args.origins)
        scores |= {f"history_{days}d/{name}": values for name, values in by_region}
        for name, values in figures(others, days, args.origins) if others else ():
            scores[f"rivers/history_{days}d/{name}"] = values
    flows = {name: river.flow for name, river in catchments.items()}
    unseen = without_readings(flows, {name: weights[river.region] for name, river in catchments.items()})
    scores |= {f"no_readings/{name}": values for name, values in unseen}
    return {name: np.round(values, 6).tolist() for name, values in scores.items()}


def regions(
    rivers: Mapping[str, tuning.River], weights: Mapping[str, Weights], history_days: float, origins: int
) -> Iterator[tuple[str, Floats]]:
    """A value for each of DAILY_LEADS, with the weights of each river's region. Each river counts alike."""
    scores: dict[str, list[Scores]] = {"flows": [], "rain": [], "blocked_gauge": []}
    for river in rivers.values():
        known = _cases(river.flow, history_days, origins, river.rain)
        papers = backtest.forecasts_m3(ar2.inflow_m3, known)
        given = {"flows": _without_rain, "rain": lambda history: history, "blocked_gauge": _blocked}
        for name, change in given.items():
            changed = replace(known, rivers=tuple(map(change, known.rivers)))
            scores[name].append(_scores(changed, weights[river.region], papers))
    region_of = [river.region for river in rivers.values()]
    for name, each in scores.items():
        by_region = {
            region: _pooled([one for one, its in zip(each, region_of, strict=True) if its == region])
            for region in sorted(set(region_of))
        }
        yield from ((f"{name}/{figure}", values) for figure, values in _summary(each, by_region))


def figures(rivers: Mapping[str, Series], history_days: float, origins: int) -> Iterator[tuple[str, Floats]]:
    """Of the shipped weights, at 1, 3 and 7 days or at 6 and 24 hours. Only daily rivers are pooled."""
    scores = {}
    for name, record in rivers.items():
        known = _cases(record, history_days, origins, None)
        scores[name] = _scores(known, WEIGHTS, backtest.forecasts_m3(ar2.inflow_m3, known))
    daily = {name: one for name, one in scores.items() if tuning.is_daily(rivers[name])}
    if daily:
        yield from _summary(list(daily.values()), daily)
    for name in sorted(scores.keys() - daily.keys()):
        yield from ((f"{name}/{figure}", scores[name][figure]) for figure in OF_EACH)


def _cases(record: Series, history_days: float, origins: int, rain: Series | None) -> backtest.Cases:
    leads = DAILY_LEADS if tuning.is_daily(record) else HOURLY_LEADS
    every_days = len(record) * backtest.step_s(record) / DAY_S / origins
    return backtest.cases(record, history_days, leads, every_days, rain=rain)


def _without_rain(river: InflowHistory) -> InflowHistory:
    return replace(river, rain=None)


def _blocked(river: InflowHistory) -> InflowHistory:
    """Its rain gauge has read zero for the last BLOCKED_DAYS, whatever fell."""
    if river.rain is None:
        return river
    before = river.rain.edges_s[1:] <= -BLOCKED_DAYS * DAY_S
    return replace(river, rain=replace(river.rain, mm=river.rain.mm * before))


def _pooled(rivers: Sequence[Scores]) -> Scores:
    return {figure: np.mean([one[figure] for one in rivers], axis=0) for figure in rivers[0]}


def _summary(rivers: Sequence[Scores], groups: Mapping[str, Scores]) -> Iterator[tuple[str, Floats]]:
    for name, scores in groups.items():
        yield from ((f"{name}/{figure}", scores[figure]) for figure in OF_EACH)
    yield from ((f"pooled/{figure}", values) for figure, values in _pooled(rivers).items())
    yield "worst/exceedance", np.max([scores["exceedance"] for scores in groups.values()], axis=0)


def _scores(known: backtest.Cases, weights: Weights, papers_m3: Floats) -> Scores:
    ours = backtest.forecasts_m3(partial(calibrated.inflow_m3, weights=weights), known)
    leads = []
    for lead, observed in enumerate(known.observed_m3.T):
        one, other = backtest.score(ours[:, lead], observed), backtest.score(papers_m3[:, lead], observed)
        beaten = backtest.beaten(ours[:, lead], observed)
        leads.append(
            {
                "exceedance": one.exceedance,
                "exceedance_99.9": beaten[row(0.999)],
                "exceedance_99.99": np.interp(0.9999, CHANCES, beaten),
                "coverage": one.coverage,
                "pinball_over_ar2": one.pinball_m3 / other.pinball_m3,
                "ar2_exceedance": other.exceedance,
                "ar2_coverage": other.coverage,
            }
        )
    return {figure: np.array([lead[figure] for lead in leads]) for figure in leads[0]}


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
