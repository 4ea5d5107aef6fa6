import numpy as np
import pytest

from tests.decision.warning.valley import Valley, calm_site
from tests.sites import plain_document


def lake_at(level_m):
    return Valley(calm_site()).levels(level_m + 0.004 * np.arange(-6, 1), every_h=1 / 12)


def test_a_level_falling_metres_an_hour_is_a_breach_by_the_second_reading():
    valley = lake_at(740.3).levels([739.9], every_h=1 / 12)
    assert valley.phase() != "breaching"
    assert valley.levels([739.4], every_h=1 / 12).phase() == "breaching"
    assert valley.level() == "emergency"


def test_a_breach_far_below_the_crest_raises_the_emergency_from_normal():
    valley = lake_at(720).levels([719.4, 718.6], every_h=0.25)
    assert valley.kinds() == ["emergency"]
    assert valley.state.dam("tangjiashan").breach.level_m == pytest.approx(720, abs=0.05)


def test_a_slow_breach_shows_through_the_ripples():
    ripples = np.random.default_rng(1).normal(0, 0.02, 24)
    valley = lake_at(740.3).levels(740.3 - 0.6 * np.arange(1, 25) / 12 + ripples, every_h=1 / 12)
    assert valley.phase() == "breaching"


@pytest.mark.parametrize(
    "levels",
    [
        pytest.param([725, 730.01, 730.02], id="one wild reading"),
        pytest.param([0, 0, 0, 730.02], id="zeros"),
        pytest.param([727, 727.01, 727.01, 727.02], id="a slipped sensor"),
        pytest.param([735, 730.01, 730.0], id="a spike and its return"),
        pytest.param([729.9, 729.8, 729.85, 729.95], id="waves"),
    ],
)
def test_no_breach_is_seen_in(levels):
    valley = lake_at(730).levels(levels, every_h=1 / 12)
    assert valley.level() != "emergency"


def test_a_lake_that_seeps_slowly_away_is_stable_not_breaching():
    valley = lake_at(725).levels(725 - 0.2 * np.arange(1, 25), every_h=4)
    assert (valley.phase(), valley.last.assessment.dams[0].fills) == ("stable", False)


def test_a_storm_ebbing_over_the_crest_is_no_breach():
    hours = np.arange(1, 25) / 4
    valley = lake_at(741.8).levels(740.6 + 1.2 * np.exp(-hours / 2), every_h=0.25)
    assert valley.phase() == "overflowing"


def test_metres_lost_above_the_crest_are_a_flood_whatever_their_cause():
    hours = np.arange(1, 25) / 4
    assert lake_at(744).levels(740.6 + 3.4 * np.exp(-hours / 2), every_h=0.25).phase() == "breaching"


def test_an_outflow_gauge_alone_shows_a_breach_but_not_by_one_reading():
    valley = Valley(calm_site())
    for outflow in (5, 8, 4000, 9):
        assert valley.wait(0.25).read(outflow=outflow).cycle().phase() != "breaching"
    for outflow in (1500, 3000):
        valley.wait(0.25).read(outflow=outflow).cycle()
    assert valley.level() == "emergency"


def test_an_operators_report_raises_the_emergency_with_no_gauge_at_all():
    assert Valley(calm_site()).cycle().wait(1).report("breaching").kinds() == ["emergency"]


def test_a_reported_breach_of_an_unmeasured_lake_is_taken_to_be_of_a_full_one():
    valley = Valley(calm_site()).cycle().wait(1).report("breaching")
    assert valley.state.dam("tangjiashan").breach.level_m == 740.4


def draining(valley, from_m=740.3, to_m=712):
    share = 1 - np.exp(-((np.arange(1, 61) / 12) ** 1.5) / 1.2)
    return valley.levels(from_m - (from_m - to_m) * share, every_h=1 / 3)


def test_a_lake_drains_once_and_its_tail_is_no_second_breach():
    valley = draining(lake_at(740.3))
    assert valley.phase() == "drained"
    assert valley.kinds().count("emergency") == 1


def test_a_second_collapse_after_the_all_clear_is_a_new_emergency():
    valley = draining(lake_at(740.3)).levels([712.02, 712.0, 712.01], every_h=16)
    valley.clear()
    assert valley.levels([711, 709, 706], every_h=0.25).level() == "emergency"


def test_a_breach_that_stalls_with_most_of_the_lake_left_stays_a_breach():
    valley = lake_at(740.3).levels([739.5, 738.5, 738.0]).levels([738.01, 737.99, 738.02], every_h=20)
    assert valley.phase() == "breaching"
    assert "still breaching" in valley.state.town("beichuan").pending


def test_a_drained_lake_that_is_blocked_again_is_watched_again():
    valley = draining(lake_at(740.3)).levels(712 + np.arange(1, 12), every_h=12)
    assert valley.phase() == "filling"


def test_a_breach_that_passed_days_ago_sends_no_stale_emergency():
    valley = Valley(calm_site())
    for level_m in (740.2, 740.3, 738, 730, 720, 714, 713.9, 713.9):
        valley.wait(2).read(lake_level=level_m)
    valley.wait(72).read(lake_level=713.8).cycle()
    assert (valley.phase(), valley.kinds()) == ("drained", [])


def test_a_flood_passing_through_a_drained_lake_is_no_new_breach_of_it():
    document = plain_document()
    lower = {"id": "lower", "river_km": 2, "bed_level_m": 600, "overflow_level_m": 620, "capacity_m3": 2e6}
    gauge = {"id": "lower-level", "dam": "lower", "measures": "level"}
    dams = [*document["dams"], lower | {"typical_inflow_m3s": 0}]
    valley = Valley(calm_site(dams=dams, gauges=[*document["gauges"], gauge]))
    valley.levels([740.3, 740.35], lower_level=602).report("drained", "lower")
    for upper_m, lower_m in zip(
        740 - np.arange(10), [602, 604, 607, 609, 610, 609, 607, 605, 604, 603], strict=True
    ):
        assert (
            valley.wait(0.5).read(lake_level=upper_m, lower_level=lower_m).cycle().phase("lower") == "drained"
        )
    assert valley.kinds().count("emergency") == 1
