"""The default forecaster: quantile regression of the mean inflow over each lead, on real rivers.

It works on the logarithm of the flow relative to today's. The median carries on a steady trend and lets a
flood recede. Three gaps, from the median down to 5%, up to 95%, and on to 99.5%, widen with the river's
recent surprises. The weights are fitted; the numbers in this file are assumed.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from decision.forecast.quantiles import CHANCES, SCORES, row
from decision.forecast.weights import WEIGHTS, Weights
from decision.lake.inflow import InflowHistory
from decision.types.readings import DAY_S, Floats

FARTHEST_DAYS = 20.0  # of the fit; beyond it the mean flow is no more or less certain
USUAL_CHANGE = 0.2  # of the logarithm from day to day, before any is seen
USUAL_DAYS = 0.3  # what that guess is worth
RECORD_DAYS = 15.0  # what a long record is worth
SEASON_DAYS = 30.0  # the lead at which a long record weighs as much as the present flow
RECENT_DAYS = 3.0
ACQUAINTED_DAYS = 4.0  # of readings, which halve the allowance for an unknown river
STORM_DAYS = 2.0  # beyond this lead, an unknown river's rarest mean flows grow no further
# Larger rivers rise by a smaller factor, at one fitted rate up to a middling flow and at another beyond it.
SMALL_M3S, MIDDLING_M3S, LARGE_M3S = 0.3, 30.0, 100.0
DRY_SHARE = 0.05  # of the typical flow, below which a river counts as drying up
DRY_STORM = 5.0  # its 99.5% flow over a week, in typical flows

_KNOTS = ndtri([0.05, 0.5, 0.95, 0.995])
_Z = SCORES[:, 0]
# How much of the lower gap, the upper gap and the tail each row takes. Past the ends, lognormal tails.
_SHARES = np.column_stack(
    [
        np.minimum(_Z, 0) / -_KNOTS[0],
        np.clip(_Z / _KNOTS[2], 0, 1),
        np.maximum(_Z - _KNOTS[2], 0) / (_KNOTS[3] - _KNOTS[2]),
    ]
)
# How many tails above the 95% bound the 99.99% bound lies.
_RARE_TAILS = (ndtri(0.9999) - _KNOTS[2]) / (_KNOTS[3] - _KNOTS[2])
# Within a day the spread shrinks as these powers of the lead. A storm needs little time, so the tail stays.
_WITHIN_DAY = np.array([[0.4], [0.4], [0.1]])
# A wetter season is no promise: it brings anything from nothing to twice its usual addition.
_WET_SEASON = np.interp(CHANCES, [0.1, 0.5, 1], [0, 1, 2])[:, None]
# A Pareto tail that is 0 at 95% and 1 at 99.5%.
_DRY_TAIL = np.maximum((0.05 / (1 - CHANCES)) ** 0.5 - 1, 0)[:, None] / (10**0.5 - 1)


def inflow_m3(river: InflowHistory, lead_s: Floats, weights: Weights = WEIGHTS) -> Floats:
    days = lead_s / DAY_S
    flows = _mean_flows_m3s(river, days, weights)
    if abs(river.latest_m3s - river.daily_m3s[-1]) > 1e-6 * river.latest_m3s:
        # As if the latest flow had been the whole day's, for as long as such a departure lasts.
        latest = replace(river, daily_m3s=np.append(river.daily_m3s[:-1], river.latest_m3s))
        ratio = np.maximum(lead_s / min(river.recession_s, 7 * DAY_S), 1e-9)
        flows += (_mean_flows_m3s(latest, days, weights) - flows) * -np.expm1(-ratio) / ratio
    if river.season is not None:
        median = flows[row(0.5)]
        shift = (river.season.mean_m3s(days) - median) * days / (days + SEASON_DAYS)
        flows = flows * (1 + np.minimum(shift, 0) / np.maximum(median, 1e-12))
        flows += _WET_SEASON * np.maximum(shift, 0)
    if storm_m3s := DRY_STORM * river.typical_m3s * dryness(river.daily_m3s, river.typical_m3s):
        flows += _DRY_TAIL * storm_m3s * np.sqrt(np.minimum(days / 7, 7 / np.maximum(days, 7)))
    return np.maximum.accumulate(flows * lead_s, axis=1)


def dryness(daily_m3s: Floats, typical_m3s: float) -> float:
    """From 0 to 1. A dry month says nothing of the next storm, so the typical flow has to."""
    low = np.sort(daily_m3s)[len(daily_m3s) // 4]
    return max(1 - float(low) / (DRY_SHARE * typical_m3s), 0) if typical_m3s else 0.0


def offset_m3s(daily_m3s: Floats, typical_m3s: float) -> float:
    """Added before the logarithm, so that zero flow is an ordinary value."""
    return 0.05 * float(daily_m3s.mean()) + 0.005 * typical_m3s + 1e-12


def reach(lead_days: Floats, step_days: float) -> Floats:
    """The lead as the regression sees it: 0 for tomorrow's mean, given today's."""
    return np.log(np.minimum(lead_days + max(step_days, 1 / 24) / 2, FARTHEST_DAYS + 0.5) / 1.5)


def features(river: InflowHistory) -> dict[str, float]:
    offset = offset_m3s(river.daily_m3s, river.typical_m3s)
    logs = np.log(river.daily_m3s + offset)
    seen = river.seen[1:] * river.seen[:-1]
    change = np.diff(logs)
    previous = np.append(0, change)[:-1]
    surprise = _surprise(change, previous)

    usual_days, usual, usual_rise = USUAL_DAYS, 0.7 * USUAL_CHANGE, USUAL_CHANGE**2 / 2
    if river.season is not None:
        runs = river.season.runs_m3s
        past = np.diff(np.log(runs + offset_m3s(runs, river.typical_m3s)))
        surprises = _surprise(past[:, 1], past[:, 0])
        usual_days, usual = RECORD_DAYS, np.abs(surprises).mean()
        usual_rise = (np.clip(surprises, 0, 1) ** 2).mean() + 1e-6
    days = seen.sum() + usual_days
    size = (seen @ np.abs(change) + usual_days * USUAL_CHANGE) / days
    monthly = (seen @ np.abs(surprise) + usual_days * usual) / days
    fading = seen * np.exp(-np.arange(len(seen))[::-1] / RECENT_DAYS)
    recent = (fading @ np.abs(surprise) + 0.1 * monthly) / (fading.sum() + 0.1) + 0.002
    rises = (seen @ np.clip(surprise, 0, 1) ** 2 + usual_days * usual_rise) / days

    sign, sign_before = change / (np.abs(change) + size), previous / (np.abs(previous) + size)
    smoothness = (seen @ (sign * sign_before) + 0.09) / (seen @ sign_before**2 + 0.3)
    last = float(change[-1]) if len(change) else 0.0
    flood, mean = logs[-1] - logs[-10:].min(), float(river.daily_m3s.mean())
    return {
        "one": 1.0,
        "trend": _trend(last),
        "smooth_trend": _trend(last) * smoothness,
        "calm_trend": last / (1 + (monthly / 0.05) ** 2 + (last / 0.2) ** 2),
        "recession": flood * size / (size + 0.2),
        "surprise": np.log(recent),
        "storminess": np.log(rises) / 2,
        "smoothness": smoothness,
        "rising": np.tanh(last / recent),
        "rising_month": seen @ sign / (seen.sum() + 2),
        "flood": np.tanh(flood),
        "high": np.tanh(logs[-1] - np.log(mean + offset)),
        "size": math.log(min(max(mean, SMALL_M3S), MIDDLING_M3S) / MIDDLING_M3S),
        "large": math.log(min(max(mean, MIDDLING_M3S), LARGE_M3S) / MIDDLING_M3S),
        "ignorance": 1 / (1 + (seen.sum() / ACQUAINTED_DAYS) ** 2),
    }


def _trend(change: float | Floats) -> float | Floats:
    """The part of a day's change that tends to go on; a leap does not."""
    return 0.1 * np.tanh(change / 0.1)


def _surprise(change: Floats, previous: Floats) -> Floats:
    return change - 0.7 * _trend(previous)


def _linear(terms: Mapping[str, float], values: Mapping[str, float], reaches: Floats) -> Floats:
    """A term named `x*lead` is the feature x times the reach."""
    fixed = sum(weight * values[name] for name, weight in terms.items() if name in values)
    slope = sum(weight * values[name[:-5]] for name, weight in terms.items() if name not in values)
    return fixed + slope * np.maximum(reaches, 0)


def _gaps(weights: Weights, values: Mapping[str, float], reaches: Floats) -> Floats:
    parts = [_linear(weights[part], values, reaches) for part in ("lower", "upper", "tail")]
    return np.asarray(np.logaddexp(0, parts))


def _unknown(river: InflowHistory) -> float:
    """1 until a change from one day to the next has been seen, in the readings or a record; then 0."""
    return max(1 - float(river.seen[1:] @ river.seen[:-1]), 0) if river.season is None else 0.0


def _mean_flows_m3s(river: InflowHistory, days: Floats, weights: Weights) -> Floats:
    values = features(river)
    reaches = reach(days, river.step_s / DAY_S)
    short = np.exp(np.minimum(reaches, 0))
    gaps = _gaps(weights, values, reaches)
    if unknown := _unknown(river):
        # The weights widen every bound with the lead, as a calm spell will end. With no spell seen, the
        # first days allow for a storm already, and on real rivers longer leads bring no larger mean.
        held = _gaps(weights, values, np.minimum(reaches, reach(np.array(STORM_DAYS), river.step_s / DAY_S)))
        excess = (gaps - held)[1] / _RARE_TAILS + (gaps - held)[2]
        gaps[2] -= unknown * np.clip(excess, 0, gaps[2] / 2)
    gaps *= short**_WITHIN_DAY
    # Doubt about the present flow joins in quadrature. Storms silence gauges, so silence widens upwards only.
    silence = 0.1 * np.sqrt(min(river.overdue_s / DAY_S, 4))
    gaps[0] = np.hypot(gaps[0], river.doubt * _KNOTS[2])
    far = np.hypot(gaps[1] + gaps[2], np.hypot(river.doubt, silence) * _KNOTS[3])
    gaps[1] = np.hypot(gaps[1], np.hypot(river.doubt, silence) * _KNOTS[2])
    gaps[2] = np.maximum(far - gaps[1], 1e-6)

    logs = _linear(weights["median"], values, reaches) * short + _SHARES @ gaps
    offset = offset_m3s(river.daily_m3s, river.typical_m3s)
    return np.asarray(np.maximum((river.daily_m3s[-1] + offset) * np.exp(logs) - offset, 0))
