from dataclasses import replace
from datetime import timedelta

import pytest

from daemon.waking import Bell
from decision.types.readings import Reading
from decision.warning.triggers import is_tense, startles
from tests.decision.warning.valley import Valley, calm_site


def test_a_burst_gives_one_cycle_once_it_has_ended():
    now = [0.0]
    bell = Bell(lambda: now[0])
    for now[0] in (0, 0.1, 0.2):
        bell.ring("reading")
        assert bell.wait(0) is None
    bell.ring("schedule")
    now[0] = 0.5
    assert (bell.wait(0), bell.wait(0)) == ("reading, schedule", None)


def test_a_burst_that_never_ends_gets_its_cycles_all_the_same():
    now, cycles = [0.0], []
    bell = Bell(lambda: now[0])
    for tick in range(100):
        now[0] = tick / 8
        bell.ring("reading")
        cycles += [now[0]] if bell.wait(0) else []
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
    assert startles(valley.site, valley.last.assessment, Reading(gauge, valley.now, value)) == at_once


def test_a_lake_is_watched_closely_from_a_day_before_its_earliest_overflow():
    seen = Valley(calm_site()).levels([700, 700.1], inflow=94).last.assessment
    assert not is_tense(seen)
    assert is_tense(replace(seen, time=seen.dams[0].overflow_time.p05 - timedelta(hours=23)))
