import numpy as np
import pytest

from tests.decision.lake.lakes import SITE, as_they_come, every, shows_breach
from tests.decision.valley import Valley, calm_site
from tests.sites import plain_document

SMALL = {"bed_level_m": 700, "capacity_m3": 8e6, "typical_inflow_m3s": 20, "storage": None}
GREAT = {"capacity_m3": 2310e6, "storage": [[m, 10 * m3] for m, m3 in plain_document()["dams"][0]["storage"]]}
HYDROGRAPH = [300, 700, 1200, 2000, 3200, 4500, 6000, 6500]


def lake_at(level_m):
    return Valley(calm_site()).levels(level_m + 0.004 * np.arange(-6, 1), every_h=1 / 12)


def test_a_level_falling_metres_an_hour_is_suspected_by_the_second_reading_and_soon_confirmed():
    valley = lake_at(740.3).levels([739.9], every_h=1 / 12)
    assert valley.phase() != "breaching"
    assert ("breach_suspected", "tangjiashan") in valley.levels([739.4], every_h=1 / 12).troubles()
    valley.levels([738.9, 738.3, 737.7, 737.1], every_h=1 / 12)
    assert (valley.phase(), valley.level()) == ("breaching", "emergency")


def test_a_breach_far_below_the_crest_raises_the_emergency_from_normal():
    valley = lake_at(720)
    assert valley.kinds() == []
    assert valley.bursts().level() == "emergency"
    assert valley.state.dam("tangjiashan").breach.level_m == pytest.approx(720, abs=0.1)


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
    """The lake lets out 400 m3/s of its own at the most, and 900 would harm."""
    hours = np.arange(1, 49) / 4
    valley = lake_at(741.8).levels(740.6 + 1.2 * np.exp(-((hours / 5) ** 2)), every_h=0.25)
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


def first_breach(series, site=SITE, skip=0):
    """The number of the reading that first shows one, from 0."""
    shown = (shows_breach(each) for each in as_they_come(series, site, skip))
    return next((at for at, breach in enumerate(shown, skip) if breach), None)


@pytest.mark.parametrize("every_h", [0.5, 3, 6])
@pytest.mark.parametrize("jitter_m", [0, 0.002], ids=["frozen", "blocked"])
def test_a_level_gauge_that_stands_still_does_not_hide_a_growing_surge(every_h, jitter_m):
    valley = Valley(calm_site())
    for hour in range(24):
        valley.wait(1).read(lake_level=739.4 + 0.043 * hour, inflow=94 + hour % 3, outflow=2 + hour % 2)
    for at, outflow in enumerate(HYDROGRAPH[:5]):
        valley.wait(every_h).read(
            lake_level=740.389 + jitter_m * (at % 2), inflow=94, outflow=outflow
        ).cycle()
        if outflow == 2000 and not jitter_m:
            assert valley.level() == "emergency"
    assert valley.wait(every_h).read(lake_level=740.389, outflow=4500).cycle().level() == "emergency"


@pytest.mark.parametrize("rise_m", [0.002, 0.2], ids=["steady", "rising"])
def test_a_live_level_that_loses_nothing_outranks_a_steady_surge(rise_m):
    level, outflow = 735 + rise_m * np.arange(12), [2, 3] * 3 + [4000, 4100] * 3
    assert first_breach({"lake-level": every(180, level), "outflow": every(180, outflow)}) is None


def test_a_surge_after_the_level_gauge_is_lost_in_a_storm_is_a_breach():
    series = {
        "lake-level": every(30, 741 + 0.2 * np.arange(6)),
        "outflow": every(30, [100, 200, 400, 700, 1000, 1200, 3000, 5000]),
    }
    assert first_breach(series) == 7


def test_a_great_lake_that_sinks_slowly_is_breaching_by_the_water_it_releases():
    valley = Valley(calm_site(dam=GREAT)).levels(740.5 + 0.004 * np.arange(12))
    assert valley.levels(740.54 - 0.27 * np.arange(1, 3)).level() == "emergency"
    assert valley.levels(740.54 - 0.27 * np.arange(3, 25)).phase() == "breaching"


@pytest.mark.parametrize(
    "levels",
    [
        pytest.param(735 - 0.02 * np.arange(60), id="seepage"),
        pytest.param(735 + 0.004 * np.arange(60) - 1.5 * (np.arange(60) > 12), id="a slipped sensor"),
    ],
)
def test_a_great_lake_shows_no_breach_in(levels):
    assert first_breach({"lake-level": every(120, levels)}, calm_site(dam=GREAT)) is None


def test_a_great_lakes_outflow_gauge_alone_shows_an_outburst():
    assert first_breach({"outflow": every(60, [2, 3, *HYDROGRAPH])}, calm_site(dam=GREAT)) in (4, 5, 6)


def small_lake():
    return Valley(calm_site(dam=SMALL | {"typical_inflow_m3s": 0.1})).levels(735 + 0.001 * np.arange(12))


@pytest.mark.parametrize("then", [[703.02], [702.99], [702.93], [703, 703.01]])
def test_a_small_lake_that_empties_between_two_readings_has_breached_once_the_gauge_moves(then):
    valley = small_lake().levels([703, *then[:-1]])
    assert valley.level() != "emergency"
    assert valley.levels(then[-1:]).level() == "emergency"


@pytest.mark.parametrize(
    ("levels", "every_h"),
    [
        pytest.param([703, 735.02, 735.03], 1, id="one wild reading"),
        pytest.param([0, 0, 0, 0], 1, id="zeros"),
        pytest.param([703, 703, 703, 703, 703], 1, id="a code for no value"),
        pytest.param([732, 732.02, 731.99, 732.01], 1, id="a slipped sensor"),
        pytest.param([703, 703.02, 702.99], 1 / 60, id="a drop too quick for water"),
    ],
)
def test_a_small_lake_has_not_emptied_on(levels, every_h):
    assert small_lake().levels(levels, every_h).level() != "emergency"


def storm(gauges, minutes, cut_from_h=np.inf):
    """200 m3/s at hour 8 through the small lake's weir, cut down by 2 m an hour from `cut_from_h`."""
    level_m, rows, noise = 741.1, [], np.random.default_rng(1)
    for minute in range(20 * 60):
        inflow = 20 + 180 * np.exp(-(((minute / 60 - 8) / 2.5) ** 2))
        outflow = 34 * (level_m - 740.4 + 2 * max(minute / 60 - cut_from_h, 0)) ** 1.5
        level_m += (inflow - outflow) * 60 / 4e5
        rows.append(np.array([level_m, inflow, outflow]) + noise.normal(0, [0.005, 0.5, 0.5]))
    columns = dict(zip(("lake-level", "inflow", "outflow"), np.array(rows[::minutes]).T, strict=True))
    return {gauge: every(minutes, columns[gauge]) for gauge in gauges}


# The storm alone floods homes here too, so only the lake's own loss of water can tell a breach from it.
BY_THE_RIVER = calm_site(
    dam=SMALL,
    town={
        "floods": [
            {"discharge_m3s": 180, "people_at_risk": 0, "depth_m": 0, "velocity_ms": 0},
            {"discharge_m3s": 1000, "people_at_risk": 4000, "depth_m": 3, "velocity_ms": 1},
        ]
    },
)
GAUGE_SETS = [("lake-level",), ("lake-level", "outflow"), ("lake-level", "inflow", "outflow")]


@pytest.mark.parametrize("gauges", GAUGE_SETS)
@pytest.mark.parametrize("minutes", [10, 30, 60])
def test_a_storm_through_an_intact_spillway_is_no_breach(gauges, minutes):
    assert first_breach(storm(gauges, minutes), BY_THE_RIVER) is None


@pytest.mark.parametrize("gauges", GAUGE_SETS)
@pytest.mark.parametrize("cut_from_h", [8, 10, 12])
def test_a_spillway_that_gives_way_in_a_storm_is_a_breach(gauges, cut_from_h):
    at = first_breach(storm(gauges, 10, cut_from_h), BY_THE_RIVER)
    assert at is not None
    assert 0 < at / 6 - cut_from_h <= 1.5


@pytest.mark.parametrize("rise_m", [0, 0.3], ids=["in calm", "after a storm"])
def test_metres_an_hour_above_the_crest_are_a_breach_even_if_the_fall_slows(rise_m):
    levels = [*(746 + rise_m * np.arange(-11, 1)), 745.6, 745.3, 745.02, 744.76, 744.52, 744.3]
    assert first_breach({"lake-level": every(5, levels)}) in range(13, 18)


def waves(noise_m, seed, count=240):
    return 715 + 0.004 * np.arange(count) + np.random.default_rng(seed).normal(0, noise_m, count)


@pytest.mark.parametrize("noise_m", [0.1, 0.15])
@pytest.mark.parametrize("seed", range(3))
def test_a_noisy_gauge_shows_no_breach_even_when_it_slips(noise_m, seed):
    levels = waves(noise_m, seed) - 3 * (np.arange(240) > 180)
    assert first_breach({"lake-level": every(5, levels)}) is None


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("step_m", "within"), [(1.5, 6), (0.25, 8), (0.05, 30)])
def test_a_noisy_gauge_still_shows_a_breach(seed, step_m, within):
    levels = waves(0.15, seed, 140) - step_m * np.maximum(np.arange(140) - 100, 0)
    assert first_breach({"lake-level": every(5, levels)}, skip=100) in range(101, 101 + within)


def test_a_lake_that_loses_much_of_itself_between_staff_readings_has_burst_whatever_the_mean_outflow():
    levels = [730, 730.05, 730.1, 730.15, 716, 715.9, 715.9]  # 3e6 m3 in 6 h is a sixth of what harms
    site = calm_site(dam=SMALL | {"typical_inflow_m3s": 1})
    assert first_breach({"lake-level": every(360, levels)}, site) in (4, 5)


def test_a_fall_that_gathers_speed_warns_at_its_second_reading():
    valley = lake_at(730).levels([729.5], every_h=1 / 4)
    assert valley.level() != "warning"
    assert valley.levels([726.5], every_h=1 / 4).level() in ("warning", "emergency")
