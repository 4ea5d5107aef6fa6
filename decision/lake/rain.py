"""The rain that a lake's gauges have measured, in spans of time that the runoff model can take."""

from dataclasses import dataclass

import numpy as np

from decision.types.readings import DAY_S, HOUR_S, Floats, Series

# Counted from the newest reading of the lake: four weeks by the day, then two days by the hour.
PAST_EDGES_S: Floats = np.append(DAY_S * np.arange(-30, -2), HOUR_S * np.arange(-48, 1))
PAST_SPANS = len(PAST_EDGES_S) - 1
MOST_LATER_SPANS = 48
LONGEST_PERIOD_S = 1.05 * DAY_S  # a day, with some jitter or the hour at which summer time ends


@dataclass(frozen=True, eq=False)
class Rain:
    """The spans of PAST_EDGES_S, and then those between the lake's newest reading and a newer one of rain."""

    edges_s: Floats
    mm: Floats  # as measured: nothing in a gap
    seen: Floats  # the share of each span that readings cover

    def total_mm(self, time_s: Floats) -> Floats:
        """What was measured up to each time, counted like the edges."""
        return np.asarray(np.interp(time_s, self.edges_s, np.append(0, np.cumsum(self.mm))))


def fallen(readings: Series, end_s: float, now_s: float) -> Rain | None:
    """`end_s` is the time of the lake's newest reading."""
    readings = readings.between(end_s + PAST_EDGES_S[0] - DAY_S, now_s)
    if not len(readings):
        return None
    edges_s = PAST_EDGES_S
    if (later_s := readings.time_s[-1] - end_s) > 0:
        spans = min(int(np.ceil(later_s / HOUR_S)), MOST_LATER_SPANS)
        edges_s = np.append(edges_s, np.linspace(0, later_s, spans + 1)[1:])
    periods_s = _periods_s(readings.time_s)
    times_s = np.column_stack([readings.time_s - periods_s, readings.time_s]).ravel() - end_s
    mm, seen_s = (
        np.diff(np.interp(edges_s, times_s, np.append(0, np.cumsum(part)).repeat(2)[1:-1]))
        for part in (np.maximum(readings.value, 0), periods_s)
    )
    return Rain(edges_s, np.maximum(mm, 0), np.clip(seen_s / np.diff(edges_s), 0, 1))


def _periods_s(time_s: Floats) -> Floats:
    """How far back each reading reaches. A spacing much longer than those before it holds a gap."""
    gaps = np.diff(time_s)
    if not len(gaps):
        return np.array([HOUR_S])
    first = gaps[:2].min()
    padded = np.concatenate([[first] * 3, gaps])
    own, usual = padded[2:], np.minimum(padded[1:-1], LONGEST_PERIOD_S)
    usual = np.minimum(usual, np.maximum(padded[:-2], np.median(gaps)))
    return np.minimum(np.where(own < 1.5 * usual, own, usual), LONGEST_PERIOD_S)
