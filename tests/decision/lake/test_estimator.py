"""What the estimate says of a lake whose truth is known, and what people can tell it."""

from dataclasses import asdict
from datetime import timedelta

import numpy as np
import pytest

from decision.lake import filter as gsf
from decision.lake.storage import level_at, volume_at
from decision.types.readings import Fault
from decision.types.reports import Works
from tests.decision.lake.lakes import (
    SITE,
    START,
    codes,
    every,
    faults,
    filling,
    screened,
    shows_breach,
    with_gauges,
)
from tests.decision.valley import Valley, calm_site
from tests.sites import plain_document

DAM = SITE.dams[0]


def test_the_band_covers_the_true_level_and_inflow_and_is_not_needlessly_wide():
    levels, inflows, bands_m = [], [], []
    for seed in range(30):
        random = np.random.default_rng(seed)
        inflow_m3s = random.uniform(40, 250) * np.exp(np.cumsum(random.normal(0, 0.01, 72)))
        true_m = level_at(DAM, 130e6 + 1800 * np.cumsum(inflow_m3s))
        result = screened({"lake-level": every(30, true_m + random.normal(0, 0.02, 72))})
        levels.append(abs(result.level_m - true_m[-1]) <= 2 * result.lake.level_sd_m)
        inflows.append(abs(result.lake.inflow_m3s[0] - inflow_m3s[-1]) <= 2 * result.lake.inflow_m3s[1])
        bands_m.append(result.lake.level_sd_m)
    assert np.mean(levels) >= 0.85 and np.mean(inflows) >= 0.85
    assert np.median(bands_m) < 0.04


def surveyed(measures):
    """A cone of a lake, whose area tells its level."""
    gauge = {"id": "survey", "dam": "tangjiashan", "measures": measures}
    return Valley(calm_site(dam={"storage": None}, gauges=[gauge]))


def survey(valley, volume_m3):
    dam = valley.site.dams[0]
    level_m = level_at(dam, volume_m3)
    area_m2 = (volume_at(dam, level_m + 0.5) - volume_at(dam, level_m - 0.5)) / 1.0
    value = area_m2 if valley.site.gauges[0].measures == "area" else volume_m3
    return valley.read(survey=float(value)).cycle()


@pytest.mark.parametrize("measures", ["area", "volume"])
def test_daily_surveys_alone_follow_a_lake_and_warn_before_it_is_full(measures):
    valley, errors = surveyed(measures), np.random.default_rng(1).normal(1, 0.005, 14)
    for day, volume_m3 in enumerate(np.linspace(95e6, 225e6, 14)):
        survey(valley.wait(24), volume_m3 * errors[day])
        assert valley.last.assessment.dams[0].volume_m3 == pytest.approx(volume_m3, rel=0.05)
        assert day > 3 or not valley.level().means_leave
    assert (valley.level(), valley.phase()) == ("warning", "filling")
    assert valley.troubles() == []


@pytest.mark.parametrize("measures", ["area", "volume"])
def test_surveys_that_find_the_lake_gone_tell_officials_at_the_first(measures):
    valley = surveyed(measures)
    for volume_m3 in (190e6, 198e6, 206e6, 214e6, 222e6):
        survey(valley.wait(24), volume_m3)
    assert ("breach_suspected", "tangjiashan") in survey(valley.wait(24), 60e6).troubles()
    assert survey(valley.wait(24), 58e6).phase() in ("breaching", "drained")


def works(what, hours, gauge=None):
    return [Works("tangjiashan", START + timedelta(hours=hours), what, gauge)]


PUMPED = {
    "lake-level": every(10, filling(108, 10, noise_m=0.005) - 0.025 * np.maximum(np.arange(108) - 72, 0))
}


def test_a_reported_drawdown_explains_a_steady_loss():
    assert "lake_losing" in codes(screened(PUMPED), "tangjiashan")
    told = screened(PUMPED, reports=works("drawdown", 11.5))
    assert (codes(told, "tangjiashan"), told.lake.suspected) == (set(), None)
    assert told.level_m == pytest.approx(PUMPED["lake-level"].value[-1], abs=0.03)


def test_a_reported_drawdown_hides_no_breach():
    values = PUMPED["lake-level"].value
    series = {"lake-level": every(10, [*values, *(values[-1] - 0.7 * (np.arange(1, 10) / 6) ** 2)])}
    assert shows_breach(screened(series, reports=works("drawdown", 11.5)))


@pytest.mark.parametrize("step_m", [-3, 3])
@pytest.mark.parametrize("told_h", [5.9, 9], ids=["beforehand", "afterwards"])
def test_a_reported_move_of_a_gauge_settles_the_doubt_and_keeps_the_lake(step_m, told_h):
    true = filling(72, 10, 730, noise_m=0.005)
    series = {"lake-level": every(10, true + step_m * (np.arange(72) >= 36))}
    assert "gauge_moved" in codes(screened(series))
    told = screened(series, reports=works("gauge_moved", told_h, "lake-level"))
    assert "gauge_moved" not in codes(told)
    assert told.level_m == pytest.approx(true[-1], abs=0.2)
    assert not faults(told).get(71)


def level_gauge(**keys):
    return with_gauges({"id": "probe", "measures": "level", "topic": "probe", **keys})


def test_stuck_after_h_puts_off_the_doubt_of_a_flat_line():
    values = filling(40, 60, noise_m=0.005)
    values[24:] = values[24]
    series = {"probe": every(60, values), "inflow": every(60, 94 + np.arange(40) % 5)}
    assert "gauge_stuck" in codes(screened(series, level_gauge(), now_h=31), "probe")
    assert "gauge_stuck" not in codes(screened(series, level_gauge(stuck_after_h=12), now_h=31), "probe")
    assert "gauge_stuck" in codes(screened(series, level_gauge(stuck_after_h=12), now_h=39), "probe")


@pytest.mark.parametrize("place", [{"measures": "inflow"}, {"measures": "flow", "town": "beichuan"}])
def test_stuck_after_h_brings_forward_the_doubt_of_a_flow(place):
    series = {"weir": every(60, [*(90 + np.arange(10)), *[99] * 8])}
    assert faults(screened(series, with_gauges({"id": "weir", **place})), "weir") == {}
    hasty = with_gauges({"id": "weir", "stuck_after_h": 4, **place})
    assert set(faults(screened(series, hasty), "weir").values()) == {Fault.FLAT_LINE}


def test_a_jump_within_tolerance_m_means_nothing():
    series = {"probe": every(10, [*filling(40, 10, noise_m=0.005), 734.7])}
    assert codes(screened(series, level_gauge()), "probe") == {"reading_held_back"}
    result = screened(series, level_gauge(tolerance_m=1))
    assert (faults(result, "probe"), codes(result, "probe"), result.lake.suspected) == ({}, set(), None)


def test_valid_range_overrules_the_range_of_the_dam():
    result = screened({"probe": every(10, [735, 735.01, 739])}, level_gauge(valid_range=[700, 738]))
    assert faults(result, "probe") == {2: Fault.OUT_OF_RANGE}


def calm_lake(**keys):
    return Valley(calm_site(**keys)).levels(738 + 0.011 * np.arange(12), every_h=0.25)


def test_breach_fall_m_keeps_a_smaller_fall_at_one_gauge_a_suspicion():
    assert calm_lake(rule={"breach_fall_m": 0.5}).bursts().phase() == "breaching"
    valley = calm_lake(rule={"breach_fall_m": 3}).bursts()
    assert (valley.phase(), valley.last.assessment.dams[0].breach) == ("filling", "suspected")
    assert valley.levels([735.95, 735.3, 734.6], every_h=0.25).phase() == "breaching"


def test_breach_fall_m_per_h_makes_a_breach_of_a_fall_that_would_harm_nobody():
    hours = np.arange(1, 25) / 4
    falling = 738.12 - np.cumsum(np.minimum(0.1 * hours, 0.25)) / 4
    assert calm_lake().levels(falling, every_h=0.25).phase() != "breaching"
    assert calm_lake(rule={"breach_fall_m_per_h": 0.1}).levels(falling, every_h=0.25).phase() == "breaching"


CROWD = [f"probe-{number}" for number in range(gsf.MOST_GAUGES + 2)]
CROWDED = with_gauges(*((name, "level") for name in CROWD))


def test_a_crowd_of_level_gauges_gives_one_level_and_leaves_room_for_the_flows():
    series = {name: every(30, filling(12, 30, noise_m=0.01, seed=at)) for at, name in enumerate(CROWD)}
    result = screened(series | {"inflow": every(30, 94 + np.arange(12) % 3)}, CROWDED)
    assert result.level_m == pytest.approx(735.275, abs=0.03)
    assert len(result.lakes["tangjiashan"].inflow) == 12


def test_the_last_of_a_crowd_of_gauges_is_followed_when_the_others_are_dead():
    true = filling(48, 30, noise_m=0.005)
    series = {name: every(30, true[:6]) for name in CROWD[:-1]} | {CROWD[-1]: every(30, true)}
    assert screened(series, CROWDED).level_m == pytest.approx(true[-1], abs=0.05)


def test_a_filter_that_fails_is_an_urgent_trouble_and_the_forecast_goes_on(monkeypatch):
    valley = Valley(calm_site())
    with monkeypatch.context() as patch:
        patch.setattr(gsf, "assimilate", lambda *_: 1 / 0)
        for level_m in (740.2, 740.25):
            valley.wait(1).read(lake_level=level_m).cycle(tolerate_errors=True)
    assert [(t.code, t.urgent) for t in valley.state.troubles] == [("tracking_failed", True)]
    assert valley.last.assessment.dams[0].level_m == pytest.approx(740.25, abs=0.01)
    assert valley.level() == "warning"
    assert valley.levels([740.3]).state.troubles == ()


YEAR_H = 365 * 24
ODD_RECORDS = {
    "one reading": [(1, 735, 94, 0)],
    "all equal": [(1, 735, 94, 94)] * 30,
    "extremes": [(1, 649.2, 0, 500_000), (1, 761.4, 500_000, 0)] * 4,
    "beyond all ranges": [(1, 1e300, 1e300, 1e300), (1, -1e300, 1e-300, 5e-324)] * 3,
    "a year's gap": [(1, 730, 94, 1), (1, 730.05, 95, 2), (YEAR_H, 738, 90, 1), (1, 738.05, 91, 2)],
    "a second apart": [(1 / 3600, 735 + 0.01 * (n % 3), 94 + n % 2, n % 4) for n in range(30)],
    "an empty lake": [(1, 670.2, 0, 0)] * 4 + [(1, 669, 0, 0)] * 4,
    "far over the crest": [(1, 755 + 3 * n, 9000 + n, 10 + n) for n in range(12)],
}


def numbers(value):
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple | np.ndarray):
        return [number for each in value for number in numbers(each)]
    return [value] if isinstance(value, float) else []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("flows", [False, True], ids=["level alone", "with flows"])
@pytest.mark.parametrize("record", ODD_RECORDS)
def test_an_odd_record_gives_no_error_and_no_nan(record, flows):
    valley = Valley(calm_site(gauges=plain_document()["gauges"][: 3 if flows else 1]))
    for hours, level_m, inflow_m3s, outflow_m3s in ODD_RECORDS[record]:
        valley.wait(hours).read(lake_level=level_m, inflow=inflow_m3s, outflow=outflow_m3s).cycle()
        found = [asdict(valley.last.assessment), *map(asdict, valley.last.screening.evidence.values())]
        assert not np.isnan(numbers(found)).any()


def test_a_belief_whose_every_explanation_is_refuted_goes_on():
    basin = np.zeros(1, gsf.BASIN)
    basin["points"], basin["gauges"], basin["height_m"], basin["typical_m3s"] = 2, 1, 50, 10
    basin["levels_m"][0, :2], basin["volumes_m3"][0, :2], basin["noise"] = (0, 50), (0, 5e7), 0.02
    basin["weir"], basin["harm_m3s"], basin["breach_m3s"] = 60, 500, 490
    kept, common = gsf.begin(basin, 50.0, 0.0)
    kept["crest"], kept["mean"][:, gsf.WEIR] = gsf.LOWER, 1  # too narrow to be a crest
    gsf.assimilate(kept, common, basin, np.array([[1e9, 0, 25.0]]))
    left = kept[: common["kept"][0]]
    assert left["weight"].sum() == pytest.approx(1)
    assert set(left["crest"]) == {gsf.LISTED}
