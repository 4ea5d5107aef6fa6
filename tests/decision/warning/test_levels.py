from datetime import timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from config.operations import Rule
from decision.state.model import TownState
from decision.warning import threats
from decision.warning.levels import judge_level
from decision.warning.operators import Refused
from decision.warning.rule import Timing
from tests.decision.valley import START, Valley, calm_site
from tests.sites import plain_document


def near_crest(**keys):
    return Valley(calm_site(**keys)).levels([740.2, 740.25])


def on_watch():
    valley = Valley(calm_site()).levels(735.5 + 0.045 * np.arange(6), inflow=94)
    assert valley.level() == "watch"
    return valley


def recede(valley, hours):
    """The river dries up, and the lake seeps slowly away."""
    start_m = valley.readings["lake-level"][-1][1]
    for step in range(1, hours // 3 + 1):
        valley.wait(3).read(lake_level=start_m - 0.02 * step, inflow=max(2, 94 * 0.7**step) + step % 2 / 10)
        valley.cycle()


def test_a_low_lake_tells_nobody():
    valley = Valley(calm_site()).levels([700, 700.1])
    assert (valley.level(), valley.notices) == ("normal", [])


def test_a_lake_at_its_crest_warns_at_the_first_cycle_and_only_once():
    valley = near_crest()
    assert valley.kinds() == ["warning"]
    assert valley.told()[0].zone.people >= 9905
    assert (valley.level("mianyang"), valley.town("mianyang").reason) == ("normal", "staying_is_better")


def test_nothing_but_an_operator_ends_a_warning():
    valley = near_crest()
    recede(valley, 240)
    assert valley.level() == "warning"


def test_a_watch_lapses_after_the_danger_has_receded_for_the_hold():
    valley, receding = on_watch(), None
    recede(valley, 3)
    while valley.level() == "watch" and valley.hours < 400:
        receding = valley.state.town("beichuan").receding_since
        valley.wait(3).read(lake_level=735.7 - valley.hours / 300, inflow=2 + valley.hours % 7 / 50).cycle()
    assert valley.kinds() == ["watch", "watch_ended"]
    assert (valley.now - receding).total_seconds() >= 12 * 3600


def test_a_watch_does_not_lapse_on_silence():
    valley = on_watch()
    while valley.state.town("beichuan").receding_since is None:
        valley.wait(3).read(lake_level=735.7 - valley.hours / 300, inflow=2 + valley.hours % 7 / 50).cycle()
        assert valley.hours < 400
    for _ in range(20):
        valley.wait(6).cycle()
        assert valley.level() != "normal"


def test_values_about_the_threshold_do_not_flap():
    town, state, kinds = calm_site().towns[0], TownState(START), []
    for hour, warn_in_h in enumerate([73, 71, 73, 71] + [95] * 20 + ([97] * 11 + [95]) * 3):
        near = SimpleNamespace(
            breach=None, must_leave=True, timing=Timing(0, 0, warn_in_h), warn_in_h=warn_in_h
        )
        now = START + timedelta(hours=hour)
        state, told = judge_level(town, Rule(), state, [near], {}, now, now)
        kinds += told
    assert kinds == ["watch"]


def test_a_lake_that_fills_again_after_its_breach_holds_up_the_all_clear():
    valley = near_crest().report("breaching").wait(1).report("drained").wait(72).cycle()
    assert valley.town().phase == "past_last"
    valley.wait(1).report("overflowing")
    with pytest.raises(Refused, match="may still fail"):
        valley.clear()


def test_the_time_that_a_site_counts_on_after_overflow_delays_the_warning():
    valley = Valley(calm_site(dam={"overflow_to_breach_h": 72})).levels([740.3, 740.45, 740.5])
    assert valley.level() == "watch"
    valley.levels(740.5 + 0.03 * np.arange(1, 13), every_h=6)
    lead_h = valley.town().lead_h
    assert (
        72 - lead_h - 7
        <= (valley.told()[-1].time - valley.state.dam("tangjiashan").since).total_seconds() / 3600
    )
    assert valley.level() == "warning"


def test_life_first_warns_a_town_that_the_money_would_leave_at_home():
    dear = plain_document()["economy"] | {"shelter_cost_per_person_day": 1e6}
    assert near_crest(economy=dear).level() == "normal"
    valley = near_crest(economy=dear, rule={"life_first_deaths": 1})
    assert (valley.level(), valley.town().reason) == ("warning", "life_first")


def test_people_are_told_again_when_they_must_leave_much_sooner():
    valley = Valley(calm_site())
    level_m = 738.0
    while valley.level() != "warning" and valley.hours < 100:
        valley.levels([level_m := level_m + 0.045], inflow=94 + valley.hours % 2)
    first = valley.told()[-1]
    valley.wait(0.1).report("overflowing")
    assert first.leave_by is not None
    assert [(n.kind, n.leave_by) for n in valley.told()[-1:]] == [("warning", None)]
    assert valley.told()[-1].number == first.number + 1


def test_a_breach_empties_one_town_and_keeps_the_other_from_the_river():
    valley = near_crest().bursts()
    assert valley.kinds()[:2] == ["warning", "emergency"]
    assert (valley.kinds("mianyang"), valley.level("mianyang")) == (["breach"], "normal")


def test_a_breach_far_beyond_its_forecast_empties_the_far_town_too():
    valley = near_crest()
    for level_m, outflow in [(738, 9000), (731, 30000), (722, 45000)]:
        valley.wait(0.25).read(lake_level=level_m, outflow=outflow).cycle()
    assert valley.level("mianyang") == "emergency"


def test_clear_refuses_while_the_rule_is_met_and_a_forced_one_holds_for_a_time():
    valley = near_crest()
    with pytest.raises(Refused, match="may still fail"):
        valley.clear()
    valley.clear(force=True)
    assert valley.levels([740.27]).level() == "all_clear"
    assert ("all_clear_forced", "beichuan") in valley.troubles()
    assert valley.levels([740.3], every_h=6).level() == "warning"
    assert valley.told()[-1].episode == 2


def test_a_forced_clear_does_not_hold_against_a_breach():
    valley = near_crest()
    valley.clear(force=True)
    assert valley.bursts().level() == "emergency"


def test_a_dam_reported_stable_lets_the_all_clear_stand_until_the_lake_rises():
    valley = near_crest().levels([740.5, 740.6]).report("stable")
    valley.clear()
    assert valley.levels([740.62, 740.58, 740.61], every_h=8).level() == "all_clear"
    assert valley.levels([740.9, 741.3], every_h=4).level() == "warning"


def test_one_towns_error_does_not_stop_the_other_and_operators_hear_once(monkeypatch):
    real = threats.solve

    def faulty(town, *rest):
        if town.id == "mianyang":
            raise ZeroDivisionError("broken table")
        return real(town, *rest)

    monkeypatch.setattr(threats, "solve", faulty)
    valley = Valley(calm_site())
    for level_m in (740.2, 740.25):
        valley.wait(1).read(lake_level=level_m).cycle(tolerate_errors=True)
    assert valley.level() == "warning"
    assert valley.town("mianyang").reason == "not_assessed"
    assert valley.troubles() == [("town_failed", "mianyang")]


@pytest.mark.parametrize(
    "part",
    [
        "forecast.lake.forecast_lake",
        "flood.expected.quick_floods",
        "failure.probability.hazard_curve",
        "warning.threats.threat",
    ],
)
def test_no_failing_model_hides_a_breach(monkeypatch, part):
    monkeypatch.setattr(f"decision.{part}", lambda *_: 1 / 0)
    valley = Valley(calm_site())
    for level_m in [740.2, 740.25]:
        valley.wait(1).read(lake_level=level_m).cycle(tolerate_errors=True)
    valley.bursts(tolerate_errors=True)
    assert any(code.endswith("_failed") for code, _ in valley.troubles())
    assert valley.level() == "emergency"


def test_history_from_long_before_the_watch_began_warns_nobody():
    valley = Valley(calm_site())
    valley.wait(-24 * 400).read(lake_level=740.2).wait(1).read(lake_level=740.3).wait(24 * 400 - 1)
    assert valley.cycle().level() == "normal"
