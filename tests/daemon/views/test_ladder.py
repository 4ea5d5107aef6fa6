from dataclasses import replace
from datetime import datetime

import pytest

from connectors.files import read_readings
from daemon.river.assessing import assess
from daemon.sites import open_site
from daemon.views.ladder import decision_in_words
from daemon.views.plots import situation
from tests.sites import PLAIN, RECORD

AT = "2008-06-06T12:00+08:00"


@pytest.fixture(scope="module")
def warned():
    site = open_site(PLAIN)
    return site, assess(site, read_readings(site, RECORD), datetime.fromisoformat(AT), None).assessment


def markers(site, assessment):
    dam = assessment.dams[0]
    lines = situation.chance(site, assessment, dam, dam.curves).axes[0].lines
    return [(line.get_fillstyle(), *line.get_ydata()) for line in lines if line.get_marker() == "o"]


def test_the_chart_has_every_rung_and_rings_the_one_that_decided(warned):
    town = warned[1].towns[0]
    assert len(town.rungs) > 1
    expected = [("none", town.rung.p_critical), *(("full", rung.p_critical) for rung in town.rungs)]
    assert sorted(markers(*warned)) == sorted(expected)


def test_a_cycle_of_an_earlier_release_is_drawn_with_its_one_rung(warned):
    site, assessment = warned
    town = replace(assessment.towns[0], rungs=(), rung=None)
    assert markers(site, replace(assessment, towns=(town,))) == [("full", town.p_fcr)]
    assert decision_in_words(town) == ""


def test_explain_assess_and_the_report_name_the_rung_that_decided(warned, cli, tmp_path):
    town, flags = warned[1].towns[0], ("--quick", "--readings", RECORD, "--at", AT)
    words = f"The {town.rung.lead_h:g} h rung decided"
    explained = cli("explain", PLAIN, "beichuan", *flags).out
    rows = [line.split() for line in explained.splitlines() if line.split()[:1] == ["money"]]
    assert [(float(row[1]), row[-1] == "decides") for row in rows] == [
        (rung.lead_h, rung.lead_h == town.rung.lead_h) for rung in town.rungs
    ]
    assert words in " ".join(explained.split())
    assert words in cli("assess", PLAIN, *flags).out
    assert cli("report", PLAIN, *flags, "--out", tmp_path / "report.html").status == 0
    assert words in (tmp_path / "report.html").read_text()
