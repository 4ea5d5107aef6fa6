import json
import re
from dataclasses import replace
from datetime import timedelta

import pytest
from pydantic import TypeAdapter

from connectors.influx import points
from daemon.views import doubts
from daemon.views.page import answers
from daemon.views.page.situation import read_situation
from daemon.views.report import situation_report
from daemon.views.status import read_status
from daemon.views.summary import in_brief, in_full
from decision.types.assessment import Assessment
from decision.types.notices import Level, Trouble
from decision.types.reports import DamPhase
from tests.daemon.views.scenes import (
    CASES,
    CONFIRMED,
    ECHOES,
    LEAKING,
    LOW_CREST,
    STUCK,
    SUSPECTED,
    cascade_site,
    case_flags,
    river_in,
)
from tests.sites import ROOT

NEW_FIELDS = [
    "level_sd_m",
    "inflow_m3s",
    "inflow_sd_m3s",
    "outflow_m3s",
    "outflow_sd_m3s",
    "breach_m3s",
    "breach",
    "p_breach",
]


def situation_in(scene):
    river = river_in(*scene)
    return read_situation(river.site, river.store, river.clock())


def test_status_puts_a_suspected_breach_before_the_towns_with_its_chance_and_what_to_do(cli, tmp_path):
    river_in(*SUSPECTED, folder=tmp_path / "data").store.close()
    (site := tmp_path / "site.toml").write_text((CASES / SUSPECTED[0] / "site.toml").read_text())
    opening = cli("status", site).out.partition("\ntown ")[0]
    assert re.search(r"!!! BREACH SUSPECTED at dam \(chance [\d.]+%\)\. HAVE SOMEBODY LOOK", opening)
    assert "do not allow for it yet" in opening and "lakewarden observe SITE breach" in opening
    found = cli("status", site, "--json").json
    assert all(found["dams"][0][name] is not None for name in NEW_FIELDS)
    assert [(d["dam"], d["code"], d["settle"]) for d in found["doubts"]] == [
        ("dam", "breach_suspected", "Have somebody look at the dam now."),
        ("dam", "reading_held_back", "Look at the river, or read the staff."),
    ]


def test_assess_gives_the_level_and_the_flows_with_margins_and_a_gauges_doubt_under_its_dam(cli):
    text = cli("assess", *case_flags(*STUCK)).out
    assert re.search(r"105\d\.\d\d \+/- 0\.\d\d m", text) and "!!!" not in text
    assert re.search(r"dam +[\d.]+ \+/- [\d.]+ m3/s +[\d.]+ \+/- [\d.]+ m3/s +800 m3/s +none seen", text)
    assert "In doubt at dam:\n! Gauge level is stuck" in text and text.count("is stuck") == 1
    (doubt,) = cli("assess", *case_flags(*STUCK), "--json").json["doubts"]
    assert (doubt["dam"], doubt["subject"], doubt["title"]) == ("dam", "level", "Gauge stuck (level)")


def test_a_confirmed_breach_is_not_called_suspected(cli):
    text = cli("assess", *case_flags(*CONFIRMED)).out
    assert "!!! BREACH CONFIRMED at dam" in text and "SUSPECTED" not in text


def test_the_commands_for_a_suspected_breach_name_the_dam_and_keep_an_overflow():
    last, site = river_in(*SUSPECTED).last, cascade_site()
    last = replace(last, dams=(replace(last.dams[0], id="lower", phase=DamPhase.OVERFLOWING),))
    assert "observe SITE overflowing --dam lower" in in_full(site, last)
    assert "Breach SUSPECTED" in in_brief(site, last)


def test_silence_widens_the_level_and_dates_the_flows():
    river = river_in(*ECHOES)
    fresh = doubts.level_margin_m(river.last.dams[0])
    river.clock.advance(hours=24)
    silent = river.cycle("schedule").assessment
    assert doubts.level_margin_m(silent.dams[0]) > 5 * fresh
    assert "as of 2030-06-01 05:00" in in_full(river.site, silent)


def test_a_cycle_of_the_earlier_release_still_shows_and_its_breach_is_confirmed():
    river = river_in(*CONFIRMED)
    old = json.loads(TypeAdapter(Assessment).dump_json(river.last))
    old["dams"] = [{key: value for key, value in dam.items() if key not in NEW_FIELDS} for dam in old["dams"]]
    earlier = TypeAdapter(Assessment).validate_python(old)
    river.store.write(lambda tx: tx.cycles.add(earlier, "schedule", "", 0, {"reports": 0}))
    text = read_status(river.site, river.store, river.clock()).text()
    assert "BREACH CONFIRMED" in text and "+/-" not in text and "None" not in text
    report = situation_report(river.site, river.store, river.clock())
    assert "The dam is breaching" in report and "±" not in report
    lines = points.of_cycle(river.site, river.store.read(lambda tx: tx.cycles.latest()))
    (lake,) = (line for line in lines if line.startswith("lake,"))
    assert "breach_code=2" in lake and "outflow_m3s" not in lake


def test_the_report_shows_a_suspected_breach_and_the_flows(cli):
    report = cli("report", *case_flags(*SUSPECTED)).out.replace("\xa0", " ")
    assert "BREACH SUSPECTED at dam" in report and "without the suspected breach" in report
    assert "a breach from 800 m³/s" in report and re.search(r"\d ± \d\.\d\d m", report)


@pytest.mark.parametrize("level", [Level.NORMAL, Level.WATCH])
def test_no_answer_is_calm_while_a_breach_is_suspected(level):
    situation = situation_in(SUSPECTED)
    town = replace(situation.towns[0], level=level, warn_at=situation.now + timedelta(days=2))
    situation = replace(situation, towns=(town,))
    given = [answer(situation) for answer in (answers.leave, answers.overflow, answers.trust)]
    assert not {answer.tone for answer in given} & {"normal", "good", "plain"}
    assert given[0].lines[0] == "A warning may follow within minutes."


@pytest.mark.parametrize(
    ("scene", "words"), [(LEAKING, "A leak may be growing"), (LOW_CREST, "It may be spilling already")]
)
def test_a_lake_that_leaks_or_spills_is_not_shown_as_stable_or_days_from_overflow(scene, words):
    answer = answers.overflow(situation_in(scene))
    assert (answer.tone, answer.headline) == ("bad", words)


def test_a_doubt_that_counts_in_the_chance_of_failure_is_listed_once_with_or_without_its_trouble():
    river = river_in(*ECHOES)
    lake = replace(river.last.dams[0], p_modes_24h={"low_crest": 0.14, "growing_leak": 1e-7})
    (doubt,) = doubts.doubts_of(river.site, (), [lake])
    assert doubt.code == "low_crest" and "14%" in doubt.text and doubt.settle in doubt.text
    (doubt,) = doubts.doubts_of(river.site, [Trouble("low_crest", "dam", "Told.")], [lake])
    assert doubt.text == "Told."


def test_a_trouble_of_a_town_or_of_a_gauge_that_has_gone_is_no_doubt_about_a_lake():
    troubles = [
        Trouble("gauge_stuck", "gone", ""),
        Trouble("town_failed", "beichuan", ""),
        Trouble("low_crest", "gone", ""),
    ]
    assert doubts.doubts_of(cascade_site(), troubles, ()) == ()


def test_every_doubt_of_the_estimator_has_a_name_and_a_row_in_the_duty_officers_table():
    source = "".join(path.read_text() for path in (ROOT / "decision" / "lake").glob("*.py"))
    assert set() < set(re.findall(r'Trouble\(\s*"(\w+)"', source)) <= set(doubts.DOUBTS)
    manual = (ROOT / "docs" / "duty-officer.md").read_text("utf-8")
    assert [title for title, _ in doubts.DOUBTS.values() if title not in manual] == []


@pytest.mark.parametrize(
    ("flow", "words"),
    [
        ((1316.3, 171.5), "1,316 +/- 282 m3/s"),
        ((0.0512, 0.01), "0.051 +/- 0.016 m3/s"),
        ((-0.2, 2), "0.0 +/- 3.3 m3/s"),
        ((0, 0), "0 m3/s"),
        ((None, None), "-"),
    ],
)
def test_a_flow_is_as_exact_as_its_margin(flow, words):
    assert doubts.flow_in_words(*flow) == words
