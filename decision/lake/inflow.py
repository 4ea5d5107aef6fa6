"""What is known of a lake's inflow so far: all that a forecaster is given."""

from dataclasses import dataclass

from config.forecast import Catchment
from decision.lake.rain import Rain
from decision.lake.seasons import Season
from decision.types.readings import Floats

HISTORY_DAYS = 30


@dataclass(frozen=True, eq=False)
class InflowHistory:
    """All that flows into the lake, as known at the time of the newest reading."""

    daily_m3s: Floats  # means of 24 h spans, oldest first; the last ends at the newest reading
    seen: Floats  # the share of each span that was measured, and not filled in
    typical_m3s: float
    latest_m3s: float  # over the last hour, or the last reading's period
    recession_s: float  # how long a departure of the latest flow from the day's mean lasts
    step_s: float  # the time between readings
    overdue_s: float  # how long the next reading has been missing
    doubt: float  # standard deviation of the logarithm of the present flow
    season: Season | None
    rain: Rain | None  # None if no gauge has measured any of it
    catchment: Catchment
