"""Fill lakes of several sizes from real rivers, and warn two towns below each by the service's rule."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import tuning
from config.dams import Dam
from decision.forecast import ar2, backtest, calibrated
from decision.forecast.lake import forecast_with
from decision.forecast.quantiles import Forecaster
from decision.forecast.weights import WEIGHTS
from decision.lake.storage import level_at
from decision.types.lakes import WINDOW_DAYS
from decision.types.readings import DAY_S, HOUR_S, Floats, LakeReadings, Series
from decision.warning.rule import timing

SIZES_DAYS = (3, 10, 30)  # of the river's mean flow
LONGEST_DAYS = 365
LEVEL_NOISE_M = 0.01
# P_fcr and lead in hours: Beichuan as published, and near what our own diagram gives it.
TOWNS = {"12h": (0.0065, 12.0), "24h": (0.0015, 24.0)}
LEADS_H = np.array([lead_h for _, lead_h in TOWNS.values()])


@dataclass(frozen=True, eq=False)
class Filling:
    river: str
    size_days: int
    dam: Dam
    readings: LakeReadings  # hourly from the hour after the slide
    full_h: float


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("rivers", type=Path, metavar="FOLDER", help="CSV files of time,inflow_m3s")
    parser.add_argument("--starts", type=int, default=20, help="for each river and size of lake")


def measure(args: Namespace) -> Mapping[str, object]:
    rivers = tuning.read_rivers(args.rivers)
    weights = dict.fromkeys(rivers, WEIGHTS)
    cases = [case for name, record in rivers.items() for case in fillings(name, record, args.starts)]
    groups = {"all": [True] * len(cases)}
    groups |= {f"{days}_day_lakes": [case.size_days == days for case in cases] for days in SIZES_DAYS}
    groups |= {name: [case.river == name for case in cases] for name in rivers}
    figures: dict[str, object] = {"fillings": len(cases), "towns": list(TOWNS)}
    full = np.array([[case.full_h] for case in cases])
    figures["filled_within_lead"] = (full < LEADS_H).sum(axis=0).tolist()
    for model in ("calibrated", "ar2"):
        ours = {name: partial(calibrated.inflow_m3, weights=weights[name]) for name in rivers}
        warned = np.array([warned_h(c, ar2.inflow_m3 if model == "ar2" else ours[c.river]) for c in cases])
        for group, members in groups.items():
            for figure, values in outcome(warned[members], full[members]).items():
                figures[f"{model}/{group}/{figure}"] = values.round(3).tolist()
    return figures


def outcome(warned_h: Floats, full_h: Floats) -> dict[str, Floats]:
    """For each town. A lake that fills in less than the lead is a miss, however soon it warns."""
    beyond_h = full_h - warned_h - LEADS_H
    return {
        "full_lead": (beyond_h >= 0).mean(axis=0),
        "median_hours_beyond": np.median(np.maximum(beyond_h, 0), axis=0),
    }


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


def warned_h(case: Filling, forecaster: Forecaster) -> Sequence[float]:
    """When each town is warned, in hours from the slide; at the overflow if no sooner.

    Cycles are skipped while the flow is steady and no warning is near. That can only make a warning later.
    """
    level, inflow = case.readings.level, case.readings.inflow
    warned: dict[str, float] = {}
    hour = 1
    while hour < case.full_h and len(warned) < len(TOWNS):
        now_s = float(inflow.time_s[hour - 1])
        start_s = now_s - WINDOW_DAYS * DAY_S
        seen = LakeReadings(level.between(start_s, now_s), inflow.between(start_s, now_s))
        lake = forecast_with(forecaster, case.dam, seen, (), None, datetime.fromtimestamp(now_s, UTC))
        following = np.flatnonzero(inflow.value[hour : hour + 24] != inflow.value[hour - 1])
        wait_h = float(following[0] + 1 if len(following) else 24)
        for town in TOWNS.keys() - warned.keys():
            when = timing(lake.hours, lake.p_overflow, lake.steady_h, *TOWNS[town], travel_h=0)
            if when.due:
                warned[town] = hour
            elif when.warn_in_h is not None:
                wait_h = min(wait_h, when.warn_in_h / 2)
        hour += max(int(wait_h), 1)
    return [warned.get(town, case.full_h) for town in TOWNS]
