"""Scoring a forecaster on a river's past flows."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from config.dams import Dam
from decision.forecast.quantiles import CHANCES, Forecaster, row
from decision.lake.forecast_start import estimate_lake
from decision.lake.inflow import InflowHistory
from decision.types.readings import DAY_S, Floats, LakeReadings, Series

SCORED = (0.05, 0.5, 0.95, 0.995)
# A typical flow of 0 would say that the river never runs, which a dry month does not show. Assumed.
LEAST_TYPICAL_M3S = 0.3
LEAST_HISTORY_SHARE = 0.8
LEAST_LEAD_SHARE = 0.95


@dataclass(frozen=True, eq=False)
class Cases:
    """What was known at each origin, and what followed."""

    origin_s: Floats
    rivers: tuple[InflowHistory, ...]
    lead_s: Floats
    observed_m3: Floats  # origins by leads; NaN where the record has a gap or has ended

    @property
    def with_rain(self) -> int:
        """How many origins know of any rain, or of its absence."""
        return sum(river.rain is not None for river in self.rivers)


@dataclass(frozen=True)
class Score:
    cases: int
    exceedance: float  # share of cases above the 99.5% bound
    coverage: float  # share within the 5% to 95% band
    pinball_m3: float  # mean over the four scored quantiles


def step_s(record: Series) -> float:
    return float(np.median(np.diff(record.time_s)))


def as_readings(record: Series) -> Series:
    """A record's row is the mean of the period that it starts; a gauge reports it when that has ended."""
    step, gaps = step_s(record), np.diff(record.time_s)
    # A little more than a step is jitter, or the day on which summer time ends.
    return Series(record.time_s + np.append(np.where(gaps < 1.5 * step, gaps, step), step), record.value)


def cases(
    record: Series,
    history_days: float,
    lead_days: Sequence[float],
    every_days: float,
    typical_m3s: float | None = None,
    rain: Series | None = None,
) -> Cases:
    """Origins lie on rows, from the first with a whole history. Those with too little of it are left out.

    `rain` holds the mm of some of the record's rows. A forecast sees the rows that ended by its origin.
    """
    readings, step = as_readings(record), step_s(record)
    lead_s, history_s = DAY_S * np.array(lead_days, dtype=float), history_days * DAY_S
    slack_s = min(step / 2, 3600)
    wanted_s = np.arange(record.time_s[0] + history_s, record.time_s[-1] + slack_s, every_days * DAY_S)
    index = np.unique(np.searchsorted(record.time_s, wanted_s - slack_s))
    origin_s = record.time_s[index[index > 0]]
    origin_s = origin_s[np.isin(origin_s, readings.time_s)]
    origin_s = origin_s[
        origin_s - wanted_s[np.searchsorted(wanted_s, origin_s + slack_s, "right") - 1] < step
    ]

    # Running totals of the volume, and of the time that rows cover.
    edges_s = np.column_stack([record.time_s, readings.time_s]).ravel()
    spans = readings.time_s - record.time_s
    volume, covered = (
        np.append(0, np.cumsum(part)).repeat(2)[1:-1] for part in (spans * record.value, spans)
    )

    def between(total: Floats, start_s: Floats, end_s: Floats) -> Floats:
        return np.asarray(np.interp(end_s, edges_s, total) - np.interp(start_s, edges_s, total))

    origins = origin_s[:, None]
    share = between(covered, origins, origins + lead_s) / lead_s
    observed = between(volume, origins, origins + lead_s) / np.where(share >= LEAST_LEAD_SHARE, share, np.nan)
    usable = between(covered, origin_s - history_s, origin_s) >= LEAST_HISTORY_SHARE * history_s
    usable &= np.isfinite(observed).any(axis=1)
    rain = rain or Series()
    rain = Series(readings.time_s[np.searchsorted(record.time_s, rain.time_s)], rain.value)
    windows = [(time_s - history_s + slack_s, time_s) for time_s in origin_s[usable]]
    rivers = tuple(_river(readings.between(*span), rain.between(*span), typical_m3s) for span in windows)
    return Cases(origin_s[usable], rivers, lead_s, observed[usable])


def any_lake(typical_m3s: float) -> Dam:
    """For forecasting a river alone: the lake's size does not matter."""
    return Dam(
        id="lake",
        river_km=0,
        bed_level_m=0,
        overflow_level_m=1,
        capacity_m3=1,
        typical_inflow_m3s=typical_m3s,
    )


def _river(inflow: Series, rain: Series, typical_m3s: float | None) -> InflowHistory:
    """Through the service's own estimate of the lake."""
    if typical_m3s is None:
        typical_m3s = max(float(inflow.value.mean()), LEAST_TYPICAL_M3S)
    dam = any_lake(typical_m3s)
    return estimate_lake(
        dam, LakeReadings(inflow=inflow, rain=rain), None, datetime.fromtimestamp(inflow.time_s[-1], UTC)
    ).river


def forecasts_m3(forecaster: Forecaster, known: Cases) -> Floats:
    """Origins by leads by CHANCES. Leads must rise."""
    tables = [forecaster(river, known.lead_s).T for river in known.rivers]
    return np.array(tables).reshape(len(tables), len(known.lead_s), len(CHANCES))


def scored(forecast_m3: Floats) -> Floats:
    return forecast_m3[..., [row(chance) for chance in SCORED]]


def score(forecast_m3: Floats, observed_m3: Floats) -> Score:
    """For one lead. A flow that equals a quantile but for rounding is within it."""
    known = np.isfinite(observed_m3)
    if not known.any():
        return Score(0, np.nan, np.nan, np.nan)
    error = observed_m3[known, None] - scored(forecast_m3[known])
    rounding = 1e-9 * observed_m3[known] + 1e-3
    chances = np.array(SCORED)
    return Score(
        int(known.sum()),
        float(np.mean(error[:, 3] > rounding)),
        float(np.mean((error[:, 0] >= -rounding) & (error[:, 2] <= rounding))),
        float(np.maximum(chances * error, (chances - 1) * error).mean()),
    )


def beaten(forecast_m3: Floats, observed_m3: Floats) -> Floats:
    """For one lead: the share of cases above each quantile of CHANCES."""
    known = np.isfinite(observed_m3)
    return np.asarray((observed_m3[known, None] * (1 - 1e-9) - 1e-3 > forecast_m3[known]).mean(axis=0))
