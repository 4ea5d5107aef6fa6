"""What a long record of the river says about the time of year."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from config.forecast import Flow
from decision.types.readings import Floats

YEAR_DAYS = 365.25
HALF_SEASON_DAYS = 30


@dataclass(frozen=True, eq=False)
class Season:
    runs_m3s: Floats  # rows of three days in a row, from this time of every year
    ahead_m3s: Floats  # the usual flow on each of the next 365 days

    def mean_m3s(self, lead_days: Floats) -> Floats:
        """The usual mean flow from now to each lead; beyond a year, the year's."""
        days = np.arange(1, len(self.ahead_m3s) + 1)
        return np.asarray(np.interp(lead_days, days, np.cumsum(self.ahead_m3s) / days))


def season(record: tuple[Flow, ...], time_s: float) -> Season | None:
    """None if the record has too little from this time of year."""
    return _season(record, int(time_s / 86400 % YEAR_DAYS)) if record else None


@lru_cache(maxsize=512)
def _season(record: tuple[Flow, ...], today: int) -> Season | None:
    day_of_year, flows, usual = _calendar(record)
    runs = np.lib.stride_tricks.sliding_window_view(flows, 3)
    apart = np.abs((day_of_year[2:] - today + YEAR_DAYS / 2) % YEAR_DAYS - YEAR_DAYS / 2)
    runs = runs[(apart <= HALF_SEASON_DAYS) & np.isfinite(runs).all(axis=1)]
    return Season(runs, np.roll(usual, -today)) if len(runs) >= HALF_SEASON_DAYS else None


@lru_cache(maxsize=512)
def _calendar(record: tuple[Flow, ...]) -> tuple[Floats, Floats, Floats]:
    """Each day of the record: its place in the year and its mean, NaN in gaps. Then the usual year."""
    elapsed = np.array([(flow.time - record[0].time).total_seconds() for flow in record])
    # The hour added keeps daily rows in their own day when summer time begins.
    day = ((elapsed + 3600) // 86400).astype(int)
    count = np.bincount(day)
    flows = np.bincount(day, [flow.inflow_m3s for flow in record]) / np.where(count, count, np.nan)
    day_of_year = (record[0].time.timestamp() / 86400 + np.arange(len(flows), dtype=np.float64)) % YEAR_DAYS

    place, known = day_of_year[count > 0].astype(int) % 365, flows[count > 0]
    fortnight = (np.arange(365)[:, None] + np.arange(-7, 8)) % 365
    total, days = (np.bincount(place, part, 365)[fortnight].sum(axis=1) for part in (known, None))
    return day_of_year, flows, np.where(days > 0, total / np.maximum(days, 1), known.mean())
