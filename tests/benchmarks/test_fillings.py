import numpy as np
import pytest

from benchmarks import fillings
from decision.forecast import calibrated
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


def test_on_a_steady_river_the_ladder_warns_later_and_still_gives_the_lead(towns):
    record = Series(DAY_S * np.arange(90.0), np.full(90, 20.0))
    case = next(each for each in fillings.fillings("steady", record, 1) if each.size_days == 10)
    warned_h = fillings.warned_h(case, calibrated.inflow_m3, towns)
    for name, town in towns.items():
        assert warned_h[name, "fixed_lead"] < warned_h[name, "ladder"] <= case.full_h - town.choice.lead_h
