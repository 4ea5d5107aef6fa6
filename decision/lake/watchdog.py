"""Gauges that have gone quiet: QARTOD's gap test."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from config.gauges import SIZES, Gauge
from decision.lake.ranges import BURST_GAP_S
from decision.types.readings import HOUR_S, Arrivals, Floats, Series

FIRST_READING_S = 3 * HOUR_S  # allowed to a gauge that has never spoken, and whose interval is not given
UNKNOWN_SPACING_S = 24 * HOUR_S
GRACE_S = 20 * 60.0


def spacing_s(time_s: Floats) -> float:
    """A long gap for this gauge: the 90th percentile of the last 30, so that one outage teaches nothing."""
    gaps_s = np.diff(time_s[-200:])
    between_bursts_s = gaps_s[gaps_s > BURST_GAP_S]
    gaps_s = np.sort(between_bursts_s[-30:] if len(between_bursts_s) > 2 else gaps_s[gaps_s >= 1])
    return float(gaps_s[int(0.9 * len(gaps_s) - 0.5)]) if len(gaps_s) else UNKNOWN_SPACING_S


def note_arrivals(before: Arrivals | None, given: Series, now: datetime) -> Arrivals:
    """A reading that is older than the last cycle, and was not there for it, came late."""
    newest = datetime.fromtimestamp(given.time_s[-1], UTC) if len(given) else None
    if before is None or before.newest is None or newest is None or newest <= before.newest:
        return Arrivals(now, newest, before.delays_s if before else ())
    new = given.between(before.newest.timestamp() + 1e-3, np.inf)
    oldest_s = float(new.time_s.min(initial=np.inf))
    late = oldest_s < before.cycle.timestamp() - 60
    return Arrivals(now, newest, (*before.delays_s[-3:], now.timestamp() - oldest_s if late else 0.0))


@dataclass(frozen=True)
class Watchdog:
    watched: bool
    quiet_s: float
    interval_s: float
    delay_s: float  # with which it usually reports, as a logger that sends in batches does
    heard: bool

    @property
    def silent(self) -> bool:
        """Two readings in a row are missing."""
        return self.watched and self.quiet_s > 2 * self.interval_s + GRACE_S + self.delay_s

    @property
    def overdue(self) -> bool:
        """One is."""
        return self.watched and self.quiet_s > 1.5 * self.interval_s + GRACE_S / 4 + self.delay_s


def watchdog(gauge: Gauge, given: Series, arrivals: Arrivals, now_s: float, since_s: float) -> Watchdog:
    """Nobody expects a staff, a survey, or a sensor that speaks only in a quake, unless told to."""
    regular = gauge.topic is not None and gauge.measures not in ("acceleration", "indicator", *SIZES)
    interval_s = spacing_s(given.time_s) if len(given) else (FIRST_READING_S - GRACE_S) / 2
    return Watchdog(
        watched=regular or gauge.interval_min is not None,
        quiet_s=now_s - float(given.time_s[-1:].max(initial=since_s)),
        interval_s=60 * gauge.interval_min if gauge.interval_min else interval_s,
        delay_s=sorted((0.0, 0.0, *arrivals.delays_s))[-2],  # again, one outage teaches nothing
        heard=bool(len(given)),
    )
