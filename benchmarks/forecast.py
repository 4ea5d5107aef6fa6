"""Score the lake forecasters on real rivers, each with weights fitted on the other rivers only."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from benchmarks import tuning
from decision.forecast import ar2, backtest, calibrated
from decision.forecast.river import row
from decision.forecast.weights import Weights
from decision.types.readings import Series

DAILY_LEADS = (1, 3, 7)
HOURLY_LEADS = (0.25, 1)


def add_arguments(parser: ArgumentParser) -> None:
    tuning.add_arguments(parser)
    parser.add_argument("--origins", type=int, default=1500, help="on each river")


def measure(args: Namespace) -> Mapping[str, object]:
    rivers = tuning.read_rivers(args.rivers)
    more = tuning.packaged_rivers(args.packages)
    weights = tuning.without_each(rivers | more)
    return {
        f"{group}history_{days}d/{name}": [round(value, 4) for value in values]
        for group, records in {"": rivers, "packaged/": more}.items()
        for days in (30, 3)
        if records
        for name, values in figures(records, weights, days, args.origins)
    }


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
