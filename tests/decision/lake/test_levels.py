import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from decision.types.readings import Fault, Quality, Series
from tests.decision.lake.lakes import (
    SITE,
    START,
    as_they_come,
    codes,
    every,
    faults,
    filling,
    screened,
    shows_breach,
    starts,
    suspects_breach,
    with_gauges,
)
from tests.sites import plain_site

CADENCES_MIN = [1, 5, 60, 360]


def level(minutes, values):
    return {"lake-level": every(minutes, values)}


@pytest.mark.parametrize(("minutes", "noise_m"), [(5, 0), (5, 0.01), (5, 0.04), (60, 0.01), (1440, 0.01)])
def test_a_filling_lake_is_trusted_throughout(minutes, noise_m):
    count = min(2000, 20 * 1440 // minutes)
    result = screened(level(minutes, filling(count, minutes, 715, noise_m)))
    assert (result.quality["lake-level"] == Quality.GOOD).all()
    assert len(result.lake.level) == count
    assert codes(result) == set()


def test_a_first_reading_in_range_is_trusted_at_once():
    assert screened(level(5, [740.3])).level_m == pytest.approx(740.3, abs=0.001)


@pytest.mark.parametrize("value", [0, 65.2, 7382, -3e38])
def test_an_impossible_level_is_bad_and_operators_are_told_the_range(value):
    result = screened(level(5, [738, value, value]))
    assert result.quality["lake-level"].tolist() == [Quality.GOOD, Quality.BAD, Quality.BAD]
    assert "outside 649.14 to 761.46" in result.gauges[0].detail
    assert result.gauges[0].last_value == 738


@pytest.mark.parametrize("jump_m", [4, -4])
def test_a_lone_wild_reading_is_held_back_urgently_and_is_a_spike_once_the_gauge_returns(jump_m):
    values = filling(31)
    values[29] += jump_m
    held, after = as_they_come(level(5, values), skip=29)
    assert held.quality["lake-level"][-1] == Quality.SUSPECT
    assert held.level_m == pytest.approx(values[28], abs=0.01)
    assert [t.urgent for t in held.troubles if t.code == "reading_held_back"] == [True]
    assert faults(after) == {29: Fault.SPIKE}


def test_a_sudden_rise_that_lasts_is_followed_or_else_told_as_a_step():
    """A slide into the lake and a sensor that has slid look alike."""
    result = screened(level(5, [*filling(30), *filling(12, start_m=739)]))
    assert result.level_m == pytest.approx(739.05, abs=0.1) or "gauge_moved" in codes(result)


def test_a_storm_at_the_inflow_gauge_makes_a_fast_rise_plausible_at_once():
    levels = every(60, [735, 735.05, 735.1, 736.4])
    calm = screened({"lake-level": levels, "inflow": every(60, [90, 91, 90, 91])})
    assert calm.level_m < 735.5
    stormy = screened({"lake-level": levels, "inflow": every(60, [90, 91, 90, 4500])})
    assert faults(stormy) == faults(stormy, "inflow") == {}
    assert stormy.level_m == pytest.approx(736.4, abs=0.1)


def test_a_staff_misread_by_two_metres_waits_unless_a_storm_passed_the_inflow_gauge_meanwhile():
    levels, calm = every(18 * 60, [734, 735, 738]), [94.0, 95] * 18
    assert screened({"lake-level": levels, "inflow": every(60, calm)}).level_m < 736.5
    storm = [*calm[:22], 200, 400, 600, 700, 600, 500, 400, 300, 200, 150, 120, 100, 95, 94, 95]
    stormy = screened({"lake-level": levels, "inflow": every(60, storm)})
    assert (faults(stormy), stormy.level_m) == ({}, pytest.approx(738, abs=0.1))


def test_a_lake_that_fills_far_faster_than_the_site_file_says_is_followed_from_its_third_reading():
    values = 700 + 3.0 * np.arange(12)
    found = [each.level_m for each in as_they_come(level(60, values), skip=2)]
    assert found == pytest.approx(values[2:], abs=0.1)


@pytest.mark.parametrize(
    ("minutes", "step_m"), [(1, 0.3), (1, 1), (5, 0.3), (5, 1), (5, 5), (60, 1), (60, 5), (60, 15), (360, 5)]
)
def test_a_level_that_goes_on_falling_fast_is_a_breach_not_a_bad_reading(minutes, step_m):
    """Suspected within half an hour or two readings, and confirmed one reading later."""
    before, count = filling(30, minutes, 731), max(30 // minutes, 2) + 1
    values = [*before, *(before[-1] - step_m * np.arange(1, count + 1))]
    *_, suspected, confirmed = as_they_come(level(minutes, values), skip=28 + count)
    assert suspects_breach(suspected)
    assert shows_breach(confirmed)
    assert confirmed.level_m == pytest.approx(values[-1], abs=step_m / 2)


def test_a_breach_straight_after_a_storm_is_not_taken_for_the_end_of_a_spike():
    assert shows_breach(screened(level(10, [*filling(30, 10, 738), 740, 742, 738.3, 734, 731, 728])))


def test_one_fall_with_an_outflow_surge_needs_no_second_reading():
    result = screened({"lake-level": every(60, [742, 742.02, 741.2]), "outflow": every(60, [60, 70, 1500])})
    assert faults(result) == faults(result, "outflow") == {}
    assert shows_breach(result)


def broken(values, kind, at):
    values = values.copy()
    if kind == "spikes":
        values[at], values[at + 1], values[at + 5] = values[at] + 9, values[at + 1] - 6, values[at + 5] - 20
    elif kind == "zeros":
        values[at : at + 8] = 0
    elif kind == "constant":
        values[at:] = 731.5
    elif kind == "slipped":
        values[at:] -= 3
    elif kind == "plateau":
        values[at : at + 8] += 4
    elif kind == "trough":
        values[at : at + 8] -= 4
    elif kind == "stuck":
        values[at : at + 15] = values[at]
    return values


@pytest.mark.parametrize("minutes", [5, 60])
@pytest.mark.parametrize("kind", ["spikes", "zeros", "constant", "slipped", "plateau", "trough", "stuck"])
def test_a_broken_sensor_never_looks_like_a_breach(minutes, kind):
    for seed in range(3):
        values = broken(filling(60, minutes, noise_m=0.01, seed=seed), kind, 30)
        assert not any(map(shows_breach, as_they_come(level(minutes, values), skip=30)))


def test_a_gauge_that_comes_back_down_to_its_track_has_the_plateau_struck_out():
    result = screened(level(5, broken(filling(60), "plateau", 30)))
    assert set(faults(result)) >= set(range(30, 38))
    assert result.lake.level.value.max() < 735.3
    assert result.quality["lake-level"][-1] == Quality.GOOD


@pytest.mark.parametrize("count", [100, 600])
def test_a_slipped_sensor_does_not_lower_the_lake_and_the_doubt_stands(count):
    true = filling(count, noise_m=0.003)
    result = screened(level(5, broken(true, "slipped", 30)))
    assert result.level_m == pytest.approx(true[-1], abs=0.2)
    assert "gauge_moved" in codes(result)
    assert not shows_breach(result)


@pytest.mark.parametrize("step_m", [0.08, 2])
def test_a_sensor_that_has_slipped_still_shows_a_breach(step_m):
    values = broken(filling(60), "slipped", 30)
    assert shows_breach(screened(level(5, [*values, *(values[-1] - step_m * np.arange(1, 9))])))


def test_two_readings_outvote_a_wrong_first_one():
    assert faults(screened(level(5, [745, 735, 735.01]))) == {0: Fault.SPIKE}


def test_a_low_second_reading_does_not_outvote_a_sound_first_one():
    levels = every(60, [734.54, np.nan, 733.65, *[np.nan] * 15, 735.53])
    result = screened({"lake-level": levels})
    assert 0 not in faults(result)
    assert result.level_m == pytest.approx(735.53, abs=0.1)


def test_zero_from_a_depth_gauge_cannot_confirm_a_spike():
    site = with_gauges({"id": "probe", "measures": "level", "datum_m": 720})
    result = screened({"probe": every(5, [738, 738.01, 730, 720, 720])}, site)
    assert faults(result, "probe") == {2: Fault.UNCONFIRMED, 3: Fault.DROPOUT, 4: Fault.DROPOUT}
    assert "gauge_stuck" in codes(result, "probe")


def test_the_same_level_for_hours_while_inflow_continues_is_a_stuck_sensor_told_once():
    values = filling(48, 60)
    values[24:40] = values[24]
    series = {"lake-level": every(60, values), "inflow": every(60, 94 + np.arange(48) % 5)}
    stuck = screened(series, now_h=39)
    assert faults(stuck) == dict.fromkeys(range(25, 40), Fault.FLAT_LINE)
    assert stuck.gauges[0].status == "stuck"
    assert stuck.lake.level.time_s[-1] == START.timestamp() + 24 * 3600
    timeline = list(as_they_come(series))
    assert starts(timeline, "gauge_stuck") == 1
    assert codes(timeline[-1]) == set()


def test_a_frozen_level_stays_stuck_when_the_outflow_overtakes_the_inflow():
    values = filling(40, 60)
    values[20:] = values[20]
    outflow = [*[2, 3] * 14, 100, 200, 300, 400, 700, 1200, 2000, 3200, 4500, 6000, 6400, 6500]
    series = {"lake-level": every(60, values), "outflow": every(60, outflow)}
    assert all("gauge_stuck" in codes(each) for each in as_they_come(series, skip=28))


def test_a_level_that_freezes_while_the_lake_sinks_is_stuck():
    values = [*(735 - 0.08 * np.arange(25) + np.random.default_rng(0).normal(0, 0.004, 25)), *[733.0] * 8]
    assert "gauge_stuck" in codes(screened(level(60, values)))


def test_a_lake_that_leaks_all_its_inflow_may_rest_until_a_storm_comes():
    values = [*(735 + 0.01 * (np.arange(48) % 2)), *[735.0] * 24]
    calm = screened({"lake-level": every(60, values), "inflow": every(60, [94] * 72)})
    assert calm.level_m == pytest.approx(735, abs=0.1)
    assert not suspects_breach(calm)
    storm = screened({"lake-level": every(60, values), "inflow": every(60, [94] * 60 + [250] * 12)})
    assert storm.gauges[0].status == "stuck"


def test_a_slow_lake_read_to_the_centimetre_is_not_stuck():
    site = plain_site(dam={"typical_inflow_m3s": 2})
    assert faults(screened(level(5, np.round(735 + 0.001 * np.arange(2000) / 12, 2)), site)) == {}


def test_a_spiky_gauge_is_reported_once_and_its_recovery_once():
    values = filling(200)
    values[20:100:9] += 5
    timeline = list(as_they_come(level(5, values)))
    assert starts(timeline, "reading_held_back") == 1
    assert codes(timeline[-1]) == set()


_VALUES = st.sampled_from([0, 1, 94, 95, 5000, 670.2, 730, 735, 735.01, 735.3, 741, 760]) | st.floats(
    -1e300, 1e300
)
_SERIES = st.lists(st.tuples(st.sampled_from([0.001, 60, 300, 3600, 86400]), _VALUES), max_size=14)
_CROWDED = with_gauges(
    ("spare", "level"),
    ("third", "level"),
    ("spill", "outflow"),
    ("shake", "acceleration"),
    {"id": "bridge", "town": "beichuan", "measures": "stage"},
    {"id": "weir", "town": "beichuan", "measures": "flow"},
)


@settings(max_examples=150)
@given(st.lists(_SERIES, min_size=len(_CROWDED.gauges), max_size=len(_CROWDED.gauges)))
@pytest.mark.filterwarnings("error")
def test_any_readings_at_all_give_a_flag_each_and_orderly_series(drawn):
    series = {
        gauge.id: Series(
            START.timestamp() + np.cumsum([gap for gap, _ in rows]), np.array([v for _, v in rows], float)
        )
        for gauge, rows in zip(_CROWDED.gauges, drawn, strict=True)
    }
    result = screened(series, _CROWDED)
    for key, each in series.items():
        each = each.between(0, 1e12)
        assert (result.quality[key] == Quality.GOOD).sum() == len(result.trusted[key]) <= len(each)
    lake = result.lakes[SITE.dams[0].id]
    for merged in (lake.level, lake.inflow, lake.outflow):
        assert (np.diff(merged.time_s) > 0).all() and np.isfinite(merged.value).all()
    keys = [(trouble.code, trouble.subject) for trouble in result.troubles]
    assert len(keys) == len(set(keys))


@pytest.mark.parametrize("storm_m", [0, 1], ids=["always", "after a storm"])
def test_a_lake_that_lies_still_for_weeks_is_not_taken_to_spill(storm_m):
    hours = np.arange(21 * 24)
    levels = 730 + storm_m * (1 - np.exp(-np.maximum(hours - 72, 0) / 6))
    series = level(60, np.round(levels + np.random.default_rng(0).normal(0, 0.01, len(hours)), 3))
    assert max(screened(series, now_h=day * 24).lake.p_low_crest for day in (4, 7, 20)) < 0.1


def test_a_gauge_that_reads_in_coarse_steps_shows_a_slow_breach():
    true_m = np.concatenate((filling(100, start_m=738, noise_m=0.005), 738.4 - 0.002 * np.arange(45) ** 2))
    assert shows_breach(screened(level(5, np.concatenate((true_m[:60], np.round(true_m[60:] * 4) / 4)))))
