"""The figures and examples in docs/hazards.md are the product's."""

import re
import shlex

import pytest

from config.hazards import Hazards
from connectors.observations import parse_observation
from daemon.sites import open_site
from tests.decision.failure.hazards.test_curve import NOW, day, seen, shock
from tests.sites import ROOT, write_site

PAGE = (ROOT / "docs" / "hazards.md").read_text(encoding="utf-8")


def examples(language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL))


@pytest.fixture
def site(tmp_path):
    return write_site(tmp_path, ("[[gauges]]", f"{examples('toml')}\n[[gauges]]"))


def test_every_finding_is_listed_with_its_half_life_and_chance():
    for name, factor in Hazards().all_factors.items():
        assert re.search(
            rf"`{name}` \|.*\| {factor.half_life_h:g} \| {100 * day(seen(name)):.2g}% \|", PAGE
        ), name


def test_the_chances_after_shaking_are_listed():
    assert " | ".join(f"{100 * day(shock(g)):.2g}%" for g in (0.05, 0.1, 0.2, 0.3, 0.5, 1)) in PAGE


def test_the_commands_run_on_the_example_settings(cli, site):
    commands = [shlex.split(line, comments=True)[1:] for line in examples("sh").splitlines()]
    outcomes = [cli(*(site if word == "SITE" else word for word in words)) for words in commands]
    assert [outcome.status for outcome in outcomes] == [0] * 9


def test_the_messages_are_read(site):
    opened = open_site(site)
    lines = examples("text").encode().splitlines()
    kinds = [parse_observation(opened.dams[0], line, opened.zone, NOW).kind for line in lines]
    assert kinds == ["finding", "finding", "aftershock", "aftershock"]
