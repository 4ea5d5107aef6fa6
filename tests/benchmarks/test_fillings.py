import numpy as np
import pytest

from benchmarks import fillings
from decision.forecast import ar2, calibrated
from decision.risk.states import WARNING
from decision.types.readings import DAY_S, Series


@pytest.fixture(scope="module")
def towns():
    return fillings.example_towns()


def test_the_realised_loss_is_the_diagrams_own_and_grows_with_each_day_away(towns):
    town = towns["beichuan"]
    loss, _ = town.realised(WARNING.middles)
    totals = [each.cost + each.damage + each.life_loss for each in town.choice.losses]
    assert loss + town.unavoidable == pytest.approx(totals)
    days = np.diff(town.realised(np.array([48.0, 72, 96]))[0])
    assert days[0] == pytest.approx(days[1])
    assert days[0] > town.site.economy.gdp_per_person / 365 * town.choice.zone.people


@pytest.mark.parametrize("forecaster", [calibrated.inflow_m3, ar2.inflow_m3])
def test_on_a_steady_river_every_filling_gives_the_full_lead_and_not_days_more(towns, forecaster):
    cases = list(fillings.fillings("steady", Series(DAY_S * np.arange(100.0), np.full(100, 50.0)), 1))
    assert [case.full_h for case in cases] == pytest.approx([72, 240, 720])
    for case in cases:
        warned_h = fillings.warned_h(case, forecaster, towns)
        for name, town in towns.items():
            assert warned_h[name, "fixed_lead"] <= warned_h[name, "ladder"]
            assert 0 <= case.full_h - warned_h[name, "ladder"] - town.choice.lead_h < 48
