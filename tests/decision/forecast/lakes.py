"""Lakes whose truth is known, and their forecasts."""

from datetime import UTC, datetime, timedelta

import numpy as np

from config.forecast import Forecast
from decision.failure.probability import first_reaching
from decision.forecast import forecast_lake
from decision.lake.storage import level_at
from decision.types.readings import LakeReadings, Series
from tests.sites import plain_site

NOW = datetime(2030, 6, 1, tzinfo=UTC)
DAM = plain_site().dams[0]  # holds 231e6 m3, and its river typically brings 94 m3/s
MODELS = ("calibrated", "ar2")


def at(hours):
    return NOW + timedelta(hours=hours)


def dam(**keys):
    return plain_site(dam=keys).dams[0]


def series(hours, values):
    hours = np.array(hours, dtype=float, ndmin=1)
    return Series(NOW.timestamp() + 3600 * hours, np.broadcast_to(values, hours.shape).astype(float))


def past(days, step_h=1):
    return step_h * np.arange(-round(24 * days / step_h), 1.0)


def filling(hours, inflow_m3s, volume_m3, lost_m3s=0, noise_m=0):
    """The level and inflow of a lake that holds `volume_m3` at the last of the hours."""
    inflow = series(hours, inflow_m3s)
    stored = np.cumsum((inflow.value - lost_m3s) * np.diff(inflow.time_s, prepend=inflow.time_s[0]))
    noise = np.random.default_rng(1).normal(0, noise_m, len(inflow))
    return {"level": series(hours, level_at(DAM, volume_m3 + stored - stored[-1]) + noise), "inflow": inflow}


def forecast(dam=DAM, model="calibrated", outlooks=(), anchor=None, now=NOW, level_sd_m=0.0, **readings):
    lake = LakeReadings(**readings, level_sd_m=level_sd_m)
    return forecast_lake(dam, Forecast(model=model), lake, outlooks, anchor, now)


def reaches(lake, chance):
    """In hours; infinity is never."""
    hours = first_reaching(lake.hours, lake.p_overflow, chance)
    return np.inf if hours is None else hours
