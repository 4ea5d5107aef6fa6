"""What rain gauges say: the rain of each reading's period, and of each hour on a lake's catchment.

Weeks of zeros are ordinary, and so is a sudden downpour, so none of the other gauges' tests apply.
A time that no reading covers is left out: it is unknown, never dry. The limits are assumed unless sourced.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from config.gauges import Gauge
from decision.types.lakes import WINDOW_DAYS
from decision.types.readings import HOUR_S, Fault, Floats, Series

MISSED = 1.5  # a gap this many times the usual one has lost a reading
JITTER_MM = 1.0  # by which a weighing gauge's total sinks, with wind or evaporation
STRAY_MM = 5.0
BLOCKED_MM = 20.0  # at one gauge within a day either way, while another has none at all
_BLOCKED_H = 49
_REPEATED_MM = 500.0  # from a gauge that has only ever sent one value


class _Periods(NamedTuple):
    """In order of time, and never overlapping."""

    start_s: Floats
    end_s: Floats
    rain_mm: Floats


def record_mm(span_s: Floats) -> Floats:
    """About the most rain that has ever fallen in this time: the usual envelope of the world's records."""
    return np.asarray(422 * (np.maximum(span_s, 600) / HOUR_S) ** 0.475)


def rain_faults(gauge: Gauge, given: Series) -> NDArray[np.uint8]:
    """A `Fault` for each of the readings that lie in the valid range."""
    faults, value = np.zeros(len(given), np.uint8), given.value
    if gauge.cumulative:
        # A total that leaves its count and comes back to it has not been reset, and no rain has fallen.
        before, between, after = value[:-2], value[1:-1], value[2:]
        back = (before >= JITTER_MM) & (after >= before) & (after <= 1.1 * before + JITTER_MM)
        faults[1:-1][back & ((between < before - STRAY_MM) | (between > after + STRAY_MM))] = Fault.SPIKE
    elif not gauge.is_rain_rate and gauge.valid_range is None and len(given) > 1:
        span_s = np.maximum(np.diff(given.time_s, prepend=-np.inf), _usual_s(gauge, given.time_s))
        faults[value > record_mm(span_s)] = Fault.OUT_OF_RANGE
    return faults


def seems_to_send(gauge: Gauge, value: Floats) -> Literal["totals", "amounts"] | None:
    """What these values look like, if that is not what the site file says that the gauge sends."""
    steps = np.diff(value)
    rises = int((steps > 0).sum())
    if gauge.cumulative:
        falls = int((-steps > _jitter_mm(value[:-1])).sum())
        return "amounts" if falls >= max(5, rises / 2) else None
    # Rain eases as often as it grows. A total stands still between showers, and falls only to start again.
    wet = steps[(value[:-1] > 0) & (value[1:] > 0)]
    rises, repeats, falls = int((wet > 0).sum()), int((wet == 0).sum()), int((wet < 0).sum())
    climbs = rises >= (4 if repeats >= max(6, rises / 2) else 16) and falls <= rises / 10
    stands = len(value) >= 6 and repeats == len(steps) and value.sum() >= _REPEATED_MM
    return "totals" if (climbs or stands) and not gauge.is_rain_rate else None


def catchment_rain(gauges: Sequence[tuple[Gauge, Series]]) -> Series:
    """The mean of the gauges, in mm for each whole hour back from the newest reading."""
    known = [each for gauge, series in gauges if len((each := _periods(gauge, series)).end_s)]
    if not known:
        return Series()
    last_s = max(each.end_s[-1] for each in known)
    hours = min(np.ceil((last_s - min(each.start_s[0] for each in known)) / HOUR_S), 24 * WINDOW_DAYS)
    edges_s = last_s - HOUR_S * np.arange(hours, -1, -1)
    rain_mm = np.array([_by_hour(each, each.rain_mm, edges_s) for each in known])
    covered = np.array([_by_hour(each, each.end_s - each.start_s, edges_s) for each in known]) / HOUR_S
    # A blocked funnel cannot be told from a dry spot, and must not halve the storm that another gauge saw.
    around_mm = sliding_window_view(np.pad(rain_mm, ((0, 0), (_BLOCKED_H // 2,) * 2)), _BLOCKED_H, 1).sum(2)
    covered[(around_mm == 0) & (around_mm.max(0) >= BLOCKED_MM) & (rain_mm.max(0) > 0)] = 0
    total_mm, weight = rain_mm.sum(0), covered.sum(0)
    kept = (weight >= 0.5) | (total_mm > 0)
    return Series(edges_s[1:][kept], (total_mm / np.maximum(weight, 0.5))[kept])


def _by_hour(periods: _Periods, amounts: Floats, edges_s: Floats) -> Floats:
    """Each amount is spread evenly over its period."""
    after = np.cumsum(amounts)
    times_s = np.column_stack((periods.start_s, periods.end_s)).ravel()
    sums = np.column_stack((np.append(0, after[:-1]), after)).ravel()
    return np.maximum(np.diff(np.interp(edges_s, times_s, sums)), 0)


def _usual_s(gauge: Gauge, time_s: Floats) -> Floats:
    """The interval around each reading: a daily history may be followed by a logger's ten minutes."""
    stated_s = 60 * (gauge.interval_min or 0)
    if len(time_s) < 2:
        return np.full(len(time_s), stated_s or HOUR_S)
    gaps_s = np.pad(np.diff(time_s), (4, 3), "reflect")
    return np.asarray(np.maximum(np.median(sliding_window_view(gaps_s, 7), axis=1), stated_s))


def _periods(gauge: Gauge, series: Series) -> _Periods:
    time_s, usual_s = series.time_s, _usual_s(gauge, series.time_s)
    gap_s = np.diff(time_s, prepend=-np.inf)
    missed = gap_s > MISSED * usual_s
    if gauge.cumulative:
        rain_mm = _counted_mm(series.value, gap_s, missed)
        known = ~np.isnan(rain_mm)
        return _Periods((time_s - gap_s)[known], time_s[known], rain_mm[known])
    span_s = np.where(missed, usual_s, gap_s)
    return _Periods(time_s - span_s, time_s, series.value * (span_s / HOUR_S if gauge.is_rain_rate else 1))


def _jitter_mm(total_mm: Floats) -> Floats:
    return np.asarray(np.minimum(JITTER_MM, 0.1 * total_mm))


def _counted_mm(total_mm: Floats, gap_s: Floats, missed: NDArray[np.bool_]) -> Floats:
    """What a running total gained before each reading, or NaN where that is not known."""
    rain_mm, most_mm = np.zeros(len(total_mm)), record_mm(gap_s)
    jitter_mm = _jitter_mm(total_mm)
    rain_mm[:1] = np.nan
    rain_mm[missed & (total_mm == 0)] = np.nan  # it may have counted and been reset, unheard
    high_mm = float(total_mm[0]) if len(total_mm) else 0.0
    for at in (1 + np.flatnonzero(np.diff(total_mm))).tolist():
        now_mm = float(total_mm[at])
        if now_mm >= high_mm:
            rain_mm[at] = now_mm - high_mm if now_mm - high_mm <= most_mm[at] else np.nan
        elif high_mm - now_mm > jitter_mm[at - 1]:
            # It has started again from zero, unless it was only emptied in part, or replaced.
            restarted = now_mm < min(high_mm / 2, most_mm[at] / 10) and not missed[at]
            rain_mm[at] = now_mm if restarted else np.nan
        else:
            continue
        high_mm = now_mm
    return rain_mm
