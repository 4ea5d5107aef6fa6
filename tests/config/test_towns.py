import pytest
from pydantic import ValidationError

from daemon.sites import open_site
from tests.sites import plain_site, write_site

ROW = {"discharge_m3s": 1000, "people_at_risk": 50, "depth_m": 1, "velocity_ms": 1}
HIGHER = {**ROW, "discharge_m3s": 2000}
LOSS = {"warning_h": 0.25, "cost": 0, "damage": 5, "life_loss": 90}
CASE = {"warning_h": 1, "rise_h": 1, "distance_m": 100, "people": 10, "evacuated": 8}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"floods": [ROW, ROW]}, "discharge_m3s goes from 1000 to 1000 in row 2"),
        ({"floods": [ROW, {**HIGHER, "people_at_risk": 40}]}, "people_at_risk goes from 50 to 40"),
        ({"floods": [ROW, {**HIGHER, "depth_m": 0.5}]}, "depth_m goes from 1 to 0.5"),
        ({"floods": [{**ROW, "people_at_risk": 30001}]}, "exceed the population of 30,000"),
        ({"floods": [{**ROW, "people_at_risk": 0}]}, "would never be warned"),
        ({"people_by_level": [[600, 10], [605, 5]]}, "counts everybody below it"),
        ({"people_by_level": [[600, 10], [605, 50000]]}, "exceed the population"),
        ({"losses": [LOSS]}, "at least two rows"),
        ({"losses": [LOSS, {**LOSS, "warning_h": 3}]}, "cost goes from 0 to 0"),
        ({"distances": {"under_100_m": 0.5}}, "add up to 0.5"),
        ({"cases": [{**CASE, "evacuated": 11}]}, "exceed people"),
        ({"cases": [{**CASE, "deaths": 1}]}, "together"),
    ],
)
def test_nonsense_is_refused_with_the_cure(keys, words):
    with pytest.raises(ValidationError, match=words):
        plain_site(town=keys)


def test_a_wrong_population_is_one_problem():
    with pytest.raises(ValidationError) as refusal:
        plain_site(town={"population": -1})
    assert [error["loc"] for error in refusal.value.errors() if len(error["loc"]) > 1] == [
        ("towns", 0, "population")
    ]


def test_losses_and_cases_can_come_from_files(tmp_path):
    (tmp_path / "losses.csv").write_text("warning_h,cost,damage,life_loss\n0.25,0,5,90\n12,3,0,1\n")
    (tmp_path / "cases.csv").write_text(
        "warning_h,rise_h,distance_m,people,evacuated,deaths,severity,depth_m\n1,2,50,40,30,,,\n0,1,50,9,2,1,Low,2\n"
    )
    path = write_site(tmp_path, ("storeys = 3", 'storeys = 3\nlosses = "losses.csv"\ncases = "cases.csv"'))
    town = open_site(path).towns[0]
    assert [row.cost for row in town.losses] == [0, 3]
    assert [(case.deaths, case.severity) for case in town.cases] == [(None, None), (1, "low")]
