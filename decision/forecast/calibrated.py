"""The default forecaster: quantile regression of the mean inflow over each lead, on real rivers.

It works on the logarithm of the flow relative to today's. The median carries on a steady trend and lets a
flood recede. Three gaps, from the median down to 5%, up to 95%, and on to 99.5%, widen with the river's
recent surprises. A second set of weights also sees the rain. The weights are fitted; the numbers in this
file are assumed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from decision.forecast import features, runoff
from decision.forecast.quantiles import CHANCES, SCORES, row
from decision.forecast.weights import LEAD_DAYS, WEIGHTS, Parts, Weights
from decision.lake.forecast_start import TYPICAL_LOG_SD
from decision.lake.inflow import InflowHistory
from decision.lake.rain import PAST_EDGES_S, PAST_SPANS, Rain
from decision.types.readings import DAY_S, Floats

SEASON_DAYS = 30.0  # the lead at which a long record weighs as much as the present flow
DRY_SHARE = 0.05  # of the typical flow, below which a river counts as drying up
DRY_STORM = 5.0  # its 99.5% flow over a week, in typical flows
# The regression has seen few downpours, and none by the hour. As the last two days' rain grows from the one
# depth to the other, the inflow is held to at least a share of what the runoff model still owes.
DOWNPOUR_MM = (30.0, 80.0)
OWED_SHARE = 0.6  # about what came after such rain on the fitted rivers
SIZING_DAYS = 10  # of flows, to tell the size of a catchment whose area is not given

# The gap from 99.5% on to 99.95% is a factor times the root of the one before, less on a larger river. Read
# off the rivers' floods, where a lognormal tail is too thin after calm and too fat after storms.
FAR_GAP_M3S, FAR_GAP = (5.0, 100.0), (0.9, 0.6)

GAPS = ("lower", "upper", "tail")
_KNOTS = ndtri([0.05, 0.5, 0.95, 0.995, 0.9995])
_Z = SCORES[:, 0]
# How much of each gap each row takes. Past the ends, lognormal tails.
_SHARES = np.column_stack(
    [
        np.minimum(_Z, 0) / -_KNOTS[0],
        np.clip(_Z / _KNOTS[2], 0, 1),
        np.clip((_Z - _KNOTS[2]) / (_KNOTS[3] - _KNOTS[2]), 0, 1),
        np.maximum(_Z - _KNOTS[3], 0) / (_KNOTS[4] - _KNOTS[3]),
    ]
)
# Within a day the gaps shrink as a power of the lead: the one by which the 99.5% bound grows beyond a day,
# which is small on a flashy river. It is at least each of the first, and at most the second.
_WITHIN_DAY, _STEEPEST = np.array([[0.4], [0.4], [0.1]]), 0.6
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
    if storm_m3s := DRY_STORM * river.typical_m3s * _dryness(river.daily_m3s, river.typical_m3s):
        flows += _DRY_TAIL * storm_m3s * np.sqrt(np.minimum(days / 7, 7 / np.maximum(days, 7)))
    volumes_m3 = flows * lead_s
    if river.rain is not None:
        volumes_m3 = np.maximum(volumes_m3, _after_downpour_m3(river, river.rain, lead_s))
    return np.maximum.accumulate(volumes_m3, axis=1)


def _after_downpour_m3(river: InflowHistory, rain: Rain, lead_s: Floats) -> Floats:
    lately_mm = np.diff(rain.total_mm(np.array([-2 * DAY_S, 0])))[0]
    if not (share := np.interp(lately_mm, DOWNPOUR_MM, (0, OWED_SHARE))):
        return np.zeros(1)
    if not river.catchment.area_km2:
        # A few days of flood would pass for the usual flow of a huge catchment.
        share *= min(len(river.daily_m3s) / SIZING_DAYS, 1)
    rain_mm = runoff.filled_mm(rain)[:PAST_SPANS]
    running_off = runoff.running_off_mm(rain_mm, runoff.wetness_mm(PAST_EDGES_S, rain_mm))
    arrived = runoff.arrived_mm(
        PAST_EDGES_S, running_off, np.append(0, lead_s), runoff.lag_s(river.catchment)
    )
    m3_per_mm = features.of_rain(river.daily_m3s, river.typical_m3s, rain, river.catchment)["m3_per_mm"]
    return np.asarray(share * m3_per_mm * (arrived[1:] - arrived[0]) * np.exp(runoff.LOG_SD * SCORES))


def _dryness(daily_m3s: Floats, typical_m3s: float) -> float:
    """From 0 to 1. A dry month says nothing of the next storm, so the typical flow has to."""
    low = np.sort(daily_m3s)[len(daily_m3s) // 4]
    return max(1 - float(low) / (DRY_SHARE * typical_m3s), 0) if typical_m3s else 0.0


def _reach(lead_days: Floats, step_days: float) -> Floats:
    """The lead as the regression sees it: 0 for tomorrow's mean, given today's."""
    return np.log((lead_days + max(step_days, 1 / 24) / 2) / 1.5)


_FITTED_REACHES = _reach(np.array(LEAD_DAYS), 1)


def _mean_flows_m3s(river: InflowHistory, days: Floats, weights: Weights) -> Floats:
    values = features.of_flows(river.daily_m3s, river.seen, river.typical_m3s, river.season)
    reaches = _reach(days, river.step_s / DAY_S)
    logs = _logs(river, weights["flows"], values, reaches)
    if river.rain is not None:
        values |= features.of_rain(river.daily_m3s, river.typical_m3s, river.rain, river.catchment)
        with_rain = _logs(river, weights["rain"], values, reaches)
        # Measured rain always raises the forecast. Dry weather lowers it only as far as it is trusted.
        logs = with_rain + (1 - values["trust"]) * np.maximum(logs - with_rain, 0)
    offset = features.offset_m3s(river.daily_m3s, river.typical_m3s)
    return np.asarray(np.maximum((river.daily_m3s[-1] + offset) * np.exp(logs) - offset, 0))


def _linear(terms: Mapping[str, Sequence[float]], values: features.Features) -> Floats:
    """At each fitted lead."""
    return np.asarray(np.array([values[name] for name in terms]) @ np.array(list(terms.values())))


def _logs(river: InflowHistory, parts: Parts, values: features.Features, reaches: Floats) -> Floats:
    """Beyond the last fitted lead the mean flow is no more or less certain."""
    short = np.exp(np.minimum(reaches, 0))
    median = np.interp(reaches, _FITTED_REACHES, _linear(parts["median"], values)) * short
    fitted = np.logaddexp(0, [_linear(parts[name], values) for name in GAPS])
    gaps = np.array([np.interp(reaches, _FITTED_REACHES, gap) for gap in fitted])
    bound = fitted[1] + fitted[2]
    growth = np.log(bound[1] / bound[0]) / (_FITTED_REACHES[1] - _FITTED_REACHES[0])
    gaps *= short ** np.maximum(_WITHIN_DAY, min(growth, _STEEPEST))
    size_m3s = max(river.daily_m3s.mean(), river.typical_m3s, FAR_GAP_M3S[0])
    far_gap = np.interp(np.log(size_m3s), np.log(FAR_GAP_M3S), FAR_GAP)
    # A river that nobody has measured may be in flood already.
    far_gap += (FAR_GAP[0] - far_gap) * min(river.doubt / TYPICAL_LOG_SD, 1)
    gaps = np.vstack([gaps, far_gap * np.sqrt(gaps[2])])
    # Doubt about the present flow joins in quadrature. Storms silence gauges, so silence widens upwards only.
    silence = 0.1 * np.sqrt(min(river.overdue_s / DAY_S, 4))
    gaps[0] = np.hypot(gaps[0], river.doubt * _KNOTS[2])
    bounds = np.hypot(np.cumsum(gaps[1:], axis=0), np.hypot(river.doubt, silence) * _KNOTS[2:, None])
    gaps[1], gaps[2:] = bounds[0], bounds[1:] - bounds[:-1]
    return np.asarray(median + _SHARES @ gaps)
