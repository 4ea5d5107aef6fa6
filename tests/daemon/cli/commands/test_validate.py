import math
import re
from dataclasses import replace

import pytest

from daemon.validation import all_results, rendering
from daemon.validation.result import CITATIONS, Result
from daemon.validation.tolerances import exact, printed
from tests.sites import ROOT

PAGE = ROOT / "docs" / "validation.md"


@pytest.fixture(scope="module")
def results():
    return all_results()


@pytest.fixture
def validate(cli, monkeypatch):
    def run(results, *flags):
        monkeypatch.setattr("daemon.cli.commands.validate.all_results", lambda: results)
        return cli("validate", *flags)

    return run


def rows(page):
    lines = [re.split(r"(?<!\\)\|", line) for line in page.splitlines() if line.startswith("|")]
    return [line for line in lines if len(line) == 10]


def claims(page):
    """All but our own figures, whose last digits may differ between machines."""
    words = [line for line in page.splitlines() if not line.startswith("|")]
    return [(*row[1:3], *row[5:]) for row in rows(page)], words


def figures(page):
    ours = [row[3].strip() for row in rows(page)]
    return [float(x.replace(",", "")) if re.fullmatch(r"-?\d[\d,.e+-]*(?<=\d)", x) else x for x in ours]


def is_current(page):
    kept = PAGE.read_text(encoding="utf-8")
    return claims(kept) == claims(page) and figures(kept) == [
        ours if isinstance(ours, str) else pytest.approx(ours, rel=0.005) for ours in figures(page)
    ]


def test_no_result_has_drifted_and_the_page_is_current(validate, results):
    assert {result.paper for result in results} == set(CITATIONS)
    assert len({(result.paper, result.quantity) for result in results}) == len(results)
    outcome = validate(results, "--markdown")
    assert outcome.status == 0, outcome.err
    assert len(rows(outcome.out)) == len(results) + 2 * len(CITATIONS)
    assert is_current(outcome.out), "run: lakewarden validate --markdown > docs/validation.md"


def test_any_figure_that_moves_by_one_percent_makes_the_page_stale(results):
    assert is_current(rendering.page(results))
    for index, result in enumerate(results):
        if result.status != "reproduced":
            ours = "other" if isinstance(result.ours, str) else result.ours * 1.01
            moved = [*results[:index], replace(result, ours=ours), *results[index + 1 :]]
            assert not is_current(rendering.page(moved)), result.quantity


def test_no_result_is_said_to_differ_that_meets_its_rule(results):
    assert [result.quantity for result in results if result.status == "differs" and result.met] == []


@pytest.mark.parametrize(
    ("published", "ours"),
    [(printed("0.5"), 0.551), (printed("0.5"), 0.449), (printed("0.5"), math.nan), (exact("a, b"), "b, a")],
)
@pytest.mark.parametrize("flags", [[], ["--json"], ["--markdown"]])
def test_a_reproduced_value_that_drifts_fails_the_command(validate, published, ours, flags):
    outcome = validate([Result("DBN", "Table 9: x", published, ours, "reproduced")], *flags)
    assert outcome.status == 1
    assert "DBN, Table 9: x: ours has drifted" in outcome.err


def test_a_known_difference_passes_and_is_shown_with_its_reason_once(validate):
    results = [Result("ID", name, 719e6, 7.19e6, "differs", reason="A misprint.") for name in "ab"]
    outcome = validate(results)
    assert outcome.status == 0
    assert re.search(r"a +7.19e\+08 +7.19e\+06 +-7.1e\+08 +differs +1\n", outcome.out)
    assert outcome.out.count("A misprint.") == 1


def test_json_gives_each_result_with_its_difference(validate):
    (row,) = validate([Result("DBN", "x", printed("1"), 1.25, "reproduced")], "--json").json["results"]
    wanted = {"paper": "DBN", "quantity": "x", "published": 1, "ours": 1.25, "difference": 0.25, "reason": ""}
    assert row == wanted | {"tolerance": 0.5, "rule": "printed", "status": "reproduced", "drifted": False}


def test_a_result_that_is_not_reproduced_must_say_why():
    with pytest.raises(ValueError, match="reason"):
        Result("DBN", "x", 1, 2, "differs")


def test_a_result_that_is_reproduced_must_have_a_rule():
    with pytest.raises(ValueError, match="rule"):
        Result("DBN", "x", 1, 1, "reproduced")
