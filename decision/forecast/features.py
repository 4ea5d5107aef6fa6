"""What the calibrated forecaster's regression sees of a river's flows and rain.

Days lie along the last axis. The fit puts many cases along another, and so runs this very code.
The numbers are assumed.
"""

import numpy as np

from config.forecast import Catchment
from decision.forecast import runoff
from decision.lake.rain import PAST_EDGES_S, PAST_SPANS, Rain
from decision.lake.seasons import Season
from decision.types.readings import DAY_S, Floats

Features = dict[str, Floats]

USUAL_CHANGE = 0.2  # of the logarithm from day to day, before any is seen
USUAL_DAYS = 0.3  # what that guess is worth
USUAL_RISE_DAYS = 4.0  # and for storms, since one rise does not make a river stormy
RECORD_DAYS = 15.0  # what a long record is worth
RECENT_DAYS = 3.0
ACQUAINTED_DAYS = 4.0  # of readings, which halve the allowance for an unknown river
# Larger rivers rise by a smaller factor, at a fitted rate from the small flow to the large. It goes on to
# the great one only while a river is unknown: after that its own calm tells, and must not count twice.
SMALL_M3S, MIDDLING_M3S, LARGE_M3S, GREAT_M3S = 0.3, 10.0, 100.0, 1000.0
SIZEABLE_M3S = 20.0  # above it, a rise leads on to a great flood ever more seldom

USUAL_RUNOFF_MM_DAY = 1.5  # with the mean flow, this guesses the catchment's area
GUESS_MM, AREA_MM = 5.0, 20.0  # the runoff that such a guess is worth, and a stated area
PROVING_MM, PROVING_DAYS = 3.0, 12  # a gauge that has caught less in this time may be blocked
# The fit has seen little beyond a day's rain of so many mm, or runoff of so many times today's flow.
MOST_MM, MOST_COMING = 100.0, 4.0
WET_MM = 1.0  # in two days: enough to explain a rise


def offset_m3s(daily_m3s: Floats, typical_m3s: float | Floats) -> Floats:
    """Added before the logarithm, so that zero flow is an ordinary value."""
    return np.asarray(0.05 * daily_m3s.mean(axis=-1) + 0.005 * typical_m3s + 1e-12)


def of_flows(daily_m3s: Floats, seen: Floats, typical_m3s: float | Floats, season: Season | None) -> Features:
    """Those that the median uses are zero on a steady river."""
    offset = offset_m3s(daily_m3s, typical_m3s)
    logs = np.log(daily_m3s + offset[..., None])
    change = _changes(logs)
    previous = np.concatenate([change[..., :1], change[..., :-1]], axis=-1)
    surprise = _surprise(change, previous)
    seen = np.append(0, seen[1:] * seen[:-1])

    usual_days, usual, usual_rise = USUAL_DAYS, 0.7 * USUAL_CHANGE, USUAL_CHANGE**2 / 2
    if season is not None:
        past = np.diff(np.log(season.runs_m3s + offset_m3s(season.runs_m3s.ravel(), typical_m3s)))
        surprises = _surprise(past[:, 1], past[:, 0])
        usual_days, usual = RECORD_DAYS, np.abs(surprises).mean()
        usual_rise = (np.clip(surprises, 0, 1) ** 2).mean() + 1e-6
    days = seen.sum() + usual_days
    stir = (np.abs(change) @ seen + usual_days * USUAL_CHANGE) / days
    monthly = (np.abs(surprise) @ seen + usual_days * usual) / days
    fading = seen * _fading(len(seen))
    recent = (np.abs(surprise) @ fading + 0.1 * monthly) / (fading.sum() + 0.1) + 0.002
    rise_days = max(usual_days, USUAL_RISE_DAYS)
    rises = (np.clip(surprise, 0, 1) ** 2 @ seen + rise_days * usual_rise) / (seen.sum() + rise_days)

    sign, sign_before = (each / (np.abs(each) + stir[..., None]) for each in (change, previous))
    smoothness = ((sign * sign_before) @ seen + 0.09) / (sign_before**2 @ seen + 0.3)
    # How fast floods have drained: the day's fall for each unit of height above the lowest flow.
    above = logs - logs.min(axis=-1, keepdims=True)
    falling_from = (above - change) * (change < 0)
    draining = ((-change * falling_from) @ seen + 0.05) / (falling_from**2 @ seen + 0.3)

    last, today = change[..., -1], logs[..., -1]
    flood = today - logs[..., -10:].min(axis=-1)
    mean = np.log(daily_m3s.mean(axis=-1) + offset)
    size = np.log(np.clip(20 * offset, SMALL_M3S, LARGE_M3S) / MIDDLING_M3S)
    ignorance = 1 / (1 + (seen.sum() / ACQUAINTED_DAYS) ** 2) + 0 * size
    size = size + ignorance * np.log(np.clip(20 * offset, LARGE_M3S, GREAT_M3S) / LARGE_M3S)
    return {
        "one": np.ones_like(size),
        "trend": _trend(last),
        "smooth_trend": _trend(last) * smoothness,
        "rise": np.clip(last, 0, 2),
        "smooth_rise": np.clip(last, 0, 2) * smoothness,
        "fall": np.clip(last, -1, 0),
        "day_before": np.tanh(previous[..., -1]),
        "recession": flood * stir / (stir + 0.2),
        "drain": draining * above[..., -1],
        "draining": np.log(draining),
        "above_lowest": above[..., -1],
        "above_mean": today - mean,
        "below_peak": logs.max(axis=-1) - today,
        "skew": mean - logs.mean(axis=-1),
        "rebound": np.tanh(
            ((np.maximum(previous, 0) * np.maximum(-change, 0)) @ seen + 0.0005)
            / (np.maximum(previous, 0) ** 2 @ seen + 0.002)
        ),
        "surprise": np.log(recent),
        "storminess": np.log(rises) / 2,
        "smoothness": smoothness,
        "rising": np.tanh(last / recent),
        "rising_month": sign @ seen / (seen.sum() + 2),
        # A river that has shown itself stormy is not excused by its size.
        "calm_size": size * (1 - np.tanh(3 * np.sqrt(rises))),
        "ignorance": ignorance,
        "large_rise": np.maximum(size - np.log(SIZEABLE_M3S / MIDDLING_M3S), 0)
        * np.tanh(np.maximum(last, 0) / 0.3),
        "unknown_size": ignorance * size,
    }


def of_rain(daily_m3s: Floats, typical_m3s: float | Floats, rain: Rain, catchment: Catchment) -> Features:
    """From the rain up to the lake's newest reading. The last two are no terms of the regression."""
    days = daily_m3s.shape[-1]
    measured_mm, rain_mm = rain.mm[..., :PAST_SPANS], runoff.filled_mm(rain)[..., :PAST_SPANS]
    wetness = runoff.wetness_mm(PAST_EDGES_S, rain_mm)
    running_off = runoff.running_off_mm(rain_mm, wetness)
    # On each day of the flows, and tomorrow.
    edges_s = DAY_S * np.arange(-days, 2)
    arrived = np.diff(runoff.arrived_mm(PAST_EDGES_S, running_off, edges_s, runoff.lag_s(catchment)))
    arrived = np.maximum(arrived, 0)

    offset = offset_m3s(daily_m3s, typical_m3s)
    gain = _gain(daily_m3s, offset, arrived[..., :-1], catchment)
    logs = np.log(daily_m3s + offset[..., None])
    change = _changes(logs)
    modelled = _changes(np.log((daily_m3s.min(axis=-1) + offset)[..., None] + gain[..., None] * arrived))
    past = modelled[..., :-1]
    response = np.clip(((past * change).sum(axis=-1) + 0.1) / ((past**2).sum(axis=-1) + 0.2), 0, 2)
    expected = np.tanh(response * modelled[..., -1])
    today = np.log1p(np.minimum(rain_mm[..., -24:].sum(axis=-1), MOST_MM) / 5)
    coming = gain * arrived[..., -1] / np.exp(logs[..., -1])
    return {
        "rain_today": today,
        "rain_spent": today * np.tanh(np.maximum(change[..., -1], 0) / 0.3),
        "wetness": np.log1p(wetness[..., -25] / 20),
        "on_its_way": np.log1p(np.minimum(coming, MOST_COMING)),
        "runoff_change": expected,
        "trust": _trust(measured_mm, rain.seen[:PAST_SPANS], change),
        "m3_per_mm": gain * DAY_S,
    }


def _gain(daily_m3s: Floats, offset: Floats, arrived_mm: Floats, catchment: Catchment) -> Floats:
    """The m3/s that a mm a day of runoff brings: what the river has shown, drawn towards its area's."""
    known = runoff.m3_per_mm(catchment)
    guess, worth_mm = (known / DAY_S, AREA_MM) if known else (20 * offset / USUAL_RUNOFF_MM_DAY, GUESS_MM)
    # Over a few days the lowest flow is no base flow, so they show little.
    weight = min((daily_m3s.shape[-1] - 1) / 10, 1)
    floods = np.cumsum(daily_m3s - daily_m3s.min(axis=-1, keepdims=True), axis=-1)
    gains = (weight * floods + worth_mm * np.asarray(guess)[..., None]) / (
        weight * np.cumsum(arrived_mm, axis=-1) + worth_mm
    )
    # Up to today or up to yesterday: a storm that the river has yet to answer must not lower it.
    return np.asarray(gains[..., -2:].max(axis=-1))


def _trust(measured_mm: Floats, seen: Floats, change: Floats) -> Floats:
    """From 0 to 1: the gauge reports, it has caught rain, and the river has not lately risen without any."""
    days = change.shape[-1]
    ends_s = DAY_S * np.arange(1 - days, 1)
    within = (PAST_EDGES_S[1:, None] > ends_s - 2 * DAY_S) & (PAST_EDGES_S[1:, None] <= ends_s)
    dry = 1 - np.minimum(measured_mm @ within / WET_MM, 1)
    rises = np.clip(change, 0, 1) ** 2 * _fading(days)
    explained = 1 - (rises * dry).sum(axis=-1) / (rises.sum(axis=-1) + 0.003)
    working = np.minimum(measured_mm @ (PAST_EDGES_S[1:] > -PROVING_DAYS * DAY_S) / PROVING_MM, 1)
    return np.asarray(seen[-24:].mean() ** 4 * working * explained)


def _changes(logs: Floats) -> Floats:
    """From the day before; none on the first."""
    return np.concatenate([0 * logs[..., :1], logs[..., 1:] - logs[..., :-1]], axis=-1)


def _fading(days: int) -> Floats:
    return np.exp(np.arange(1 - days, 1) / RECENT_DAYS)


def _trend(change: Floats) -> Floats:
    """The part of a day's change that tends to go on; a leap does not."""
    return 0.1 * np.tanh(change / 0.1)


def _surprise(change: Floats, previous: Floats) -> Floats:
    return change - 0.7 * _trend(previous)
