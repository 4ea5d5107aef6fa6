"""Neither a report, a forced all-clear nor a wrong clock may hide what the gauges go on to show."""

import numpy as np
import pytest

from decision.types.reports import DamPhase, PhaseReport
from decision.warning.operators import Refused
from tests.decision.valley import START, Valley, calm_site
from tests.sites import plain_document

SMALL = {
    "bed_level_m": 700,
    "capacity_m3": 8e6,
    "typical_inflow_m3s": 0.1,
    "storage": None,
    "peak_outflow_m3s": 5000,
    "breach_duration_h": 1,
}
STAGE = {"id": "stage", "town": "beichuan", "measures": "stage"}


def lake_at(level_m, **keys):
    return Valley(calm_site(**keys)).levels(level_m + 0.004 * np.arange(-6, 1), every_h=1 / 12)


def stalled():
    valley = lake_at(740.3).bursts().levels([738.3, 738, 737.85, 737.8], every_h=0.25)
    valley.levels([737.81, 737.79, 737.8, 737.81])
    assert valley.phase() == "breaching"
    valley.clear(force=True)
    return valley


def test_a_sensor_that_falls_and_comes_back_leaves_the_dam_watched():
    valley = lake_at(725).bursts()
    assert valley.level() == "emergency"
    valley.levels(725.1 + 0.01 * np.arange(8), every_h=0.25)
    assert (valley.phase(), valley.level()) == ("filling", "emergency")
    assert ("dam_filling", "tangjiashan") in valley.troubles()
    valley.clear(force=True)
    assert valley.bursts().level() == "emergency"


def test_a_reported_breach_stands_for_hours_against_a_level_that_has_not_fallen():
    valley = lake_at(725).report("breaching").levels(725 + 0.04 * np.arange(1, 7))
    assert valley.phase() == "breaching"
    assert valley.levels(725.3 + 0.04 * np.arange(3)).phase() == "filling"


def test_the_second_collapse_of_a_stalled_breach_overrules_a_forced_all_clear():
    assert stalled().bursts().level() == "emergency"


def test_so_does_a_new_report_of_it():
    assert stalled().wait(0.1).report("breaching").level() == "emergency"


def test_a_forced_all_clear_below_a_breaching_dam_lasts_only_if_the_dam_is_reported_safe():
    valley = stalled().levels([737.79], every_h=5)
    assert valley.level() == "all_clear"
    assert valley.levels([737.8], every_h=2).level() == "warning"
    assert stalled().wait(1).report("stable").levels([737.8, 737.81], every_h=12).level() == "all_clear"


def test_stable_ends_when_the_lake_reaches_its_crest_and_operators_hear():
    valley = lake_at(740.1).report("stable")
    valley.clear()
    assert valley.levels(np.linspace(740.15, 740.5, 8), every_h=2).level() == "warning"
    assert ("dam_overflowing", "tangjiashan") in valley.troubles()


def test_stable_ends_when_the_inflow_alone_shows_the_lake_rising():
    valley = Valley(calm_site(dam={"initial_level_m": 735, "formed_at": START}))
    valley.wait(1).read(inflow=94).report("stable")
    for step in range(22):
        valley.wait(4).read(inflow=94 + step % 3).cycle()
    assert (valley.phase(), valley.level()) == ("filling", "warning")


def test_but_not_if_the_lake_was_seen_passing_its_inflow_over_the_crest():
    valley = Valley(calm_site(dam={"initial_level_m": 740.4, "formed_at": START}))
    valley.wait(1).read(inflow=94).cycle().wait(1).report("stable").clear()
    for step in range(10):
        assert valley.wait(6).read(inflow=94 + step % 3).cycle().level() == "all_clear"


def test_a_lake_wrongly_reported_drained_is_watched_again_as_it_rises():
    valley = Valley(calm_site()).report("drained")
    assert valley.levels(np.linspace(734, 740.2, 30), every_h=4).level() == "warning"


def test_a_lake_that_was_there_an_hour_ago_and_is_found_drained_has_burst():
    valley = lake_at(738, dam=SMALL, town={"river_km": 60}).wait(1).report("drained")
    assert valley.level() == "emergency"
    assert valley.wait(0.1).cycle().phase() == "drained"
    with pytest.raises(Refused, match="peak"):
        valley.clear()


def test_a_lake_that_was_seen_to_drain_slowly_has_not():
    valley = lake_at(725).levels(725 - np.arange(1, 21), every_h=12).report("drained")
    assert (valley.phase(), valley.level()) == ("drained", "normal")


def test_breaching_and_drained_reported_together_still_raise_the_emergency():
    valley = Valley(calm_site(dam=SMALL, town={"river_km": 60})).cycle()
    valley.reports.append(PhaseReport("tangjiashan", valley.wait(0.1).now, DamPhase.BREACHING))
    assert valley.wait(0.1).report("drained").level() == "emergency"


@pytest.mark.parametrize("sign", ["gauge", "report"])
def test_a_report_made_while_the_clock_was_ahead_hides_no_breach_and_is_not_applied_again(sign):
    valley = lake_at(725).wait(8).report("filling").wait(-8).cycle()
    if sign == "gauge":
        valley.levels([725.01], every_h=0.25).bursts()
    else:
        valley.reports.insert(0, PhaseReport("tangjiashan", valley.wait(1).now, DamPhase.BREACHING))
    assert valley.cycle().level() == "emergency"
    assert valley.wait(9).cycle().phase() == "breaching"


def test_a_local_freshet_does_not_pass_for_the_wave():
    site = calm_site(gauges=[*plain_document()["gauges"], STAGE], dam=SMALL, town={"river_km": 80})
    valley = Valley(site)
    levels_m = [*(740.4 + 0.01 * np.arange(8)), 738, 730, 715, 704, 702, 701.9, 701.88, 701.87, 701.88]
    stages_m = [*[2, 2.01] * 4, 2.3, 2.8, 3.2, 3.3, 3, 2.6, 2.3, 2.1, 2.05]
    for level_m, stage_m in zip(levels_m, stages_m, strict=True):
        valley.wait(0.25).read(lake_level=level_m, stage=stage_m).cycle()
    with pytest.raises(Refused, match="peak"):
        valley.clear()


@pytest.mark.parametrize(("swing_m", "told"), [(1.4, 0), (6, 1)])
def test_with_no_breach_seen_only_a_great_rise_of_the_river_is_a_peak(swing_m, told):
    valley = Valley(calm_site(gauges=[*plain_document()["gauges"], STAGE]))
    for hour in range(14):
        stage_m = 2 + swing_m * np.sin(min(hour, 12) * np.pi / 12) ** 2
        valley.wait(1).read(lake_level=740.3 + 0.002 * hour, stage=stage_m + hour / 1000).cycle()
    assert valley.kinds().count("stay_away") == told


def test_operators_hear_of_a_warned_town_that_has_left_the_site():
    valley = lake_at(740.3)
    valley.site = valley.site.model_copy(update={"towns": valley.site.towns[1:]})
    assert ("town_removed", "beichuan") in valley.wait(1).cycle().troubles()
