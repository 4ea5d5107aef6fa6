import pytest

from decision.flood.cascade.tables import depth_and_velocity, flood_table
from tests.decision.flood.cascade.rivers import dam, river, town
from tests.sites import plain_site

DAM = dam("upper", 0, 60, 60e6, 40)
SECTION = {"river_km": 10, "bed_level_m": 950, "width_m": 50, "side_slope": 0}
PEOPLE = [[954, 0], [957, 600], [960, 5000]]


def table(sections=(), **keys):
    site = river([DAM], [town("one", 10, **keys)], sections=sections, slope=0.005)
    return {row.depth_m: row for row in flood_table(site, site.towns[0])}


def manning_m3s(depth_m):
    return 50 * depth_m * (50 * depth_m / (50 + 2 * depth_m)) ** (2 / 3) * 0.005**0.5 / 0.04


def test_a_town_s_own_table_stands():
    site = plain_site()
    assert flood_table(site, site.towns[0]) == site.towns[0].floods


def test_a_table_follows_from_the_section_and_where_people_live():
    rows = table([SECTION], people_by_level=PEOPLE)
    assert [rows[depth_m].people_at_risk for depth_m in (0, 1.5, 3, 6, 30)] == [0, 300, 600, 5000, 5000]
    for depth_m in (0, 3, 9):
        assert rows[depth_m].discharge_m3s == pytest.approx(manning_m3s(4 + depth_m), rel=0.002)


def test_without_levels_people_live_from_the_bank_upwards():
    rows = table([SECTION | {"bank_height_m": 3}])
    assert rows[0].discharge_m3s == pytest.approx(manning_m3s(3), rel=0.002)
    assert [rows[depth_m].people_at_risk for depth_m in (0, 3, 12)] == [0, 1500, 5000]


@pytest.mark.parametrize("keys", [{}, {"people_by_level": PEOPLE}])
def test_without_sections_the_banks_hold_five_times_the_typical_flow(keys):
    assert table(**keys)[0].discharge_m3s == pytest.approx(200, rel=0.01)


def test_beyond_its_table_a_flood_goes_on_deepening():
    rows = plain_site().towns[0].floods
    assert depth_and_velocity(rows, 500) == (0, 0)
    assert depth_and_velocity(rows, 2 * 15_279) == pytest.approx((14.14 * 2**0.6, 1.77 * 2**0.4))
