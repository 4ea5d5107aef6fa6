import numpy as np
import pytest

from daemon.validation.risk.cascade import beichuan_deaths
from decision.risk import cascade_deaths, huram, solve
from decision.risk.inundation import inundate
from decision.risk.person import fates, kind_of
from decision.risk.states import DEPTH, DEPTH_NAMES, DISTANCE, RISE, VELOCITY, WARNING
from decision.risk.whole import invert
from decision.types.floods import Scenario
from tests.decision.risk.towns import BEICHUAN, ECONOMY, MIANYANG, changed, five_floods, rows

LARGE = Scenario(1, 14299, 4.7)


@pytest.mark.parametrize(("time_of_day", "response"), [("night", "planned"), ("day", "emergency")])
def test_evacuation_matches_a_simulation_of_the_delays(time_of_day, response):
    random, count = np.random.default_rng(1), 200_000
    needed_h = random.uniform(500, 2000, count) / huram.WALKING_M_H
    for a, b in (huram.SPREADING[time_of_day], huram.RESPONDING[response]):
        needed_h += random.weibull(b, count) * a ** (-1 / b)
    available_h = random.uniform(0.25, 1, count) + random.uniform(1, 1.5, count)
    ours = huram.p_evacuated(time_of_day, response)[1, RISE.index(1.2), DISTANCE.index(1000)]
    assert ours == pytest.approx((available_h > needed_h).mean(), abs=0.003)


@pytest.mark.parametrize(
    ("building", "depth_m", "velocity_ms", "grade"),
    [
        ("unanchored_wood", 2, 1.4, 0),
        ("unanchored_wood", 2, 1.5, 2),
        ("anchored_wood", 4, 1.5, 1),
        ("anchored_wood", 5, 1.5, 2),
        ("masonry", 1, 2.5, 0),
        ("masonry", 9, 1.9, 1),
        ("concrete", 3, 2.5, 2),
    ],
)
def test_buildings_give_way_at_the_published_limits(building, depth_m, velocity_ms, grade):
    assert huram.building_damage(building, np.array(depth_m), np.array(velocity_ms)) == grade


def test_those_who_stay_are_safe_upstairs_until_the_house_is_submerged_or_falls():
    def dies(storeys, depth_m, velocity_ms):
        table = fates(kind_of(changed(BEICHUAN, storeys=storeys))).dies
        return table[0, VELOCITY.index(velocity_ms), 1 + DEPTH.index(depth_m)]

    assert dies(3, 4, 0.3) == 0
    assert dies(1, 4, 0.3) == dies(3, 10, 0.3) == pytest.approx(0.9078)
    assert dies(3, 4, 3.5) == pytest.approx(0.9078)
    assert dies(2, 5, 0.2) == pytest.approx(0.0159, abs=2e-4)  # ID Table 4: low severity, 1.5-3 m


def test_people_stand_as_deep_as_the_flood_table_says():
    table = rows((100, 0, 0, 0), (200, 100, 1, 1), (300, 400, 4, 1))
    flood = inundate(BEICHUAN, table, (Scenario(1, 250, 3),))
    riverbank, rest = (dict(zip(DEPTH_NAMES, band.round(3), strict=True)) for band in flood.people[0])
    assert (flood.depth_m[0], flood.at_risk[0]) == pytest.approx((2.5, 250))
    assert riverbank["1.5-3 m"] == 100
    assert [rest[name] for name in DEPTH_NAMES[:5]] == [150, 50, 50, 50, 0]


def test_a_flood_beyond_the_table_keeps_growing_up_to_the_population():
    def zone(peak_m3s):
        return inundate(BEICHUAN, BEICHUAN.floods, (Scenario(1, peak_m3s, 3),)).zones[-1]

    assert (zone(16259).people, zone(16259).depth_m) == (18422, pytest.approx(15.02))
    assert zone(1e6).people == 30000


def test_a_flood_below_the_first_row_still_reaches_people():
    flood = inundate(BEICHUAN, rows((1000, 500, 2, 1)), (Scenario(1, 500, 3),))
    assert flood.at_risk[0] == pytest.approx(250)


def test_cascade_scenario_4_is_within_a_factor_of_two():
    assert 61.4 / 2 < beichuan_deaths(4).independent < 61.4 * 2


@pytest.mark.parametrize("scenario", [1, 3])
def test_going_back_is_worst_and_staying_away_is_best(scenario):
    deaths = beichuan_deaths(scenario)
    assert deaths.gone_back > deaths.independent > deaths.warned


def test_a_flood_by_night_kills_more_and_an_unknown_hour_lies_between():
    day, unknown, night = (
        cascade_deaths(BEICHUAN, ECONOMY, BEICHUAN.floods, LARGE, 0.1, 11, time).independent
        for time in ("day", None, "night")
    )
    assert day < unknown < night


def test_distance_from_the_dam_is_a_warning_but_not_for_those_who_went_back():
    near, far = (cascade_deaths(BEICHUAN, ECONOMY, BEICHUAN.floods, LARGE, hours, 0) for hours in (0.1, 5))
    assert far.warned == far.independent < near.independent
    assert far.gone_back == near.gone_back


def test_a_peak_that_stays_in_the_channel_kills_nobody():
    assert cascade_deaths(MIANYANG, ECONOMY, MIANYANG.floods, Scenario(1, 7910, 5), 4, 11).gone_back == 0


def test_recorded_cases_move_their_own_entry_by_the_dirichlet_rule():
    case = {"warning_h": 4, "rise_h": 2, "distance_m": 300, "people": 400, "evacuated": 90}
    town = changed(BEICHUAN, compliance=0.75, cases=[case])
    before, after = (fates(kind_of(one)).evacuated[..., 0] for one in (BEICHUAN, town))
    cell = WARNING.index(4), RISE.index(2), DISTANCE.index(300)
    assert after[cell] == pytest.approx((100 * before[cell] + 90) / (100 + 300))
    assert (~np.isclose(before, after)).sum() == 1


def test_recorded_deaths_can_turn_the_decision():
    case = {"warning_h": 0, "rise_h": 2, "distance_m": 50, "people": 500, "evacuated": 100}
    town = changed(MIANYANG, cases=[{**case, "deaths": 100, "severity": "low", "depth_m": 1.2}])
    before, after = (solve(one, ECONOMY, one.floods, five_floods()).p_fcr for one in (MIANYANG, town))
    assert after < 1 < before


def test_deaths_point_back_to_deep_water_and_a_large_flood():
    flood = inundate(BEICHUAN, BEICHUAN.floods, five_floods())
    unknown, died, lived, observed = invert(BEICHUAN, flood, 0, fatality=0.5)
    forwards = solve(BEICHUAN, ECONOMY, BEICHUAN.floods, five_floods()).losses[0]
    assert unknown.fatality * (flood.weights @ flood.at_risk) == pytest.approx(forwards.deaths)
    assert unknown.evacuated == pytest.approx(forwards.evacuated)
    assert died.evacuated == 0
    assert died.depth["9-12 m"] > unknown.depth["9-12 m"] > lived.depth["9-12 m"]
    assert died.scenarios[-1] > unknown.scenarios[-1]
    assert observed.evacuated == pytest.approx(lived.evacuated / 2)
