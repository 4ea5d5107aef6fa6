"""Numbers that make sense both as a gauge sends them and as the value that they stand for."""

import math

from config import Site
from decision.lake.quality import valid_range
from decision.types.readings import Reading


def may_be_converted(site: Site, reading: Reading) -> bool:
    """871.8 from a radar over a lake at 872 m may be centimetres of distance, or the level itself."""
    if reading.raw is None or reading.value is None or math.isclose(reading.raw, reading.value):
        return False
    gauge = site.gauge(reading.gauge)
    low, high = valid_range(gauge, site.dam(gauge.dam) if gauge.dam else None)
    # Nearly any number could be a discharge, so only a lake's narrow range of levels is evidence.
    return gauge.measures == "level" and low <= reading.raw <= high
