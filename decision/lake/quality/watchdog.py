"""Gauges that have gone quiet: QARTOD's gap test."""

from collections.abc import Sequence

import numpy as np

from config.dams import Dam
from decision.lake.quality.track import Track
from decision.types.readings import HOUR_S, Floats, Series

FIRST_READING_S = 3 * HOUR_S  # allowed to a gauge that has never spoken, and whose interval is not given
UNKNOWN_SPACING_S = 24 * HOUR_S
GRACE_S = 20 * 60.0


def spacing_s(time_s: Floats) -> float:
    """A long gap for this gauge: the 90th percentile of the last 30, so that one outage teaches nothing."""
    gaps_s = np.diff(time_s[-31:])
    gaps_s = np.sort(gaps_s[gaps_s >= 1])  # a burst is no rhythm
    return float(gaps_s[int(0.9 * len(gaps_s) - 0.5)]) if len(gaps_s) else UNKNOWN_SPACING_S


def is_watched(track: Track) -> bool:
    """Nobody expects a staff gauge, or a sensor that speaks only when the ground shakes, unless told to."""
    gauge = track.gauge
    regular = gauge.topic is not None and gauge.measures not in ("acceleration", "indicator")
    return regular or gauge.interval_min is not None


def is_silent(track: Track, now_s: float, since_s: float) -> bool:
    """Two readings in a row are missing."""
    if not is_watched(track):
        return False
    if not len(track.given) and track.gauge.interval_min is None:
        return now_s - since_s > FIRST_READING_S
    return _quiet_s(track, now_s, since_s) > 2 * _interval_s(track) + GRACE_S


def swept_away(dam: Dam, tracks: Sequence[Track], level: Series, now_s: float, since_s: float) -> bool:
    """Whether every sensor on a nearly full lake has missed a reading. The inflow gauge is far upstream."""
    near_m = dam.overflow_level_m - max(1.0, 0.05 * dam.height_m)
    sensors = [
        track
        for track in tracks
        if track.gauge.measures in ("level", "outflow") and is_watched(track) and len(track.given)
    ]
    return bool(sensors and len(level) and level.value[-1] >= near_m) and all(
        _quiet_s(track, now_s, since_s) > 1.5 * _interval_s(track) + GRACE_S / 4 for track in sensors
    )


def _interval_s(track: Track) -> float:
    return 60 * track.gauge.interval_min if track.gauge.interval_min else spacing_s(track.given.time_s)


def _quiet_s(track: Track, now_s: float, since_s: float) -> float:
    return now_s - float(track.given.time_s[-1:].max(initial=since_s))
