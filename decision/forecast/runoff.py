"""From rain to inflow, for rain that has fallen and rain that is forecast alike.

A share of the rain runs off, the more the wetter the ground. It enters a linear reservoir, whose time
constant is the catchment's lag. The numbers are assumed. Leading axes hold runs or cases side by side.
"""

import numpy as np

from config.forecast import Catchment
from decision.lake.rain import Rain
from decision.types.readings import DAY_S, HOUR_S, Floats

# The wetness is the rain so far, fading with this time: an antecedent precipitation index.
DRYING_S = 10 * DAY_S
HALF_WET_MM = 20.0  # the wetness at which half as much runs off as from soaked ground
USUAL_MM_DAY = 4.0  # stands for rain that nobody measured: a humid mountain climate
USUAL_WETNESS_MM = USUAL_MM_DAY * DRYING_S / DAY_S
UNKNOWN_LAG_H = 24.0
LOG_SD = 0.6  # of the error in the runoff from one account of the rain


def lag_s(catchment: Catchment) -> float:
    """From the area: 5 h at 25 km2, 11 h at 300 and 23 h at 3,500."""
    if catchment.lag_h:
        return HOUR_S * catchment.lag_h
    return HOUR_S * float(2 * catchment.area_km2**0.3 if catchment.area_km2 else UNKNOWN_LAG_H)


def m3_per_mm(catchment: Catchment) -> float | None:
    """Of rain on soaked ground. 1 mm on 1 km2 is 1,000 m3."""
    return 1000 * catchment.area_km2 * catchment.runoff_fraction if catchment.area_km2 else None


def filled_mm(rain: Rain) -> Floats:
    """A gap is not dry weather: it gets the usual rain."""
    return np.asarray(rain.mm + (1 - rain.seen) * USUAL_MM_DAY * np.diff(rain.edges_s) / DAY_S)


def wetness_mm(edges_s: Floats, rain_mm: Floats, first_mm: float = USUAL_WETNESS_MM) -> Floats:
    """At each edge, from `first_mm` at the first."""
    age_s = np.maximum(edges_s - edges_s[-1], -500 * DRYING_S)
    kept = np.exp(age_s / DRYING_S)
    added = np.cumsum(rain_mm * np.sqrt(kept[1:]) * np.sqrt(kept[:-1]), axis=-1)
    return np.asarray((first_mm * kept[0] + np.concatenate([0 * added[..., :1], added], axis=-1)) / kept)


def running_off_mm(rain_mm: Floats, wetness: Floats) -> Floats:
    """The share W / (W + HALF_WET_MM), summed as each span's own rain raises the wetness W."""
    return np.asarray(rain_mm - HALF_WET_MM * np.log1p(rain_mm / (HALF_WET_MM + wetness[..., :-1])))


def arrived_mm(edges_s: Floats, runoff_mm: Floats, time_s: Floats, lag: float) -> Floats:
    """How much has left the reservoir by each time. Each span's runoff enters it evenly."""
    since_s = np.maximum(time_s - edges_s[:, None], 0)
    ramp_s = since_s + lag * np.expm1(-np.minimum(since_s / lag, 40))
    return np.asarray(runoff_mm @ (-np.diff(ramp_s, axis=0) / np.diff(edges_s)[:, None]))
