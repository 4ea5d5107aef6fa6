import numpy as np
import pytest

from tests.decision.lake.lakes import codes, every, filling, screened, starts, with_gauges


def test_a_gauge_that_was_dead_from_the_start_is_missed():
    assert screened({}, now_h=2).gauges[0].status == "waiting"
    later = screened({}, now_h=4)
    assert [gauge.status for gauge in later.gauges] == ["silent"] * 3
    assert codes(later) == {"gauge_silent"}


@pytest.mark.parametrize(("minutes", "patient_h", "silent_h"), [(5, 0.4, 0.6), (60, 2, 2.5), (1440, 47, 49)])
def test_a_gauge_is_silent_after_two_of_its_own_intervals(minutes, patient_h, silent_h):
    series, last_h = {"lake-level": every(minutes, filling(10, minutes, 715))}, 9 * minutes / 60
    assert codes(screened(series, now_h=last_h + patient_h)) == set()
    assert codes(screened(series, now_h=last_h + silent_h)) == {"gauge_silent"}


def test_each_outage_is_told_once_and_the_first_does_not_dull_the_watchdog():
    values = filling(70, 60, 715)
    values[20:44] = values[55:62] = np.nan
    timeline = [
        screened({"lake-level": every(60, values), "inflow": every(60, [94] * 70)}, now_h=h)
        for h in range(70)
    ]
    silent = ["gauge_silent" in codes(each) for each in timeline]
    assert np.flatnonzero(np.diff(silent)).tolist() == [21, 43, 56, 61]


def test_a_staff_gauge_and_a_seismometer_are_watched_only_if_given_an_interval():
    site = with_gauges(
        ("shake", "acceleration"),
        {"id": "staff", "measures": "level"},
        {"id": "rounds", "measures": "level", "interval_min": 360},
    )
    assert [gauge.status for gauge in screened({}, site, now_h=13).gauges[3:]] == [
        "waiting",
        "waiting",
        "silent",
    ]


def test_all_sensors_falling_silent_near_the_crest_is_urgent_and_lowers_nothing():
    series = {
        "lake-level": every(5, filling(13, start_m=740)),
        "outflow": every(5, [0] * 13),
        "inflow": every(5, [94] * 40),
    }
    timeline = [screened(series, now_h=1 + minutes / 60) for minutes in range(0, 120, 5)]
    assert [trouble.urgent for trouble in timeline[3].troubles if trouble.code == "lake_silent"] == [True]
    assert starts(timeline, "lake_silent") == 1
    assert timeline[-1].level_m == pytest.approx(740.05, abs=0.01)


@pytest.mark.parametrize(("start_m", "outflows"), [(720, 13), (740, 40)])
def test_a_low_lake_or_one_living_sensor_is_no_sign_of_a_breach(start_m, outflows):
    series = {"lake-level": every(5, filling(13, start_m=start_m)), "outflow": every(5, [0] * outflows)}
    assert codes(screened(series, now_h=3), "tangjiashan") == set()
