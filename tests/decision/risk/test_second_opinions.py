"""DYDEM, the decision tree and the what-ifs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from decision.risk.dydem import MOST_STEPS, arrivals, decision_tree, dydem
from decision.risk.sensitivity import Situation, best_by_chance, turning_points, what_ifs
from decision.types.losses import Loss
from tests.decision.risk.towns import BEICHUAN, ECONOMY, MIANYANG, changed, five_floods

# The states' middles are 0, 2 and 6 h.
LOSSES = (Loss("none", 0, 10, 90, 0, 0, 0), Loss("0-4 h", 4, 5, 15, 0, 0, 4), Loss("4-8 h", 8, 0, 0, 0, 0, 8))
HOURS = np.arange(101.0)


def flood_at(chances):
    return np.array([chances.get(hour, 0.0) for hour in range(101)])


def situation(town):
    return Situation(town, ECONOMY, town.floods, five_floods())


def test_a_flood_at_a_known_hour_is_warned_of_by_the_best_warning_time():
    curve = dydem(LOSSES, HOURS, flood_at({50: 1}))
    assert (curve.best_h, curve.least, curve.never) == (44, 8, 100)
    assert (curve.cost[0], curve.life_loss[48], curve.life_loss[60], curve.cost[60]) == (52, 15, 90, 0)


def test_two_possible_hours_are_weighed():
    curve = dydem(LOSSES, HOURS, flood_at({20: 0.5, 60: 0.5}))
    assert (curve.best_h, curve.least) == (14, 0.5 * 8 + 0.5 * 48)
    assert dydem(LOSSES, HOURS, flood_at({20: 0.1, 60: 0.9})).best_h == 54


@pytest.mark.parametrize("chances", [{}, {50: 0.01}, {0: 1}])
def test_no_hour_is_best_if_the_flood_is_unlikely_or_already_there(chances):
    assert dydem(LOSSES, HOURS, flood_at(chances)).best_h is None


def test_thinned_points_keep_a_normal_forecasts_tail():
    hours = np.arange(0, 400, 20.0)
    steps, chances = arrivals(hours, ndtr((hours - 200) / 30), travel_h=5)
    assert chances[steps <= 115].sum() == pytest.approx(ndtr(-3), rel=1e-6)


def test_a_forecast_of_years_has_a_bounded_number_of_steps():
    steps, chances = arrivals([0, 50_000], [0, 1], 0)
    assert len(steps) <= MOST_STEPS + 1
    assert chances.sum() == pytest.approx(1)


def test_the_tree_waits_until_the_last_fork_that_is_in_time():
    tree = decision_tree(LOSSES, HOURS, flood_at({30: 0.8, 90: 0.2}))
    assert [phase.warn < phase.wait for phase in tree] == [False, False, False, True, False, False]
    assert tree[0].wait == tree[3].warn == pytest.approx(0.8 * 8 + 0.2 * 68)
    assert tree[3].wait == pytest.approx(0.8 * 100 + 0.2 * 8)
    assert (tree[3].p_flood, tree[4].wait) == pytest.approx((0.8, 8))


def test_the_best_choice_is_no_warning_exactly_below_p_fcr():
    p_fcr = situation(BEICHUAN).solve().p_fcr
    rows = list(best_by_chance(situation(BEICHUAN)))
    assert [row.state is None for row in rows] == [row.p_f < p_fcr for row in rows]
    assert rows[-1].zone == situation(BEICHUAN).solve().zone


@pytest.mark.parametrize("quantity", ["depth", "peak", "life", "compliance"])
def test_more_of_each_quantity_lowers_the_threshold(quantity):
    thresholds = [row.p_fcr for row in what_ifs(situation(BEICHUAN)) if row.quantity == quantity]
    assert len(thresholds) == 5
    assert (np.diff(thresholds) < 0).all()


def test_the_turning_point_is_where_p_fcr_crosses_one():
    city = situation(MIANYANG)
    life = turning_points(city)["life"] * ECONOMY.life
    assert replace(city, economy=changed(ECONOMY, value_of_life=life)).solve().p_fcr == pytest.approx(
        1, abs=0.002
    )
    assert turning_points(situation(BEICHUAN))["peak"] < 0.3
