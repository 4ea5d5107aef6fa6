from datetime import timedelta

import numpy as np
import pytest

from decision.lake import screening
from decision.triggers import needs_cycle
from decision.types.readings import Reading
from tests.decision.valley import START, Valley, calm_site
from tests.sites import plain_document

LEVEL = plain_document()["gauges"][0]


def gauge(name="rain", **keys):
    return {"id": name, "dam": "tangjiashan", "measures": "rainfall", "topic": name, **keys}


def fed(*gauges, every_h=1.0, **values):
    """A valley whose gauges have sent these values. None is a reading that never came."""
    valley = Valley(calm_site(gauges=list(gauges)))
    for row in zip(*values.values(), strict=True):
        valley.wait(every_h).read(**{k: v for k, v in zip(values, row, strict=True) if v is not None})
    return valley


def rain(valley, **options):
    """By the hour that it ends."""
    found = valley.cycle(**options).last.screening.lakes["tangjiashan"].rain
    hours = (found.time_s - START.timestamp()) / 3600
    return dict(zip(hours.round(3).tolist(), found.value.round(6).tolist(), strict=True))


def of_gauges(valley):
    return [code for code, subject in valley.troubles() if subject in ("rain", "other")]


def test_dry_weeks_a_cloudburst_and_steady_rain_are_all_believed():
    values = [0] * 500 + [90, 0, 0] + [4] * 48 + [0] * 5
    valley = fed(gauge(), rain=values)
    assert list(rain(valley).values()) == values
    assert (of_gauges(valley), valley.last.assessment.gauges[0].status) == ([], "good")


def test_silence_is_a_trouble_and_no_dry_weather():
    valley = fed(gauge(interval_min=60), rain=[1, 2, 1, 2, None, None, None, 3, 1, None, None, None])
    assert rain(valley) == {1: 1, 2: 2, 3: 1, 4: 2, 8: 3, 9: 1}
    assert of_gauges(valley) == ["gauge_silent"]


@pytest.mark.parametrize("wild", [-1, 655.35, 6553.5])
def test_an_impossible_value_is_told_and_leaves_its_hour_unknown(wild):
    valley = fed(gauge(), rain=[1, 2, 1, 2, wild, 3, 0, 1])
    assert (5 in rain(valley), of_gauges(valley)) == (False, ["gauge_out_of_range"])


def test_short_periods_are_summed_and_rates_integrated():
    assert rain(fed(gauge(), every_h=0.25, rain=[1, 2, 0, 1, 0, 0, 0, 8])) == {1: 4, 2: 8}
    assert rain(fed(gauge(unit="mm/h"), every_h=0.25, rain=[4, 8, 0, 4, 0, 0, 0, 32])) == {1: 4, 2: 8}


def test_a_daily_history_may_be_followed_by_a_logger():
    valley = fed(gauge(interval_min=30), every_h=24, rain=[48] * 6)
    for _ in range(10):
        valley.wait(0.5).read(rain=1)
    assert list(rain(valley).values()) == [2] * (6 * 24 + 5)


@pytest.mark.parametrize(
    ("totals", "expected"),
    [
        pytest.param([900, 900, 903, 910, 2, 5], [0, 3, 7, 2, 3], id="reset"),
        pytest.param([0.4, 0.6, 0, 0.2, 0.2], [0.2, 0, 0.2, 0], id="small reset"),
        pytest.param([50, 50, 50, 0, 51, 52, 52], [0, 0, 0.5, 0.5, 1, 0], id="lost signal"),
        pytest.param([5, 5, 5, 100, 5, 6, 6], [0, 0, 0, 0, 1, 0], id="spike"),
        pytest.param([80, 79.7, 80, 79.8, 81], [0, 0, 0, 1], id="jitter"),
        pytest.param([400, 401, 60, 62], [1, None, 2], id="emptied in part"),
        pytest.param([3, 4, 5000, 5001], [1, None, 1], id="replaced"),
        pytest.param([9, 9, 9, None, None, 39, 39, 39], [0, 0, 10, 10, 10, 0, 0], id="outage"),
        pytest.param([0, 0, 0, None, None, 0, 0, 0], [0, 0, None, None, None, 0, 0], id="outage at zero"),
    ],
)
def test_a_running_total_gives_only_what_it_gained(totals, expected):
    found = rain(fed(gauge(cumulative=True), rain=totals))
    assert [found.get(hour) for hour in range(1, len(totals) + 1)] == [None, *expected]


SHOWERS = [0, 0, 0, 1, 4, 2, 0, 0, 0, 0, 3, 6, 1, 0, 0, 0] * 3


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("totals", [False, True])
def test_operators_are_told_of_a_gauge_that_sends_the_other_kind(cumulative, totals):
    valley = fed(gauge(cumulative=cumulative), rain=np.cumsum(SHOWERS).tolist() if totals else SHOWERS)
    assert of_gauges(valley.cycle()) == ["rain_miscounted"] * (cumulative != totals)


def test_gauges_are_averaged_and_stand_in_for_each_other():
    valley = fed(gauge(), gauge("other"), rain=[2, 2, 2, None, 2, 2], other=[4, 4, 4, 4, 4, None])
    assert list(rain(valley).values()) == [3, 3, 3, 4, 3, 2]


def test_a_gauge_that_may_be_blocked_does_not_halve_a_storm():
    assert sum(rain(fed(gauge(), gauge("other"), rain=[0, 30, 20, 0], other=[0] * 4)).values()) == 50
    assert sum(rain(fed(gauge(), gauge("other"), rain=[0, 3, 2, 0], other=[0] * 4)).values()) == 2.5


def test_the_rain_is_known_with_the_lakes_filter_and_without(monkeypatch):
    valley = fed(LEVEL, gauge(), lake_level=[715, 715.1], rain=[3, 5])
    assert rain(valley) == {1: 3, 2: 5}
    monkeypatch.setattr(screening, "run_filter", lambda *_: 1 / 0)
    assert (rain(valley, tolerate_errors=True), len(valley.last.errors)) == ({1: 3, 2: 5}, 1)


@pytest.mark.parametrize("silent", ["rain", "lake_level"])
def test_only_a_lake_gauges_silence_holds_back_an_all_clear(silent):
    values = {"lake_level": [680 + hour / 4 for hour in range(12)], "rain": [0] * 12}
    values[silent][6:] = [None] * 6
    valley = fed(LEVEL, gauge(), **values).cycle()
    valley.warn()
    assert ("unseen" in valley.cycle().state.town("beichuan").pending) == (silent == "lake_level")


@pytest.mark.parametrize(
    ("keys", "before", "value", "minutes", "needed"),
    [
        ({}, 0, 2, 30, False),
        ({}, 8, 0, 30, False),
        ({}, None, 0, 30, False),
        ({}, 0, 9000, 30, False),
        ({}, 0, 15, 30, True),
        ({}, 0, 15, 2, False),
        ({"interval_min": 5}, 0, 3, 30, True),
        ({"cumulative": True}, 500, 501, 30, False),
        ({"cumulative": True}, 500, 0, 30, False),
        ({"cumulative": True}, 500, 512, 30, True),
        ({"unit": "mm/h"}, 0, 12, 30, False),
        ({"unit": "mm/h"}, 0, 40, 30, True),
    ],
)
def test_only_a_downpour_starts_a_cycle(keys, before, value, minutes, needed):
    valley = fed(gauge(**keys), rain=[before] * 3).cycle()
    reading = Reading("rain", valley.now + timedelta(minutes=minutes), value)
    assert needs_cycle(valley.site, valley.last.assessment, reading) == needed
