import math
import re

import pytest

from daemon.validation import all_results
from daemon.validation.result import CITATIONS, Result
from tests.sites import ROOT


@pytest.fixture
def validate(cli, monkeypatch):
    def run(results, *flags):
        monkeypatch.setattr("daemon.cli.commands.validate.all_results", lambda: results)
        return cli("validate", *flags)

    return run


def rows(page):
    lines = [re.split(r"(?<!\\)\|", line) for line in page.splitlines() if line.startswith("|")]
    return [line for line in lines if len(line) == 9]


def claims(page):
    """All but our own figures, whose last digits may differ between machines."""
    words = [line for line in page.splitlines() if not line.startswith("|")]
    return [(*row[1:3], *row[5:]) for row in rows(page)], words


def figures(page):
    ours = [row[3].strip() for row in rows(page)]
    return [float(x.replace(",", "")) if re.fullmatch(r"-?\d[\d,.e+-]*(?<=\d)", x) else x for x in ours]


def test_no_result_has_drifted_and_the_page_is_current(validate):
    results = all_results()
    assert {result.paper for result in results} == set(CITATIONS)
    assert len({(result.paper, result.quantity) for result in results}) == len(results)
    outcome = validate(results, "--markdown")
    assert outcome.status == 0, outcome.err
    assert len(rows(outcome.out)) == len(results) + 2 * len(CITATIONS)
    page = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
    cure = "run: lakewarden validate --markdown > docs/validation.md"
    assert claims(page) == claims(outcome.out), cure
    for shown, ours in zip(figures(page), figures(outcome.out), strict=True):
        assert shown == (ours if isinstance(ours, str) else pytest.approx(ours, rel=0.005)), cure


@pytest.mark.parametrize(("published", "ours"), [(0.5, 0.62), (0.5, 0.38), (0.5, math.nan), ("a, b", "b, a")])
@pytest.mark.parametrize("flags", [[], ["--json"], ["--markdown"]])
def test_a_reproduced_value_that_drifts_fails_the_command(validate, published, ours, flags):
    outcome = validate([Result("DBN", "Table 9: x", published, ours, "reproduced", 0.1)], *flags)
    assert outcome.status == 1
    assert "DBN, Table 9: x: ours has drifted" in outcome.err


def test_a_known_difference_passes_and_is_shown_with_its_reason_once(validate):
    results = [Result("ID", name, 719e6, 7.19e6, "differs", reason="A misprint.") for name in "ab"]
    outcome = validate(results)
    assert outcome.status == 0
    assert re.search(r"a +7.19e\+08 +7.19e\+06 +-7.1e\+08 +differs +1\n", outcome.out)
    assert outcome.out.count("A misprint.") == 1


def test_json_gives_each_result_with_its_difference(validate):
    (row,) = validate([Result("DBN", "x", 0.5, 0.75, "reproduced", 0.25)], "--json").json["results"]
    wanted = {"paper": "DBN", "quantity": "x", "published": 0.5, "ours": 0.75, "status": "reproduced"}
    assert row.items() >= (wanted | {"difference": 0.25, "drifted": False}).items()


def test_a_result_that_is_not_reproduced_must_say_why():
    with pytest.raises(ValueError, match="reason"):
        Result("DBN", "x", 1, 2, "differs")
