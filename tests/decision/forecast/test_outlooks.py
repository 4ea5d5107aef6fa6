from dataclasses import replace

import numpy as np
import pytest

from config.open_meteo import SOURCE
from decision.forecast import rain_ahead
from decision.forecast.quantiles import CHANCES, row
from decision.types.reports import Outlook
from tests.decision.forecast.lakes import DAM, MODELS, at, dam, filling, forecast, past, reaches, series

LAKE = filling(past(10), 100, 159e6)  # full in 200 h
BASIN = dam(catchment={"area_km2": 1000, "runoff_fraction": 0.5, "lag_h": 3})


def outlook(quantity, *values, issued_h=-1, dam_id=DAM.id):
    rows = tuple((at(hours), value) for hours, value in values)
    return Outlook(dam_id, at(issued_h), rows[-1][0], quantity, rows)


STORM = outlook("inflow_m3s", (24, 100), (48, 600))  # 120 hours' water more
RAIN = outlook("rainfall_mm", (24, 0), (48, 108))  # the same: 36 mm of wetness are left, so 21.6 soak in
DRY = outlook("rainfall_mm", (24, 0), (168, 0), issued_h=0)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("outlooks", [[STORM], [RAIN], [STORM, RAIN]])
def test_a_storm_that_is_forecast_brings_the_overflow_forward_once(outlooks, model):
    result = forecast(BASIN, model, outlooks, **LAKE)
    assert reaches(result, 0.5) == pytest.approx(80, abs=3)
    assert 24 < reaches(result, 0.005) < 48


def test_an_outlook_of_low_inflow_never_puts_the_overflow_off():
    dry = forecast(outlooks=[outlook("inflow_m3s", (300, 0))], **LAKE)
    assert np.array_equal(dry.p_overflow, forecast(**LAKE).p_overflow)


@pytest.mark.parametrize(("wet_by", "dry_by"), [("", SOURCE), (SOURCE, "")])
def test_of_a_fetched_forecast_and_a_persons_the_wetter_counts(wet_by, dry_by):
    wet = replace(outlook("rainfall_mm", (1, 50), (48, 108)), by=wet_by)
    both = forecast(BASIN, outlooks=[wet, replace(DRY, by=dry_by)], **LAKE)
    assert both.p_overflow == pytest.approx(forecast(BASIN, outlooks=[wet], **LAKE).p_overflow)


def test_a_newer_outlook_replaces_the_older():
    result = forecast(outlooks=[outlook("inflow_m3s", (48, 90), issued_h=0), STORM], **LAKE)
    assert reaches(result, 0.5) == pytest.approx(200, abs=5)


@pytest.mark.parametrize("keys", [{"issued_h": 1}, {"dam_id": "another"}])
def test_an_outlook_from_the_future_or_for_another_dam_is_not_seen(keys):
    assert reaches(forecast(outlooks=[outlook("inflow_m3s", (48, 900), **keys)], **LAKE), 0.5) > 190


@pytest.mark.parametrize("others", [[], [outlook("rainfall_mm", (48, 0))]])
def test_an_expired_outlook_is_dropped_and_operators_are_told(others):
    expired = Outlook(DAM.id, at(-30), at(-1), "inflow_m3s", STORM.values)
    result = forecast(BASIN, outlooks=[expired, *others], **LAKE)
    assert reaches(result, 0.5) > 190
    assert [trouble.code for trouble in result.troubles] == ["outlook_expired"]
    assert forecast(BASIN, outlooks=[expired], now=at(24), **LAKE).troubles == ()


def test_rain_without_a_catchment_area_is_a_trouble():
    assert [trouble.code for trouble in forecast(outlooks=[RAIN], **LAKE).troubles] == ["outlook_unusable"]


def rain_adds_m3(site, given, **readings):
    """To the median, by each hour. The lake is large enough to hold it."""
    readings |= filling(past(10), 100, 10e6)
    with_it, without = (
        forecast(site, outlooks=each, **readings).volume_m3[1, :169] for each in ([given], [])
    )
    return with_it - without


@pytest.mark.parametrize("lag_h", [3, 24])
def test_forecast_rain_arrives_with_the_lag(lag_h):
    site = dam(catchment={"area_km2": 1000, "lag_h": lag_h})
    added = rain_adds_m3(site, outlook("rainfall_mm", (9.9, 0), (10, 100)))
    assert added[9] == pytest.approx(0, abs=1)
    assert added[10 + lag_h] / added[-1] == pytest.approx(1 - 1 / np.e, abs=0.01)


def test_less_of_it_comes_from_ground_that_a_gauge_knows_to_be_dry():
    hours = past(30)
    dry, wet = (rain_adds_m3(BASIN, RAIN, rain=series(hours, mm))[-1] for mm in (0.02, 1))
    blocked = rain_adds_m3(BASIN, RAIN, rain=series(hours, 0))[-1]
    assert dry < 0.9 * blocked and blocked < 0.9 * wet


def test_forecast_rain_that_has_since_been_measured_is_not_added_again():
    fell = replace(outlook("rainfall_mm", (0, 20), issued_h=-2), expires=at(5))
    hours = past(10)
    assert rain_adds_m3(BASIN, fell, rain=series(hours, np.where(hours > -2, 10, 0)))[-1] == pytest.approx(
        0, abs=1
    )
    assert rain_adds_m3(BASIN, fell, rain=series(hours, 0))[-1] > 4e6


def ensemble(*storms_mm):
    mean = outlook("rainfall_mm", (24, 0), (48, float(np.mean(storms_mm))))
    return replace(mean, members=tuple((0, mm) for mm in storms_mm))


def test_one_wet_run_in_fifty_raises_the_tail_and_leaves_the_median():
    given = ensemble(500, *[0] * 49)
    runs, mean = (forecast(BASIN, outlooks=[each], **LAKE) for each in (given, replace(given, members=())))
    assert np.interp(60, runs.hours, runs.p_overflow) == pytest.approx(0.02, abs=0.003)
    assert np.interp(60, mean.hours, mean.p_overflow) < 0.002
    assert reaches(runs, 0.5) == pytest.approx(200, abs=3)


def test_runs_that_all_agree_are_still_doubted():
    result = forecast(BASIN, outlooks=[ensemble(*[108] * 51)], **LAKE)
    assert reaches(result, 0.5) == pytest.approx(80, abs=3)
    assert reaches(result, 0.05) < 52 and reaches(result, 0.95) > 120


@pytest.mark.parametrize("shape", [0.3, 4])
def test_an_ensembles_upper_quantiles_are_those_of_drawing_runs_and_errors(shape):
    random = np.random.default_rng(0)
    runs = random.gamma(shape, 1e6, 51)
    drawn = random.choice(runs, 10**6) * random.lognormal(0, rain_ahead.MEMBER_LOG_SD, 10**6)
    rows = [row(0.95), row(0.995), row(0.999)]
    found = rain_ahead.quantiles_m3(runs[:, None])[rows, 0]
    assert found == pytest.approx(np.quantile(drawn, CHANCES[rows]), rel=0.1)


NEAR = filling(past(10), 100, 216e6)  # full in 42 h
SURVEYED = dam(catchment={"area_km2": 1000}, storage_uncertainty=0.001, crest_uncertainty_m=0.001)


def chance_left(given, hour=24, **readings):
    """Of an early overflow, as a share of what it is without the outlook."""
    with_it, without = (forecast(SURVEYED, outlooks=each, **NEAR | readings) for each in ([given], []))
    return with_it.p_overflow[hour] / without.p_overflow[hour]


def test_a_fresh_dry_forecast_makes_a_flood_rarer_by_the_stated_amount_and_leaves_the_median():
    assert chance_left(DRY) == pytest.approx(1 - 2 / 3 * np.exp(-1 / 7), rel=0.05)
    dry, none = (forecast(SURVEYED, outlooks=each, **NEAR) for each in ([DRY], []))
    assert np.array_equal(dry.volume_m3[:2, :48], none.volume_m3[:2, :48])


def test_it_narrows_less_as_it_ages_and_not_at_all_once_it_has_expired():
    fresh, old, stale = (chance_left(replace(DRY, time=at(-age_h))) for age_h in (0, 24, 48))
    assert fresh < old < stale == 1
    assert chance_left(replace(DRY, time=at(-2), expires=at(-1))) == 1


def test_it_hardly_narrows_beyond_the_time_that_it_covers():
    assert 0.95 < chance_left(outlook("rainfall_mm", (6, 0), issued_h=0)) < 1


def test_it_says_nothing_of_water_that_is_on_its_way():
    hours = past(10)
    assert chance_left(DRY, rain=series(hours, np.where(hours > -10, 1, 0))) == 1
    assert chance_left(DRY, **filling(hours, np.where(hours > -3, 130, 100), 216e6)) == 1
