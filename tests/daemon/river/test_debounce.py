from dataclasses import replace
from datetime import timedelta

import pytest

from daemon.river.debounce import Debouncer
from decision.triggers import needs_close_watch, needs_cycle
from decision.types.readings import Reading
from tests.decision.valley import Valley, calm_site


def test_a_burst_gives_one_cycle_once_it_has_ended():
    now = [0.0]
    calls = Debouncer(lambda: now[0])
    for now[0] in (0, 0.1, 0.2):
        calls.call("reading")
        assert calls.wait(0) is None
    calls.call("schedule")
    now[0] = 0.5
    assert (calls.wait(0), calls.wait(0)) == ("reading, schedule", None)


def test_a_burst_that_never_ends_gets_its_cycles_all_the_same():
    now, cycles = [0.0], []
    calls = Debouncer(lambda: now[0])
    for tick in range(100):
        now[0] = tick / 8
        calls.call("reading")
        cycles += [now[0]] if calls.wait(0) else []
    assert cycles == [3, 6.125, 9.25, 12.375]


@pytest.mark.parametrize(
    ("lake_m", "gauge", "value", "at_once"),
    [
        (700, "lake-level", 700.15, False),
        (700, "lake-level", 700.5, True),
        (700, "lake-level", 699.5, True),
        (700, "lake-level", None, False),
        (740, "lake-level", 740.15, True),
        (700, "inflow", 100, False),
        (700, "inflow", 150, True),
        (700, "outflow", 0.5, True),  # its first
    ],
)
def test_only_a_reading_that_changes_the_picture_starts_a_cycle(lake_m, gauge, value, at_once):
    valley = Valley(calm_site()).levels([lake_m, lake_m + 0.1], inflow=94)
    assert needs_cycle(valley.site, valley.last.assessment, Reading(gauge, valley.now, value)) == at_once


def test_a_lake_is_watched_closely_from_a_day_before_its_earliest_overflow():
    seen = Valley(calm_site()).levels([700, 700.1], inflow=94).last.assessment
    assert not needs_close_watch(seen)
    assert needs_close_watch(replace(seen, time=seen.dams[0].overflow_time.p05 - timedelta(hours=23)))
