"""A backtest's forecasts and scores, as tables."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime, tzinfo

import numpy as np

from config.forecast import Model
from daemon.views.output import percent, table
from decision.forecast import backtest
from decision.types.readings import DAY_S, Floats


def forecasts_csv(known: backtest.Cases, forecast_m3: Floats, zone: tzinfo) -> str:
    """One row for each forecast that the record can score."""
    quantiles = backtest.scored(forecast_m3)
    lines = ["origin,lead_days,p05,p50,p95,p995\n"]
    for origin, lead in np.argwhere(np.isfinite(known.observed_m3)):
        time = datetime.fromtimestamp(known.origin_s[origin], zone).isoformat()
        volumes = ",".join(f"{volume:.3f}" for volume in quantiles[origin, lead])
        lines.append(f"{time},{known.lead_s[lead] / DAY_S:.10g},{volumes}\n")
    return "".join(lines)


def scores_document(
    known: backtest.Cases, forecasts: Mapping[Model, Floats], model: Model
) -> dict[str, object]:
    rows = [
        {"lead_days": days, "model": name} | asdict(score) for days, name, score in _scores(known, forecasts)
    ]
    rain = {"rain_used": known.with_rain > 0, "origins_with_rain": known.with_rain}
    return {"model": model, "origins": len(known.rivers), **rain, "scores": rows}


def scores_in_words(known: backtest.Cases, forecasts: Mapping[Model, Floats]) -> str:
    header = ("lead days", "model", "cases", "exceedance", "coverage", "pinball loss m3")
    rows = [(f"{days:g}", name, *_cells(score)) for days, name, score in _scores(known, forecasts)]
    return (
        f"{table(header, rows)}\n"
        "\nExceedance is the share of cases above the 99.5% bound, and should be near 0.5%.\n"
        "Coverage is the share within the 5-95% band, and should be near 90%. A lower pinball loss is better."
        f"\n{_of_rain(known)}"
    )


def _of_rain(known: backtest.Cases) -> str:
    if not known.with_rain:
        return "Rain was not used. It is taken from a column rain_mm, where that has values."
    return (
        f"Rain was used by calibrated at {known.with_rain} of {len(known.rivers)} origins, "
        "and only what had fallen by each."
    )


def _scores(
    known: backtest.Cases, forecasts: Mapping[Model, Floats]
) -> list[tuple[float, Model, backtest.Score]]:
    return [
        (days, name, backtest.score(forecast_m3[:, lead], known.observed_m3[:, lead]))
        for lead, days in enumerate((known.lead_s / DAY_S).tolist())
        for name, forecast_m3 in forecasts.items()
    ]


def _cells(score: backtest.Score) -> tuple[object, ...]:
    if not score.cases:
        return 0, "-", "-", "-"
    return score.cases, percent(score.exceedance), percent(score.coverage), f"{score.pinball_m3:,.0f}"
