"""Rain that the forecaster has not seen: forecast, or measured since the lake's newest reading.

The numbers are assumed.
"""

import numpy as np
from scipy.special import ndtri

from decision.forecast import features, runoff
from decision.forecast.quantiles import CHANCES, SCORES
from decision.lake.inflow import InflowHistory
from decision.lake.rain import PAST_SPANS
from decision.types.readings import DAY_S, Floats
from decision.types.reports import Outlook

MEMBER_LOG_SD = 0.45  # an ensemble is too sure, so each run's runoff has an error too
MOST_RANKS = 16  # of an ensemble's runs, from which its quantiles are taken

# The share of the rarest floods that a fresh dry forecast rules out. The rest are storms that it missed, and
# snowmelt. On the fitted rivers, knowing for certain that the next day is dry would rule out six in seven.
RULED_OUT = 2 / 3
STALE_S = 2 * DAY_S  # the age at which it rules out none
SKILL_S = 7 * DAY_S  # what it rules out fades with the lead, on this scale
WET_MM = 5.0  # a run that has brought this much is not dry at all; nor is the last day, by the gauge
RISING = 0.2  # nor is a river that has risen by this share


def edges_s(outlook: Outlook) -> Floats:
    return np.array([outlook.time.timestamp(), *(time.timestamp() for time, _ in outlook.values)])


def _runs_mm(outlook: Outlook) -> Floats:
    return np.array(outlook.members or [[value for _, value in outlook.values]], dtype=float)


def runoff_m3(river: InflowHistory, outlook: Outlook | None, time_s: Floats) -> Floats:
    """Quantiles of what such rain adds by each time. `time_s` starts at the lake's newest reading."""
    lead_s = time_s - time_s[0]
    later_s = river.rain.edges_s[PAST_SPANS:] if river.rain else np.zeros(1)
    if outlook is None and len(later_s) == 1:
        return np.zeros((1, len(time_s)))
    spans_s, rain_mm = _unseen_rain(river, outlook, later_s, time_s[0])
    m3_per_mm, first_mm = _catchment(river)
    running_off = runoff.running_off_mm(rain_mm, runoff.wetness_mm(spans_s, rain_mm, first_mm))
    lag_s = runoff.lag_s(river.catchment)
    # Long after the last rain nothing more arrives, which spares most of a year's columns.
    columns = int(np.searchsorted(lead_s, spans_s[-1] + 10 * lag_s)) + 1
    arrived = runoff.arrived_mm(spans_s, running_off, lead_s[:columns], lag_s)
    volumes_m3 = m3_per_mm * np.maximum.accumulate(arrived - arrived[:, :1], axis=1)
    return quantiles_m3(volumes_m3)[:, np.minimum(np.arange(len(lead_s)), volumes_m3.shape[1] - 1)]


def _unseen_rain(
    river: InflowHistory, outlook: Outlook | None, later_s: Floats, start_s: float
) -> tuple[Floats, Floats]:
    """Edges, counted from `start_s`, and each run's rain between them.

    Where a gauge and a forecast cover the same time the larger counts, since a storm can miss a gauge.
    The forecaster has already taken what was measured before the start.
    """
    forecast_s = edges_s(outlook) - start_s if outlook else later_s
    spans_s = np.union1d(forecast_s, later_s)
    measured_mm = np.diff(river.rain.total_mm(spans_s)) if river.rain else np.zeros(len(spans_s) - 1)
    rain_mm = measured_mm[None]
    if outlook:
        totals = np.cumsum(np.pad(_runs_mm(outlook), ((0, 0), (1, 0))), axis=1)
        rain_mm = np.maximum(np.diff([np.interp(spans_s, forecast_s, run) for run in totals]), measured_mm)
    return spans_s, np.maximum(rain_mm - measured_mm * (spans_s[1:] <= 0), 0)


def _catchment(river: InflowHistory) -> tuple[float, float]:
    """The m3 that a mm brings from soaked ground, and the ground's wetness in mm."""
    stated = runoff.m3_per_mm(river.catchment)
    if river.rain is None:
        return stated or 0, runoff.USUAL_WETNESS_MM
    known = features.of_rain(river.daily_m3s, river.typical_m3s, river.rain, river.catchment)
    wetness = runoff.wetness_mm(river.rain.edges_s, runoff.filled_mm(river.rain))[PAST_SPANS]
    wetness += (1 - known["trust"]) * max(runoff.USUAL_WETNESS_MM - wetness, 0)
    return stated or float(known["m3_per_mm"]), float(wetness)


def quantiles_m3(runs_m3: Floats) -> Floats:
    """Of equally likely runs, each with a lognormal error.

    The k wettest of n runs pass a volume about as often as their geometric mean does, k / n of the time.
    The k that gives most stands for the sum over all, which would take ten times as long.
    """
    count = len(runs_m3)
    if count == 1:
        return np.asarray(runs_m3 * np.exp(runoff.LOG_SD * SCORES))
    ranks = np.unique(np.round(np.linspace(1, count**0.5, MOST_RANKS) ** 2).astype(int))
    logs = np.log(np.maximum(-np.sort(-runs_m3, axis=0), 1e-30))
    means_m3 = np.exp(np.cumsum(logs, axis=0)[ranks - 1] / ranks[:, None])
    errors = np.exp(-MEMBER_LOG_SD * ndtri(np.minimum((1 - CHANCES[:, None]) * count / ranks, 1)))
    return np.asarray((errors[:, :, None] * means_m3).max(axis=1))


def narrowed(
    river: InflowHistory, outlook: Outlook, inflow_m3: Floats, time_s: Floats, now_s: float
) -> Floats:
    """The inflow, with floods made rarer as far as the outlook is dry. The median and below do not move."""
    forecast_s = edges_s(outlook)
    lead_s = np.maximum(time_s - time_s[0], 1)
    covered_s = np.clip(time_s, forecast_s[0], forecast_s[-1]) - max(time_s[0], forecast_s[0])
    dry = np.clip(1 - np.cumsum(_runs_mm(outlook), axis=1) / WET_MM, 0, 1).mean(axis=0)
    # A period's rain may all come at its start.
    dry = dry[np.minimum(np.searchsorted(forecast_s[1:], time_s), len(dry) - 1)]
    ruled_out = RULED_OUT * dry * np.clip(covered_s / lead_s, 0, 1) ** 2 * np.exp(-lead_s / SKILL_S)
    ruled_out *= max(1 - (now_s - forecast_s[0]) / STALE_S, 0) * _calm(river)
    columns = np.flatnonzero(ruled_out > 1e-3)
    if not len(columns):
        return inflow_m3
    # Each row takes the volume of a likelier one: up to 1 / (1 - ruled_out) times likelier, in the far tail.
    upper = np.flatnonzero(CHANCES > 0.5)[:, None]
    rarity = 1 - CHANCES[upper]
    scores = -ndtri(rarity / (1 - ruled_out[columns] * (1 - 2 * rarity)))
    place = np.interp(scores, SCORES[:, 0], np.arange(len(CHANCES)))
    below = np.minimum(place.astype(int), len(CHANCES) - 2)
    low, high = inflow_m3[below, columns], inflow_m3[below + 1, columns]
    narrow_m3 = inflow_m3.copy()
    narrow_m3[upper, columns] = low + (place - below) * (high - low)
    return np.maximum.accumulate(narrow_m3, axis=1)


def _calm(river: InflowHistory) -> float:
    """From 0 to 1. A dry forecast says nothing of water that is already on its way."""
    before_m3s = float(river.daily_m3s[-2:].min())
    rise = (river.latest_m3s - before_m3s) / (before_m3s + 1e-9)
    lately_s = max(DAY_S, 2 * runoff.lag_s(river.catchment))
    lately_mm = np.diff(river.rain.total_mm(np.array([-lately_s, np.inf])))[0] if river.rain else 0
    return float(np.clip(1 - max(rise / RISING, lately_mm / WET_MM), 0, 1))
