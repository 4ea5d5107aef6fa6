import pytest
from pydantic import ValidationError

from config.checks.hazards import problems
from config.hazards import Hazards
from decision.types.reports import DamPhase
from tests.sites import plain_document, plain_site


def test_a_changed_factor_keeps_its_other_defaults():
    hazards = Hazards.model_validate({"factors": [{"name": "sinkhole", "half_life_h": 10}]})
    built_in = Hazards().all_factors
    assert hazards.all_factors == built_in | {
        "sinkhole": built_in["sinkhole"].model_copy(update={"half_life_h": 10})
    }
    assert Hazards.model_validate(hazards.model_dump()) == hazards


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"factors": [{"name": "sinkhol", "half_life_h": 10}]}, "correct the name"),
        ({"factors": [{"name": "cracks"}, {"name": "cracks"}]}, "keep one"),
        ({"thresholds": [{"gauge": "g", "finding": "cracks"}]}, "either `above` or `below`"),
        ({"thresholds": [{"gauge": "g", "above": 1, "below": 0, "finding": "cracks"}]}, "either"),
        ({"thresholds": [{"gauge": "g", "above": 1, "finding": "mud"}]}, "one of: seepage"),
        ({"topic": "river/#"}, "one topic"),
        *(({"factors": [{"name": phase.value, "instability": 1}]}, "another name") for phase in DamPhase),
    ],
)
def test_a_mistake_is_refused_with_its_cure(keys, cure):
    with pytest.raises(ValidationError, match=cure):
        Hazards.model_validate(keys)


def test_sound_hazards_have_no_problems():
    hazards = {
        "topic": "tongkou/tangjiashan/findings",
        "thresholds": [{"gauge": "outflow", "above": 5, "finding": "rising_seepage"}],
        "spillway": {"overflow_level_m": 730, "price": 1e8},
    }
    assert list(problems(plain_site(dam={"hazards": hazards}))) == []


@pytest.mark.parametrize(
    ("hazards", "keys", "place", "cure"),
    [
        ({"thresholds": [{"gauge": "x", "above": 1, "finding": "cracks"}]}, {}, "thresholds", "lake-level"),
        ({"topic": "findings"}, {"mqtt": None}, "topic", "add [mqtt]"),
        ({"topic": "tongkou/tangjiashan/level"}, {}, "topic", "gauge lake-level"),
        ({"spillway": {"overflow_level_m": 741, "price": 0}}, {}, "spillway.overflow_level_m", "740.4"),
    ],
)
def test_a_clash_with_the_rest_of_the_site_is_named(hazards, keys, place, cure):
    (problem,) = problems(plain_site(dam={"hazards": hazards}, **keys))
    assert problem.key == f"dams[tangjiashan].hazards.{place}"
    assert cure in problem.text


def test_two_dams_cannot_share_a_topic():
    upper = plain_document()["dams"][0] | {"hazards": {"topic": "findings"}}
    found = problems(plain_site(dams=[upper, upper | {"id": "lower", "river_km": 2}]))
    assert [problem.key for problem in found] == [
        "dams[tangjiashan].hazards.topic",
        "dams[lower].hazards.topic",
    ]
