import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daemon.validation.risk.diagram import TABLE_6, beichuan_choice, small_losses, table_6_choice
from decision.risk import person, solve
from decision.risk.diagram import evacuation_cost, movable_damage
from decision.types.floods import Scenario
from tests.decision.risk.towns import BEICHUAN, ECONOMY, MIANYANG, changed, five_floods, rows, varied_towns
from tests.sites import ROOT


def total(loss, p_f=1.0):
    return loss.cost + p_f * (loss.damage + loss.life_loss)


def decide(town, floods=None, economy=ECONOMY):
    return solve(town, economy, town.floods, floods or five_floods())


def test_the_small_diagram_gives_the_recomputed_losses():
    assert small_losses(1, "3-6 m") == pytest.approx([399.6, 244.0, 10.70, 0.526], rel=2e-3)
    assert small_losses(0.01, "0-1.5 m") == pytest.approx([0.0129, 0.259, 0.423, 0.526], rel=5e-3)


def test_the_cost_formulas_give_cascade_table_7():
    assert evacuation_cost(ECONOMY, 9905, 9905, 11) == pytest.approx(3.72e6, abs=5e3)
    assert evacuation_cost(ECONOMY, 17552, 17552, 9) == pytest.approx(6.45e6, abs=5e3)
    assert movable_damage(ECONOMY, 9905 * 0.0285) == pytest.approx(1.26e6, abs=5e3)


def test_table_6_as_a_loss_table_gives_the_papers_decision():
    choice = table_6_choice()
    assert choice.p_fcr == pytest.approx(0.00651, abs=5e-6)
    assert min(total(loss, choice.p_fcr) for loss in choice.losses) == pytest.approx(3.73e6, abs=5e3)
    assert (choice.lead_h, choice.zone.people) == (12, 30000)


def test_our_network_is_close_to_table_6():
    choice = beichuan_choice()
    assert [100 * loss.evacuated for loss in choice.losses] == pytest.approx([r[0] for r in TABLE_6], abs=5)
    assert 0.002 < choice.p_fcr < 0.02
    assert choice.lead_h == 12


@pytest.mark.parametrize("joining_m3s", [0, 2000, 3500])
def test_mianyang_is_not_told_to_leave_even_if_nothing_flattens_the_flood(joining_m3s):
    choice = decide(MIANYANG, five_floods(joining_m3s=joining_m3s))
    assert 1 < choice.p_fcr < math.inf
    assert choice.lead_h == 0
    assert choice.life_zone.people >= 101990


def test_the_same_city_in_wooden_bungalows_is_told_to_leave():
    assert decide(changed(MIANYANG, storeys=1, building="unanchored_wood"), five_floods(14700)).p_fcr < 0.2


def test_a_rare_huge_flood_clears_the_riverbank_but_not_the_city():
    table = rows((500, 0, 0, 0), (1000, 300, 0.5, 1), (5000, 400, 6, 2, "Quay"), (60000, 900000, 8, 2))
    floods = (Scenario(0.999, 5000, 3), Scenario(0.001, 60000, 3))
    choice = solve(MIANYANG, ECONOMY, table, floods)
    assert (choice.zone.name, choice.zone.people) == ("Quay", 400)
    assert choice.p_fcr < 0.05
    assert choice.life_zone.people == 900000


def test_the_riverbank_sets_the_threshold_and_the_message_names_the_wide_zone():
    choice = decide(BEICHUAN)
    none = choice.losses[0]
    for_the_zone = min(loss.cost / (total(none) - total(loss) + loss.cost) for loss in choice.losses[1:])
    assert choice.p_fcr < for_the_zone
    assert choice.zone.people >= 17552


def test_everybody_told_is_paid_for_whichever_flood_comes():
    town = changed(BEICHUAN, compliance=1)
    choice = decide(town, (Scenario(0.5, 100, 5), Scenario(0.5, 6917, 5)))
    assert choice.losses[-1].cost == pytest.approx(evacuation_cost(ECONOMY, 9905, 9905, 36), rel=1e-4)
    assert choice.losses[0].cost == 0


def test_a_town_that_no_flood_reaches_has_no_zone():
    for choice in (decide(MIANYANG, five_floods(2000)), solve(MIANYANG, ECONOMY, (), five_floods())):
        assert (choice.zone, choice.p_fcr, choice.lead_h, choice.losses[0].deaths) == (None, math.inf, 0, 0)


def test_no_warning_gets_more_people_out_than_comply():
    choice = decide(changed(BEICHUAN, compliance=0.6))
    assert choice.losses[-1].evacuated == pytest.approx(0.6, abs=1e-3)
    assert choice.losses[-1].deaths > 100 * decide(changed(BEICHUAN, compliance=1)).losses[-1].deaths


def test_a_dearer_life_lowers_the_threshold():
    dearer = changed(ECONOMY, value_of_life=10 * ECONOMY.life)
    assert decide(BEICHUAN, economy=dearer).p_fcr == pytest.approx(decide(BEICHUAN).p_fcr / 10, rel=0.02)


def test_a_long_walk_or_slow_packing_gets_fewer_out():
    def out(**keys):
        return decide(changed(BEICHUAN, **keys)).losses[1].evacuated

    assert out(distances={"over_2000_m": 1}) < out() < out(response="emergency")


def test_the_life_first_lead_saves_nearly_all_who_can_be():
    choice = decide(BEICHUAN)
    saved = {loss.warning_h: choice.losses[0].deaths - loss.deaths for loss in choice.losses}
    assert saved[choice.life_lead_h] >= 0.99 * saved[48] > saved[choice.life_lead_h / 2]


@pytest.mark.parametrize(
    "broken", [Scenario(1, math.nan, 3), Scenario(1, 5000, math.inf), Scenario(0, 5000, 3)]
)
def test_a_broken_scenario_is_an_error_and_never_a_quiet_town(broken):
    with pytest.raises(ValueError, match="beichuan"):
        decide(BEICHUAN, (broken,))


@settings(max_examples=80)
@given(
    st.sampled_from([BEICHUAN, MIANYANG]),
    st.sampled_from([1, 3, 6]),
    st.floats(0.05, 1),
    st.floats(100, 100_000),
    st.floats(0, 40),
)
def test_leaving_pays_exactly_when_some_warning_beats_none_for_a_certain_failure(
    town, storeys, compliance, median_m3s, rise_h
):
    choice = decide(changed(town, storeys=storeys, compliance=compliance), five_floods(median_m3s, rise_h))
    none, *warnings = choice.losses
    best = min(warnings, key=total)
    assert (choice.p_fcr <= 1) == (total(best) < total(none))
    assert choice.lead_h == (best.warning_h if choice.p_fcr <= 1 else 0)
    assert (np.diff([loss.deaths for loss in choice.losses]) <= 1e-9).all()
    assert 0 <= none.deaths <= town.population


def test_threads_get_the_same_answers():
    towns = varied_towns(24)
    alone = [solve(*town) for town in towns]
    person.fates.cache_clear()
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda town: solve(*town), towns)) == alone


FIRST_USE = """
import sys
from concurrent.futures import ThreadPoolExecutor
from decision.risk import solve
from tests.decision.risk.towns import varied_towns

towns = varied_towns(8)
assert "pgmpy" not in sys.modules
with ThreadPoolExecutor(8) as pool:
    assert all(choice.zone for choice in pool.map(solve, *zip(*towns)))
"""


def test_pgmpy_is_imported_late_and_silently_though_many_threads_need_it_at_once():
    run = subprocess.run([sys.executable, "-c", FIRST_USE], cwd=ROOT, check=False, capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")
