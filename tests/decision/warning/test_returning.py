"""A dam that overflows and holds, and the advice that its town might go home."""

import copy
from datetime import timedelta

import numpy as np
import pytest

from decision.failure.survival import p_failing, standing_share
from decision.types.lakes import Held
from decision.types.notices import RETURN_POSSIBLE
from decision.types.reports import Outlook
from tests.decision.valley import Valley
from tests.sites import plain_site

CREST_M = 740.4
LOSSES = [
    {"warning_h": 0.25, "cost": 0, "damage": 0, "life_loss": 1e8},
    {"warning_h": 6, "cost": 1e6, "damage": 0, "life_loss": 0},
]


def spills(valley, flows_m3s, every_h=12, cut_m=0.0, gauges=("lake_level", "inflow", "outflow")):
    """The lake passes each flow over its crest, which has been cut down by `cut_m`."""
    for flow in flows_m3s:
        ripple = 1 + 0.002 * (-1) ** len(valley.readings["lake-level"])
        values = {"inflow": flow * ripple, "outflow": flow * ripple}
        values["lake_level"] = CREST_M - cut_m + ripple * (flow / 94) ** (2 / 3)
        valley.wait(every_h).read(**{gauge: values[gauge] for gauge in gauges}).cycle()
    return valley


def new_valley():
    return Valley(plain_site(town={"floods": None, "losses": LOSSES}))


def p_f_24h(valley):
    return valley.last.assessment.dams[0].p_f_24h


def advice(valley):
    return [n for n in valley.notices if getattr(n, "code", "") == RETURN_POSSIBLE]


@pytest.fixture(scope="module")
def _held():
    """For 40 days, with a flood of 160 m3/s on the eleventh."""
    flood = [110, 130, 150, 160, 160, 150, 130, 110]
    return spills(new_valley(), [94] * 18 + flood + [94] * 54)


@pytest.fixture
def held(_held):
    return copy.deepcopy(_held)


def test_the_survival_curve_passes_through_the_published_figures():
    assert standing_share(np.array([24.0, 168.0])) == pytest.approx([0.70, 0.52])
    assert p_failing(Held(24, 24), np.array([0.0, 144.0])) == pytest.approx([0, 1 - 0.52 / 0.70])


def test_the_first_three_days_of_overflow_prove_nothing():
    valley = spills(new_valley(), [94] * 7)
    assert (p_f_24h(valley), valley.level(), advice(valley)) == (1, "warning", [])


def test_officials_hear_once_that_a_return_can_be_considered_and_only_an_operator_clears(held):
    assert 0.002 < p_f_24h(held) < 0.01
    last = advice(held)[-1]
    assert [notice.ended for notice in advice(held)] in ([False], [False, True, False])
    assert (last.subject, last.officials) == ("beichuan", True)
    assert "held for" in last.text
    assert "no warning falls due again" in last.text
    assert (held.level(), held.town().may_return) == ("warning", True)
    held.clear()
    assert (spills(held, [94] * 4).level(), held.town().may_return) == ("all_clear", False)


def test_the_hazard_rises_as_the_flow_nears_the_largest_that_the_dam_has_passed(held):
    held.clear()
    chances = [p_f_24h(held), *(p_f_24h(spills(held, [flow] * 2)) for flow in (110, 130, 155))]
    assert chances == sorted(chances)
    assert chances[-1] > 5 * chances[0]
    assert held.level() == "warning"


def test_the_advice_is_withdrawn_when_the_danger_returns(held):
    last = advice(spills(held, [130, 200]))[-1]
    assert (last.ended, last.urgent, held.town().may_return) == (True, True, False)


@pytest.mark.parametrize("gauges", [("lake_level", "inflow", "outflow"), ("lake_level",)])
def test_a_level_that_falls_under_a_steady_river_is_a_crest_being_cut(gauges):
    valley = spills(new_valley(), [94] * 40, gauges=gauges)
    before = p_f_24h(valley)
    for cut_m in (0.1, 0.2, 0.3, 0.4):
        spills(valley, [94], cut_m=cut_m, gauges=gauges)
    assert before < 0.02 < 0.05 < p_f_24h(valley)


def test_a_level_that_falls_with_its_river_is_not(held):
    assert p_f_24h(spills(held, [85, 75, 65, 55, 45])) < 0.01


def test_an_outlook_of_a_larger_flood_counts_before_it_comes(held):
    end = held.now + timedelta(days=2)
    held.reports.append(Outlook("tangjiashan", held.now, end, "inflow_m3s", ((end, 400),)))
    assert p_f_24h(held.cycle()) > 0.2


def test_silence_is_no_proof(held):
    before = p_f_24h(held)
    assert p_f_24h(held.wait(5 * 24).cycle()) > 4 * before
    assert not held.town().may_return


def test_an_inflow_alone_does_not_show_that_the_dam_stands():
    valley = spills(spills(new_valley(), [94]), [94] * 30, gauges=("inflow",))
    assert (p_f_24h(valley), advice(valley)) == (1, [])


def test_a_lake_that_stopped_filling_is_advised_on_with_the_time_until_it_may_be_due():
    valley = Valley(plain_site()).read(lake_level=700).cycle()
    valley.warn()
    valley.levels(700 + 0.02 * np.arange(1, 13), inflow=20)
    assert advice(valley) == []
    (notice,) = advice(valley.levels([700.26, 700.28], inflow=20))
    assert "An operator raised it" in notice.text
    assert "might be due again in" in notice.text
