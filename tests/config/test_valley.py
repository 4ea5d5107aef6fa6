import pytest
from pydantic import ValidationError

from config.breach import Body
from config.checks.valley import problems
from config.river import Valley
from daemon.sites import open_site
from tests.sites import EXAMPLE, plain_site, write_site

SOIL = [{"depth_m": 0, "erodibility_mm3_ns": 60}]
FLOOD = [[0, 0], [4, 6000], [14, 0]]


def shape(river_km, bed_level_m, **keys):
    return {"river_km": river_km, "bed_level_m": bed_level_m, "width_m": 40, **keys}


def points(*pairs):
    return [{"river_km": 1, "offset_m": offset_m, "level_m": level_m} for offset_m, level_m in pairs]


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"sections": [shape(0, 500), shape(9, 600)]}, "must grow downstream"),
        ({"sections": [shape(1, 500)], "survey": points((0, 9), (5, 0), (9, 9))}, "keep one"),
        ({"sections": [shape(0, 500, floodplain_width_m=90)]}, "give bank_height_m"),
        ({"survey": points((0, 9), (9, 9))}, "three or more points"),
        ({"survey": points((0, 9), (7, 0), (5, 0), (9, 9))}, "in order of offset_m"),
        ({"survey": points(*((x, 1) for x in range(2001)))}, "thin them out"),
        ({"sections": [shape(km, 500) for km in range(2001)]}, "over 2,000 sections"),
        ({"channel_roughness": 25}, "less than or equal to 0.5"),
    ],
)
def test_a_mistake_in_the_valley_is_refused_with_its_cure(keys, cure):
    with pytest.raises(ValidationError, match=cure):
        Valley.model_validate(keys)


@pytest.mark.parametrize(("soil", "cure"), [([], "at least one"), (SOIL * 2, "keep one")])
def test_a_mistake_in_the_soil_is_refused_with_its_cure(soil, cure):
    with pytest.raises(ValidationError, match=cure):
        Body.model_validate({"crest_level_m": 750, "crest_width_m": 100, "soil": soil})


@pytest.mark.parametrize(
    ("hydrograph", "cure"),
    [
        (FLOOD[:2], "at least three"),
        (FLOOD[::-1], "must rise"),
        ([[0, 0], [1, 0], [2, 0]], "every discharge"),
    ],
)
def test_a_mistake_in_a_hydrograph_is_refused_with_its_cure(hydrograph, cure):
    with pytest.raises(ValidationError, match=cure):
        plain_site(dam={"hydrograph": hydrograph})


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"dam": {"hydrograph": FLOOD}}, "keep one"),
        ({"dam": {"hydrograph": [[60 * h, q] for h, q in FLOOD], "peak_outflow_m3s": None}}, "in hours"),
        ({"dam": {"body": {"crest_level_m": 82, "crest_width_m": 350, "soil": SOIL}}}, "natural crest"),
        ({"valley": {"tributaries": [{"river_km": -3, "inflow_m3s": 5}]}}, "typical_inflow_m3s"),
        ({"valley": {"sections": [shape(4, 610)]}, "town": {"people_by_level": [[5, 9], [8, 90]]}}, "datum"),
    ],
)
def test_parts_that_contradict_each_other_are_a_problem(keys, cure):
    (problem,) = problems(plain_site(**keys))
    assert cure in problem.text


def test_the_example_has_no_problems():
    assert not list(problems(open_site(EXAMPLE)))


def test_a_survey_from_a_european_spreadsheet_reads_as_a_clean_one(tmp_path):
    rows = (
        "River_km;Offset_m;Level_m;Part\r\n4,5;0;620,5;Floodplain\r\n4,5;12,5;610;\r\n4,5;30;620; Channel\r\n"
    )
    (tmp_path / "survey.csv").write_text(rows, encoding="utf-8-sig")
    valley = open_site(write_site(tmp_path, extra='[valley]\nsurvey = "survey.csv"')).valley
    assert [(p.river_km, p.offset_m, p.level_m, p.part) for p in valley.survey] == [
        (4.5, 0, 620.5, "floodplain"),
        (4.5, 12.5, 610, "channel"),
        (4.5, 30, 620, "channel"),
    ]
