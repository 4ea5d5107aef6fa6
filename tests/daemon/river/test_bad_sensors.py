"""A few of the replays of `python -m benchmarks sensors`."""

from datetime import timedelta

import pytest

from daemon.river.assessing import assess
from tests.daemon.river.bad_sensors import SITE, Told, at, readings_of, record, stuck, told, told_when_clean

HOUR = timedelta(hours=1)


@pytest.mark.parametrize(
    ("kind", "fault", "start"),
    [
        ("logger", "level spike +3 m", "06-04 05:00"),
        ("logger", "level spike -3 m", "06-07 05:00"),
        ("logger", "level spike -1 m", "06-09 08:00"),
        ("logger", "inflow spike", "06-03 17:00"),
        ("logger", "outflow spike", "06-09 08:00"),
        ("logger", "lake-level zero", "06-07 05:00"),
        ("staff", "level spike +10 m", "06-02 20:00"),
        ("staff", "level spike -10 m", "06-09 08:00"),
        ("staff", "outflow spike", "06-01 16:00"),
    ],
)
def test_a_lone_wild_reading_moves_neither_warning_nor_emergency(kind, fault, start):
    run, sound = told(kind, fault, at(start), quick=True), told_when_clean(kind)
    assert abs(run.warning - sound.warning) <= HOUR
    assert (run.emergency, run.mianyang) == (sound.emergency, False)


@pytest.mark.parametrize(
    ("kind", "fault", "start"),
    [
        ("logger", "lake-level zeros", "06-04 17:00"),
        ("logger", "inflow 9999", "06-04 17:00"),
        ("logger", "lake-level -9999", "06-07 05:00"),
        ("logger", "lake-level stuck", "06-04 17:00"),
        ("logger", "lake-level stuck", "06-09 08:00"),
        ("logger", "outage", "06-04 17:00"),
        ("staff", "lake-level stuck", "06-03 17:00"),
        ("staff", "outage", "06-09 08:00"),
    ],
)
def test_a_sensor_that_stays_bad_brings_no_false_or_late_warning_and_hides_no_breach(kind, fault, start):
    run, sound = told(kind, fault, at(start), quick=True), told_when_clean(kind)
    assert run.wrongs(sound) == set()
    assert run.emergency - sound.emergency <= 2 * HOUR


def test_the_inflow_carries_the_volume_while_the_level_is_stuck():
    now, points = at("06-05 12:00"), record("logger")
    spoilt = points | {"lake-level": stuck(points["lake-level"], at("06-04 12:00").timestamp(), 48)}
    sound, blind = (assess(SITE, readings_of(each), now, None).assessment for each in (points, spoilt))
    # The record itself drops by 37 cm on 3 June, which both take for a moved gauge.
    assert {each.code for each in blind.troubles} - {each.code for each in sound.troubles} == {"gauge_stuck"}
    # The day brought 6.5e6 m3.
    assert blind.dams[0].volume_m3 == pytest.approx(sound.dams[0].volume_m3, abs=2e6)


def test_early_late_and_needless_alarms_are_all_counted_as_wrong():
    sound = Told(at("06-05 00:00"), at("06-10 09:00"), False)
    assert Told(at("06-03 23:00"), at("06-09 00:00"), False).wrongs(sound) == {
        "false_warning",
        "false_emergency",
    }
    assert Told(at("06-06 20:00"), None, True).wrongs(sound) == {"false_warning", "late_warning"}
