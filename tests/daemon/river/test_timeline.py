from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from daemon.river.assessing import assess
from daemon.river.timeline import Timeline
from decision.types.readings import Reading
from decision.types.reports import DamPhase
from tests.sites import plain_site

SITE = plain_site()
START = datetime(2008, 6, 6, tzinfo=UTC)
FIRST = Reading("lake-level", START, 700.0)


def minutes(count):
    return START + timedelta(minutes=count)


@pytest.mark.parametrize(
    ("dam", "expected"),
    [
        ({}, [0, 60, 120, 132]),
        ({"breach": "suspected"}, [*range(0, 61, 5), 120, 132]),
        ({"phase": DamPhase.OVERFLOWING}, [*range(0, 61, 5), 120, 132]),
        ({"phase": DamPhase.BREACHING}, [*range(0, 61, 5), 120, 132]),
    ],
)
def test_cycles_run_every_five_minutes_only_where_time_alone_may_decide(dam, expected):
    calm = assess(SITE, [FIRST], START, None).assessment
    last = replace(calm, dams=(replace(calm.dams[0], **dam),))
    timeline = Timeline(SITE, [FIRST], [minutes(132)], lambda: last)
    assert [time for time, _ in timeline] == list(map(minutes, expected))


def test_a_suspicion_that_stands_for_days_costs_a_cycle_a_reading_until_one_fails_to_come():
    calm = assess(SITE, [FIRST], START, None).assessment
    last = replace(calm, dams=(replace(calm.dams[0], breach="suspected"),))
    readings = [replace(FIRST, time=minutes(count)) for count in range(0, 3001, 30)]
    timeline = Timeline(SITE, readings, [minutes(6000)], lambda: last)
    times = [(time - START) // timedelta(minutes=1) for time, _ in timeline]
    assert times == [*range(0, 61, 5), *range(90, 3001, 30), *range(3035, 3091, 5), *range(3120, 6001, 60)]


def test_the_clock_runs_by_arrivals():
    late, early = (
        replace(FIRST, received=minutes(90)),
        Reading("lake-level", minutes(20), 700.0, received=START),
    )
    assert list(Timeline(SITE, [late, early], (), lambda: None)) == [
        (minutes(20), [early]),
        (minutes(80), []),
        (minutes(90), [late]),
    ]
