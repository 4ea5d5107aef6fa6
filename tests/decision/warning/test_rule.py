import math
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from decision.failure.probability import Failure, first_reaching
from decision.lake.storage import level_at
from decision.types.losses import Rung
from decision.warning.rule import timing
from tests.decision.valley import Valley
from tests.sites import plain_document, plain_site

HOURS = np.arange(101.0)
RAMP = HOURS / 100


def test_t_cr_is_interpolated_between_hours():
    assert first_reaching(HOURS, RAMP, 0.125) == pytest.approx(12.5)


def ladder(*rungs):
    return [Rung("money", lead_h, p_critical) for lead_h, p_critical in rungs]


def curve(p_f, steady_h=None, **more):
    return Failure(HOURS, p_f, p_f, steady_h, {}, **more)


@pytest.mark.parametrize(("p_critical", "due"), [(0.105, True), (0.115, False)])
def test_a_rung_is_met_when_its_chance_comes_within_its_lead_and_one_cycle_less_travel(p_critical, due):
    assert timing(curve(RAMP), ladder((12, p_critical)), lead_h=12, travel_h=2).due == due


def test_a_tiny_chance_does_not_pay_for_the_longest_warning():
    when = timing(curve(RAMP**4), ladder((3, 0.001), (48, 0.5)), lead_h=48, travel_h=0)
    assert when.t_cr_h == pytest.approx(17.8, abs=0.1)
    assert when.warn_in_h == pytest.approx(when.t_cr_h - 4)
    assert when.rung.lead_h == 3


def test_a_sure_forecast_is_warned_of_by_the_top_rung():
    sure = np.clip((HOURS - 40) / 4, 0, 1)
    when = timing(curve(sure), ladder((3, 0.001), (48, 0.5)), lead_h=48, travel_h=0)
    assert (when.due, when.rung.lead_h) == (True, 48)


def test_the_time_to_be_gone_by_follows_from_the_rung_that_decides():
    when = timing(curve(RAMP / 10), ladder((3, 0.01), (24, 0.02)), lead_h=24, travel_h=1)
    assert (when.rung.lead_h, when.t_cr_h, when.flood_h) == (24, pytest.approx(10), pytest.approx(21))


def test_of_two_rungs_that_are_due_the_one_that_leaves_less_time_decides():
    when = timing(curve(RAMP / 10), ladder((6, 0.005), (48, 0.01)), lead_h=48, travel_h=0)
    assert (when.rung.lead_h, when.flood_h) == (6, pytest.approx(5))


@pytest.mark.parametrize("top", [0.4, 0.9])
def test_nobody_is_told_to_stay_until_a_failure_is_likely(top):
    when = timing(curve(RAMP, steady_h=45), ladder((1, 0.03), (48, top)), lead_h=48, travel_h=0)
    assert when.due
    assert when.flood_h == pytest.approx(5)


def test_with_no_rungs_nothing_warns():
    assert timing(curve(np.ones(101), 0), (), 12, 0).warn_in_h is None


def test_free_evacuation_still_waits_for_some_danger():
    assert timing(curve(np.zeros(101)), ladder((12, 0.0)), 12, 0).warn_in_h is None


def test_a_town_further_away_than_its_lead_is_warned_as_the_flood_could_near():
    certain, rungs = curve(np.ones(101)), ladder((3, 0.01))
    assert not timing(certain, rungs, lead_h=3, travel_h=10).due
    assert timing(certain, rungs, lead_h=3, travel_h=10, critical_for_h=6).due


@pytest.mark.parametrize(("p_critical", "warn_in_h"), [(0.125, pytest.approx(-0.25)), (0.128, None)])
def test_the_hazard_of_a_dam_that_holds_is_met_now_or_not_at_all(p_critical, warn_in_h):
    when = timing(curve(RAMP / 2, standing=RAMP / 2), ladder((12, p_critical / 2)), lead_h=12, travel_h=0.25)
    assert when.warn_in_h == warn_in_h


@settings(max_examples=50)
@given(
    power=st.floats(0.3, 8),
    steady_h=st.none() | st.floats(0, 100),
    travel_h=st.floats(0, 30),
    chances=st.lists(st.floats(1e-5, 1), min_size=3, max_size=3, unique=True).map(sorted),
)
def test_the_rule_is_the_formula_of_the_manual(power, steady_h, travel_h, chances):
    p_f, rungs = RAMP**power, ladder(*zip((3, 12, 48), chances, strict=True))
    met = any(np.interp(r.lead_h + 1 - travel_h, HOURS, p_f) >= r.p_critical for r in rungs)
    filling = steady_h is not None and steady_h + travel_h <= 49
    when = timing(curve(p_f, steady_h), rungs, 48, travel_h)
    assume(abs(when.warn_in_h) > 1e-6)
    assert when.due == (met or filling)


def warned_h(**keys):
    """Hours before a steady river fills the plain lake, at which Beichuan is warned."""
    valley = Valley(plain_site(**keys))
    dam = valley.site.dams[0]
    for left_h in range(150, 0, -3):
        level_m = float(level_at(dam, dam.capacity_m3 - 94 * 3600 * left_h))
        if valley.wait(3).read(lake_level=level_m, inflow=94).cycle().level().means_leave:
            return left_h, valley
    raise AssertionError("never warned")


def test_the_released_rule_warns_sooner_from_the_same_p_fcr_and_lead():
    (ladder_h, ours), (fixed_h, released) = warned_h(), warned_h(rule={"timing": "fixed_lead"})
    town = released.town()
    assert ours.town().lead_h <= ladder_h < fixed_h
    assert (town.p_fcr, town.lead_h) == (ours.town().p_fcr, ours.town().lead_h)
    assert town.warn_at == town.t_cr + timedelta(hours=town.travel_h - town.lead_h - 1)
    assert [(rung.lead_h, rung.p_critical) for rung in town.rungs] == [(town.lead_h, town.p_fcr)]


def test_a_town_that_needs_two_days_has_no_shorter_rung_and_is_warned_sooner():
    left_h, valley = warned_h(town={"min_lead_h": 48})
    assert left_h > max(warned_h()[0], 48)
    assert [(rung.lead_h, rung.p_critical) for rung in valley.town().rungs] == [(48, valley.town().p_fcr)]


def test_the_rung_that_raised_a_warning_stays_on_record():
    _, valley = warned_h(
        rule={"life_first_deaths": 1}, economy=plain_document()["economy"] | {"value_of_life": 1}
    )
    rung = valley.town().rung
    assert (valley.town().reason, rung.weighs) == ("life_first", "life")
    assert valley.report("breaching").town().rung == rung


def priced_at(p_fcr, best):
    """A loss table with this P_fcr, whose best state under certain failure is the `best`-th."""
    rows = [{"warning_h": 0.25, "cost": 0, "damage": 0, "life_loss": 1e6}]
    for state, hours in enumerate((1, 3, 6, 12, 24, 48), 1):
        cost, life_loss = p_fcr * 1e6 * (1 + 1e-5 * state), 1000 * (state < best)
        rows.append({"warning_h": hours, "cost": cost, "damage": 0, "life_loss": life_loss})
    # At the foot of the dam, so that no travel time counts towards the lead.
    return {"floods": None, "losses": rows, "river_km": 1e-6}


@settings(max_examples=25)
@given(
    inflow_m3s=st.floats(0, 3.7).map(lambda power: 10**power),
    full_in_h=st.floats(0.1, 75),
    p_fcr=st.sampled_from([0.0005, 0.0065, 0.3, 0.9, 0.998]),
    best=st.integers(1, 6),
    gauge=st.sampled_from(["lake_level", "inflow", "both"]),
    model=st.sampled_from(["calibrated", "ar2"]),
)
def test_steady_filling_at_any_rate_gives_the_full_lead(inflow_m3s, full_in_h, p_fcr, best, gauge, model):
    full_in_h = min(full_in_h, 220e6 / inflow_m3s / 3600)
    dam = plain_site().dams[0]

    def level_m(hours):
        return float(level_at(dam, dam.capacity_m3 - inflow_m3s * 3600 * (full_in_h - hours)))

    given_dam = {"typical_inflow_m3s": inflow_m3s, "initial_level_m": level_m(0)}
    valley = Valley(plain_site(dam=given_dam, town=priced_at(p_fcr, best), forecast={"model": model}))
    while True:
        values = {"lake_level": level_m(valley.hours), "inflow": inflow_m3s}
        valley.read(**(values if gauge == "both" else {gauge: values[gauge]})).cycle()
        if valley.level().means_leave or valley.hours > full_in_h:
            break
        valley.wait(1)
    town = valley.town()
    assert math.isclose(town.p_fcr, p_fcr, rel_tol=0.02)
    assert valley.level() == "warning"
    assert valley.hours == 0 or full_in_h - valley.hours >= town.lead_h
