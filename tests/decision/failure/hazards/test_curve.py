import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from config.gauges import Gauge
from config.hazards import Hazards
from decision.failure.hazards import hazard_curve, needs_cycle
from decision.failure.hazards.quake import p_slide
from decision.lake.storage import volume_at
from decision.types.lakes import Lake
from decision.types.readings import Series
from decision.types.reports import Aftershock, Finding
from tests.sites import ROOT, plain_site

NOW = datetime(2008, 5, 25, tzinfo=UTC)
HOURS = np.arange(241.0)
CREST_M = 740.4
DEADLIEST_P_FCR = 0.0005
GAUGES = (
    Gauge(id="shaking", dam="tangjiashan", measures="acceleration"),
    Gauge(id="turbidity", dam="tangjiashan", measures="indicator"),
)
MUDDY = {"thresholds": [{"gauge": "turbidity", "above": 50, "finding": "muddy_seepage"}]}


def dam_with(**hazards):
    return plain_site(dam={"hazards": hazards}).dams[0]


def curve(*reports, level_m=CREST_M, inflow_m3s=0, sd_m3=0, hourly=None, **hazards):
    """`hourly` gives each gauge's readings, the last of them now."""
    dam = dam_with(**hazards)
    lake = Lake(float(volume_at(dam, level_m)), sd_m3, level_m, inflow_m3s, "level", NOW, None)
    trusted = {
        gauge: Series(NOW.timestamp() + 3600.0 * np.arange(1 - len(values), 1), np.array(values, dtype=float))
        for gauge, values in (hourly or {}).items()
    }
    return hazard_curve(dam, lake, GAUGES, trusted, reports, NOW, HOURS)


def day(*reports, **keys):
    return curve(*reports, **keys).p_f[24]


def seen(name, belief=1.0, ago_h=0):
    return Finding("tangjiashan", NOW - timedelta(hours=ago_h), name, belief)


def shock(pga_g=None, ago_h=0, **source):
    return Aftershock("tangjiashan", NOW - timedelta(hours=ago_h), pga_g, **source)


def test_with_nothing_found_there_is_no_hazard():
    hazard = curve(hourly={"turbidity": [3, 4], "shaking": [0.001, 0.019]}, **MUDDY)
    assert not hazard.p_f.any()
    assert hazard.modes_24h == {}


def test_without_findings_pgmpy_is_not_imported():
    script = (
        "import sys; from tests.decision.failure.hazards.test_curve import curve, shock, seen;"
        "curve(); curve(shock(0.3), seen('cracks', 0)); sys.exit('pgmpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


def test_a_constant_cause_is_a_constant_hazard_rate():
    p_f = curve(body_seepage={"leak": 0.1, "breach_per_day": 0.5}).p_f
    assert p_f[[24, 240]] == pytest.approx([0.05, 1 - 0.95**10])


def test_a_fading_finding_adds_up_to_its_integral():
    # 0.0001 x 0.25 a day, halving every 72 h
    integral = 0.000025 / 24 * 72 / np.log(2) * (1 - 0.5 ** (HOURS / 72))
    assert curve(seen("seepage")).p_f == pytest.approx(integral, rel=0.01)


def test_a_prior_gives_a_hazard_with_no_finding_and_returns_after_an_inspection():
    factors = [{"name": "sinkhole", "prior": 0.1}]
    assert day(factors=factors) == pytest.approx(0.1 * 0.4 * 0.25)
    assert 0 < day(seen("sinkhole", 0), factors=factors) < 0.2 * day(factors=factors)


def test_what_every_landslide_dam_shows_warns_not_even_the_deadliest_site():
    assert 0 < curve(seen("seepage"), seen("cracks"), seen("settlement")).p_f[49] < DEADLIEST_P_FCR


@pytest.mark.parametrize("name", ["seepage", "cracks", "settlement"])
def test_one_such_finding_does_not_even_bring_a_watch(name):
    assert curve(seen(name)).p_f[49 + 72] < DEADLIEST_P_FCR


def test_piping_is_a_danger_with_the_lake_far_below_its_crest():
    hazard = curve(seen("muddy_seepage"), level_m=CREST_M - 35)
    assert hazard.p_f[12] > 0.01
    assert set(hazard.modes_24h) == {"body_seepage", "foundation_seepage"}


def test_an_empty_lake_cannot_fail_unless_it_is_filling_or_its_level_is_in_doubt():
    assert day(seen("whirlpool"), shock(1), level_m=670.2) == 0
    assert day(seen("whirlpool"), level_m=670.2, inflow_m3s=90) > 0
    assert day(seen("whirlpool"), level_m=670.2, sd_m3=1e7) > 0


def test_overtopping_by_filling_is_left_to_the_lake_forecast():
    assert day(level_m=CREST_M - 0.1, inflow_m3s=500) == 0


def test_a_moving_slope_matters_only_when_its_wave_can_clear_the_crest():
    high, low = (day(seen("moving_slope"), level_m=CREST_M - freeboard) for freeboard in (1, 25))
    assert high > 0.01 > DEADLIEST_P_FCR > low
    assert day(seen("moving_slope"), level_m=CREST_M - 25, wave_m=25) > 0.005


def test_a_finding_fades_and_in_the_end_is_gone():
    fresh, old = (day(seen("muddy_seepage", ago_h=age)) for age in (0, 48))
    assert old == pytest.approx(fresh / 2, rel=0.02)
    assert day(seen("whirlpool", ago_h=34 * 24)) == 0


def test_the_same_finding_twenty_times_is_no_stronger_than_once():
    assert day(*[seen("sinkhole", 0.3, age) for age in range(20)]) == day(seen("sinkhole", 0.3))


def test_the_latest_inspection_counts_in_whatever_order_they_come():
    assert day(seen("sinkhole", 0, ago_h=1), seen("sinkhole", ago_h=2)) == 0
    assert day(seen("sinkhole", ago_h=1), seen("sinkhole", 0, ago_h=2)) > 0.05


def test_the_absence_of_one_sign_does_not_offset_another():
    assert day(seen("whirlpool", 0), seen("rising_seepage")) == day(seen("rising_seepage"))


def test_a_finding_that_the_site_no_longer_knows_is_passed_over():
    assert day(seen("badgers")) == 0
    assert day(seen("badgers"), factors=[{"name": "badgers", "body_seepage": 0.1}]) > 0.01


def test_two_readings_over_a_threshold_are_a_finding_and_a_lone_one_a_fortieth():
    assert day(hourly={"turbidity": [5, 80, 90]}, **MUDDY) == day(seen("muddy_seepage"))
    assert day(hourly={"turbidity": [80, 5, 90]}, **MUDDY) == day(seen("muddy_seepage", 0.025))


def test_a_threshold_can_lie_below():
    threshold = {"gauge": "turbidity", "below": 0, "finding": "sinkhole", "readings": 1, "belief": 0.5}
    assert day(hourly={"turbidity": [1, -1]}, thresholds=[threshold]) == day(seen("sinkhole", 0.5))


def test_a_gauge_that_reads_low_again_lets_its_finding_fade_and_denies_nobody():
    assert day(hourly={"turbidity": [80, 90, 5, 70, 5]}, **MUDDY) == day(seen("muddy_seepage", ago_h=3))
    report = seen("muddy_seepage", ago_h=2)
    assert day(report, hourly={"turbidity": [5, 5]}, **MUDDY) == day(report)


def test_an_inspector_overrules_a_gauge_until_it_crosses_again():
    denial = seen("muddy_seepage", 0, ago_h=1.5)
    assert day(denial, hourly={"turbidity": [80, 90, 5, 5]}, **MUDDY) == 0
    assert day(denial, hourly={"turbidity": [80, 90, 80, 80]}, **MUDDY) == day(seen("muddy_seepage"))


def test_a_strong_aftershock_brings_the_chance_of_a_slide_and_its_breach():
    hazard = curve(shock(0.5))
    fatal = 0.1 * p_slide(Hazards().face, 0.5)
    assert hazard.p_f[[12, 240]] == pytest.approx([fatal * (1 - np.exp(-1)), fatal], rel=0.01)
    assert hazard.modes_24h == pytest.approx({"face_slide": hazard.p_f[24]})
    assert hazard.p_f[12] > 0.01


def test_the_danger_of_an_aftershock_passes_while_the_dam_stands():
    assert day(shock(0.5, ago_h=48)) == pytest.approx(day(shock(0.5)) * np.exp(-4), rel=0.03)
    assert day(shock(0.5, ago_h=200)) == 0


def test_a_swarm_of_small_aftershocks_brings_no_watch():
    swarm = [shock(magnitude=4.5, distance_km=10, ago_h=age / 10) for age in range(500)]
    assert 0 < curve(*swarm, hourly={"shaking": [0.1] * 100}).p_f[-1] < DEADLIEST_P_FCR


def test_a_shock_counts_once_whether_measured_in_either_direction_or_reported():
    assert day(shock(0.4), hourly={"shaking": [0, -0.4]}) == day(hourly={"shaking": [0.4]}) == day(shock(0.4))


def test_a_measured_acceleration_outranks_the_magnitude_reported_with_it():
    assert day(shock(0.05, magnitude=7, distance_km=2)) == day(shock(0.05))
    assert day(shock(magnitude=7, distance_km=2)) > 0.01


def test_a_withdrawn_aftershock_is_gone_and_its_correction_stays():
    assert day(shock(2), replace(shock(2), withdrawn=True), shock(0.2)) == day(shock(0.2))


def test_a_slope_above_the_lake_adds_to_the_face():
    hazard = curve(shock(0.2), slopes=[{"angle_deg": 32, "breach_probability": 0.5}])
    face, lakeside = hazard.modes_24h["face_slide"], hazard.modes_24h["lakeside_slide"]
    assert lakeside > 10 * face
    assert hazard.p_f[24] == pytest.approx(1 - (1 - face) * (1 - lakeside))


def test_only_shaking_and_crossed_thresholds_startle():
    dam, (shaking, turbidity) = dam_with(**MUDDY), GAUGES
    assert [needs_cycle(dam, shaking, value) for value in (0.01, 0.02, -0.3)] == [False, True, True]
    assert [needs_cycle(dam, turbidity, value) for value in (0.3, 50, 51)] == [False, False, True]


def test_threads_get_the_answers_that_one_thread_gets():
    names = list(Hazards().all_factors)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda name: day(seen(name)), names)) == [day(seen(name)) for name in names]


def test_the_largest_site_file_with_everything_certain_still_gives_probabilities():
    modes = Hazards().modes
    factors = [{"name": f"sign_{number}", **dict.fromkeys(modes, 1)} for number in range(20)]
    names = [*Hazards().all_factors, *(factor["name"] for factor in factors)]
    certain = {name: {"leak": 1, "breach_per_day": 0.99} for name in modes}
    p_f = curve(*map(seen, names), shock(3), factors=factors, **certain).p_f
    assert p_f[0] == 0
    assert p_f[24:] == pytest.approx(1)


findings = st.builds(seen, st.sampled_from(list(Hazards().all_factors)), st.floats(0, 1), st.floats(0, 840))


@settings(max_examples=40)
@given(st.lists(findings, max_size=5), st.floats(0, 3), st.floats(660, 750), st.floats(-500, 500))
def test_the_chance_starts_at_nothing_never_falls_and_no_shock_lowers_it(reports, pga_g, level_m, inflow_m3s):
    calm = curve(*reports, level_m=level_m, inflow_m3s=inflow_m3s).p_f
    shaken = curve(*reports, shock(pga_g), level_m=level_m, inflow_m3s=inflow_m3s).p_f
    assert shaken[0] == 0
    assert np.all(np.diff(shaken) >= 0)
    assert np.all((calm <= shaken) & (shaken <= 1))
