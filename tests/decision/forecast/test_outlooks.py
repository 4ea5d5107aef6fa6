import numpy as np
import pytest

from decision.types.reports import Outlook
from tests.decision.forecast.lakes import DAM, MODELS, at, dam, filling, forecast, past, reaches

LAKE = filling(past(10), 100, 159e6)  # full in 200 h
BASIN = dam(catchment={"area_km2": 1000, "runoff_fraction": 0.5})


def outlook(quantity, *values, issued_h=-1, dam_id=DAM.id):
    rows = tuple((at(hours), value) for hours, value in values)
    return Outlook(dam_id, at(issued_h), rows[-1][0], quantity, rows)


STORM = outlook("inflow_m3s", (24, 100), (48, 600))  # 120 hours' water more
RAIN = outlook("rainfall_mm", (24, 0), (48, 86.4))  # the same


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("outlooks", [[STORM], [RAIN], [STORM, RAIN]])
def test_a_storm_that_is_forecast_brings_the_overflow_forward_once(outlooks, model):
    result = forecast(BASIN, model, outlooks, **LAKE)
    assert reaches(result, 0.5) == pytest.approx(80, abs=3)
    assert 24 < reaches(result, 0.005) < 48


def test_a_dry_outlook_never_puts_the_overflow_off():
    dry = forecast(outlooks=[outlook("inflow_m3s", (300, 0))], **LAKE)
    assert np.array_equal(dry.p_overflow, forecast(**LAKE).p_overflow)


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
