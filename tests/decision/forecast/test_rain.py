"""Rain that has fallen, from the readings to the overflow."""

from dataclasses import replace

import numpy as np
import pytest

from config.forecast import Catchment
from decision.forecast import calibrated, runoff
from decision.forecast.quantiles import row
from decision.lake.forecast_start import estimate_lake
from decision.lake.rain import fallen
from decision.types.readings import DAY_S, HOUR_S, LakeReadings, Series
from tests.decision.forecast.lakes import DAM, MODELS, NOW, dam, filling, forecast, past, reaches, series

HOURS = past(20)
SHOWERS = np.where((HOURS % 120 < 4) & (HOURS < -48), 3.0, 0)  # 12 mm every five days, and none of late
FLOWS = 100 + 4 * np.convolve(SHOWERS, np.exp(-np.arange(200) / 30))[: len(HOURS)]
BASIN = dam(catchment={"area_km2": 3000})


def day_m3s(rain_mm=None, hours=HOURS, flows=FLOWS, site=DAM, chance=0.995):
    """A quantile of the next day's mean flow."""
    rain = Series() if rain_mm is None else series(hours, rain_mm)
    river = estimate_lake(site, LakeReadings(inflow=series(HOURS, flows), rain=rain), None, NOW).river
    return calibrated.inflow_m3(river, np.array([DAY_S]))[row(chance), 0] / DAY_S


def storm(mm):
    return SHOWERS + np.where(HOURS > -4, mm / 4, 0)


def test_the_reservoir_gives_back_its_runoff_with_the_lag_as_its_time_constant():
    times_s = np.array([-1, 3600, 7200, 1e9])
    arrived = runoff.arrived_mm(np.array([0, 1.0]), np.array([10.0]), times_s, lag=3600)
    assert arrived == pytest.approx([0, 6.321, 8.647, 10], abs=2e-3)


def test_wet_ground_sheds_more_and_the_spacing_of_the_rain_hardly_matters():
    def shed_mm(spans, first_mm):
        edges_s, rain_mm = np.linspace(0, DAY_S, spans + 1), np.full(spans, 60 / spans)
        return runoff.running_off_mm(rain_mm, runoff.wetness_mm(edges_s, rain_mm, first_mm)).sum()

    assert shed_mm(1, 0) == pytest.approx(60 - 20 * np.log(4))
    assert shed_mm(24, 0) == pytest.approx(shed_mm(1, 0), rel=0.02)
    assert 55 < shed_mm(24, 300) < 60


@pytest.mark.parametrize(
    ("keys", "hours"), [({}, 24), ({"area_km2": 300}, 11), ({"area_km2": 300, "lag_h": 2}, 2)]
)
def test_the_lag_is_the_sites_or_else_the_areas(keys, hours):
    assert runoff.lag_s(Catchment(**keys)) / HOUR_S == pytest.approx(hours, abs=0.1)


@pytest.mark.parametrize("step_h", [1 / 6, 1, 6, 24])
def test_rain_at_any_spacing_is_the_same_rain_and_a_gap_is_unseen(step_h):
    hours = past(10, step_h)
    hours = hours[(hours <= -120) | (hours > -72)]
    rain = fallen(series(hours, 2 * step_h), NOW.timestamp(), NOW.timestamp())
    assert rain.mm[-48:] == pytest.approx(2) and rain.seen[-48:] == pytest.approx(1)
    assert rain.seen[-52:-48] == pytest.approx([1, 0, 0, 1], abs=1e-6)
    assert runoff.filled_mm(rain)[-52:-48] == pytest.approx([48, 4, 4, 48])


@pytest.mark.parametrize("site", [DAM, BASIN])
@pytest.mark.parametrize("chance", [0.5, 0.995])
def test_more_rain_raises_the_forecast_before_the_river_rises(site, chance):
    flows = [day_m3s(storm(mm), site=site, chance=chance) for mm in (0, 10, 30, 100, 400)]
    assert (np.diff(flows) > 0).all() and flows[3] > 3 * flows[0]


def test_a_downpour_brings_much_of_its_water_and_no_more_than_fell():
    fell_m3s = 200 * 3000 * 1000 / DAY_S
    assert 0.1 * fell_m3s < day_m3s(storm(200), site=BASIN, chance=0.5) < 0.5 * fell_m3s


def test_the_area_counts_where_it_is_given():
    small, large = (
        day_m3s(storm(100), site=dam(catchment={"area_km2": km2, "lag_h": 12})) for km2 in (1e3, 1e4)
    )
    assert large > 2 * small


def test_a_working_gauge_in_dry_weather_narrows_the_forecast():
    assert day_m3s(SHOWERS) < 0.95 * day_m3s()


@pytest.mark.parametrize("silent_h", [12, 72, 400])
def test_a_silent_gauge_is_not_dry_weather(silent_h):
    heard = -silent_h >= HOURS
    assert day_m3s(SHOWERS[heard], HOURS[heard]) >= 0.98 * day_m3s()


def test_a_gauge_that_falls_silent_in_a_storm_still_raises_it():
    rain_mm = SHOWERS + np.where(HOURS > -16, 6, 0)
    assert day_m3s(rain_mm[:-12], HOURS[:-12]) > 1.15 * day_m3s()


def test_a_gauge_that_has_never_caught_rain_narrows_nothing():
    assert day_m3s(0) >= day_m3s() * (1 - 1e-9)


@pytest.mark.parametrize("rising_h", [3, 30])
def test_a_gauge_that_reads_zero_while_the_river_rises_is_not_believed(rising_h):
    flows = FLOWS * np.interp(HOURS, [-rising_h, 0], [1, 4])
    assert day_m3s(SHOWERS, flows=flows) >= 0.95 * day_m3s(flows=flows)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("site", [DAM, BASIN])
def test_rain_since_the_last_staff_reading_brings_the_overflow_forward(site, model):
    level = filling(past(10, 24) - 20, 100, 150e6)["level"]
    dry, wet = (forecast(site, model, level=level, rain=series(HOURS, storm(mm))) for mm in (0, 100))
    assert reaches(wet, 0.5) < 0.5 * reaches(dry, 0.5)


def test_rain_after_the_present_is_not_seen():
    readings = LakeReadings(inflow=series(HOURS, FLOWS), rain=series([1, 2], 100))
    assert estimate_lake(DAM, readings, None, NOW).river.rain is None
    assert (
        estimate_lake(DAM, replace(readings, rain=series([0, 1], 100)), None, NOW).river.rain.mm.sum() == 100
    )
