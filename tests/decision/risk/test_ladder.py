import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from decision.risk import solve
from decision.risk.ladder import life_rungs, money_rungs, usable
from decision.types.floods import Scenario
from decision.types.losses import Rung
from tests.sites import plain_site

HOURS = (0.25, 1, 3, 6, 12, 24, 48)


def choice_of(costs, floods):
    rows = [
        {"warning_h": hours, "cost": cost, "damage": 0, "life_loss": flood}
        for hours, cost, flood in zip(HOURS, costs, floods, strict=False)
    ]
    site = plain_site(town={"floods": None, "losses": rows})
    return solve(site.towns[0], site.economy, (), ())


def pairs(rungs):
    return [(rung.lead_h, pytest.approx(rung.p_critical)) for rung in rungs]


def test_each_rung_is_where_its_warning_beats_every_shorter_one():
    # 1 h saves too little for its cost, and 12 h nothing more than 6 h.
    choice = choice_of([0, 10, 11, 13, 14], [1100, 1000, 100, 80, 80])
    assert pairs(choice.rungs) == [(3, 11 / 1000), (6, 2 / 20)]


@settings(max_examples=60)
@given(
    extra=st.lists(st.floats(0.01, 50), min_size=6, max_size=6),
    floods=st.lists(st.floats(0, 1000), min_size=7, max_size=7),
    p=st.floats(0.001, 1),
)
def test_the_highest_rung_reached_is_the_warning_that_loses_least(extra, floods, p):
    costs = [sum(extra[:state]) for state in range(7)]
    choice = choice_of(costs, floods)
    totals = [cost + p * flood for cost, flood in zip(costs, floods, strict=True)]
    reached = [rung.lead_h for rung in choice.rungs if rung.p_critical <= p]
    assert totals[HOURS.index(max(reached, default=0.25))] == pytest.approx(min(totals))


@pytest.mark.parametrize("peak_m3s", [1300, 6500, 15000])
def test_the_lowest_rung_is_p_fcr_and_the_top_one_is_the_lead(peak_m3s):
    site = plain_site()
    town = site.towns[0]
    choice = solve(town, site.economy, town.floods, (Scenario(0.7, peak_m3s, 2), Scenario(0.3, 19000, 1)))
    assert (choice.rungs[0].p_critical, choice.rungs[-1].lead_h) == (choice.p_fcr, choice.lead_h)


def test_a_smaller_p_fcr_of_the_lowest_streets_pays_for_one_step_less():
    losses = choice_of([0, 10, 11, 13], [1100, 1000, 100, 80]).losses
    assert pairs(money_rungs(losses, 0.004, 6)) == [(1, 0.004), (3, 11 / 1000), (6, 2 / 20)]


def test_life_first_takes_each_step_when_the_deaths_that_it_saves_reach_the_limit():
    saved = [(1, 50), (3, 400), (6, 100), (12, 10), (24, 0.5)]
    assert pairs(life_rungs(saved, 1000, limit=1, lead_h=24)) == [(3, 1 / 1000), (6, 1 / 100), (12, 1 / 10)]


def test_small_steps_that_add_up_to_the_limit_still_warn():
    assert pairs(life_rungs([(1, 0.5), (3, 0.9), (6, 0.6)], 2, limit=1, lead_h=6)) == [(3, 0.5)]


@pytest.mark.parametrize(
    ("min_lead_h", "left"), [(3, [(3, 0.01), (24, 0.3)]), (10, [(10, 0.01), (24, 0.3)]), (72, [(72, 0.01)])]
)
def test_a_rung_that_is_too_short_hands_its_chance_to_the_least_usable_lead(min_lead_h, left):
    assert pairs(usable([Rung("money", 3, 0.01), Rung("money", 24, 0.3)], min_lead_h)) == left
