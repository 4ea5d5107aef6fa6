import numpy as np
import pytest

from tests.decision.lake.lakes import (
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

TWO = with_gauges(("spare", "level"), ("weir", "inflow"), ("spill", "outflow"))
TRUE = filling(80, noise_m=0.004)


def without(values, first, last=None):
    values = np.array(values)
    values[first:last] = np.nan
    return values


@pytest.mark.parametrize("datum_m", [-2, 0.02, 2])
def test_a_back_up_carries_on_at_the_first_gauges_datum(datum_m):
    series = {"lake-level": every(5, without(TRUE, 30, 60)), "spare": every(5, TRUE + datum_m, after_h=0.02)}
    for result in as_they_come(series, TWO, skip=2):
        level = result.lake.level
        truth = every(5, TRUE)
        assert level.value == pytest.approx(np.interp(level.time_s, truth.time_s, truth.value), abs=0.03)
        assert np.diff(level.time_s).max(initial=0) <= 300
    assert codes(result, "spare") == ({"gauges_disagree"} if abs(datum_m) > 1 else set())


@pytest.mark.parametrize("order", [("lake-level", "spare"), ("spare", "lake-level")])
def test_a_handover_between_gauges_that_never_ran_together_is_no_fall(order):
    series = dict(zip(order, (every(5, without(TRUE, 40)), every(5, without(TRUE - 2, 0, 40))), strict=True))
    timeline = list(as_they_come(series, TWO, skip=39))
    assert all(np.diff(each.lakes["tangjiashan"].level.value).min() > -0.05 for each in timeline)
    assert not any(map(suspects_breach, timeline))
    assert "gauges_disagree" in codes(timeline[-1], "spare")


def test_staff_readings_show_the_breach_that_swept_the_radar_away():
    series = {
        "lake-level": every(5, filling(13, start_m=741)),
        "spare": every(20, [739, 736, 733], after_h=1.5),
    }
    assert shows_breach(screened(series, TWO))


def test_a_second_gauge_that_falls_too_makes_a_wild_reading_a_sign_of_a_breach():
    values = np.array([*TRUE, TRUE[-1] - 2])
    assert suspects_breach(screened({"lake-level": every(5, values), "spare": every(5, values + 0.1)}, TWO))
    alone = screened({"lake-level": every(5, values), "spare": every(5, [*TRUE, TRUE[-1]])}, TWO)
    assert faults(alone) and not suspects_breach(alone)


def test_a_blocked_gauge_cannot_hide_a_breach_unless_two_outvote_the_third():
    falling = TRUE.copy()
    falling[-6:] -= [0.6, 1.5, 2.7, 4.2, 6, 8]
    series = {"lake-level": every(5, TRUE), "spare": every(5, falling)}
    assert suspects_breach(screened(series, TWO))
    three = with_gauges(("spare", "level"), ("third", "level"))
    outvoted = screened({**series, "third": every(5, TRUE + 0.01)}, three)
    assert not shows_breach(outvoted)
    assert "gauges_disagree" in codes(outvoted, "spare")


def test_a_difference_near_the_limit_is_reported_once_and_ends_when_it_is_mended():
    apart = np.array([*(0.3 + 0.03 * np.sin(np.arange(60))), *np.linspace(0.25, 0, 20), *np.zeros(70)])
    true = filling(150, noise_m=0.004)
    timeline = list(as_they_come({"lake-level": every(5, true), "spare": every(5, true + apart)}, TWO))
    assert starts(timeline, "gauges_disagree") == 1
    assert codes(timeline[-1], "spare") == set()


def test_flow_gauges_back_each_other_up_and_their_disagreement_is_told():
    result = screened({"inflow": every(60, [90, 91, 92]), "weir": every(60, [150, 151, 152, 153])}, TWO)
    assert result.lakes["tangjiashan"].inflow.value.tolist() == [90, 91, 92, 153]
    (trouble,) = (each for each in result.troubles if each.code == "gauges_disagree")
    assert "weir reads 40% above" in trouble.text


def test_a_surge_at_the_second_outflow_gauge_comes_through():
    assert shows_breach(
        screened({"outflow": every(5, [10, 11, 12, 11]), "spill": every(5, [10, 11, 1500, 2500])}, TWO)
    )
