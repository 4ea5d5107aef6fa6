import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from decision.failure.probability import first_reaching
from decision.lake.storage import level_at
from decision.warning.rule import timing
from tests.decision.valley import Valley
from tests.sites import plain_site

HOURS = np.arange(101.0)
RAMP = HOURS / 100


def test_t_cr_is_interpolated_between_hours():
    assert first_reaching(HOURS, RAMP, 0.125) == pytest.approx(12.5)


@pytest.mark.parametrize(("p_fcr", "due"), [(0.105, True), (0.115, False)])
def test_a_town_is_warned_when_t_cr_and_travel_come_within_lead_and_one_cycle(p_fcr, due):
    assert timing(HOURS, RAMP, None, p_fcr, lead_h=12, travel_h=2).due == due


def test_above_one_nothing_warns():
    assert timing(HOURS, np.ones(101), 0, 1.01, 12, 0).warn_in_h is None


def test_free_evacuation_still_waits_for_some_danger():
    assert timing(HOURS, np.zeros(101), None, 0.0, 12, 0).warn_in_h is None


def test_a_town_further_away_than_its_lead_is_warned_as_the_flood_could_near():
    certain = np.ones(101)
    assert not timing(HOURS, certain, None, 0.01, lead_h=3, travel_h=10).due
    assert timing(HOURS, certain, None, 0.01, lead_h=3, travel_h=10, critical_for_h=6).due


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
