import csv
import re
import shlex
from datetime import UTC, datetime, timedelta

import pytest

from connectors.files import limits, read_readings
from daemon.cli.commands.replay import LONGEST_DAYS
from daemon.river.assessing import replay
from daemon.river.replaying import replay_on_store
from daemon.sites import open_site
from decision.types.readings import Reading
from tests.sites import PLAIN, ROOT, write_site

CASES = ROOT / "tests" / "cases" / "judgement"
START = datetime(2008, 6, 6, tzinfo=UTC)  # 08:00 at the site
STILL = "time,gauge,value\n" + "".join(
    f"2008-06-06 {hour:02}:00,lake-level,700.0{hour % 3}\n" for hour in range(8, 14)
)
STAFF = '[[gauges]]\nid = "staff"\ndam = "tangjiashan"\nmeasures = "level"\ndatum_m = {}\n'


@pytest.fixture
def run(cli, tmp_path):
    """Replay these actions, each given as "HH:MM command", on a still lake far below its crest."""
    site = write_site(tmp_path / "site")

    def run(*actions, readings=STILL, flags=("--quick", "--json")):
        (tmp_path / "readings.csv").write_text(readings)
        with (tmp_path / "actions.csv").open("w", newline="", encoding="utf-8") as file:
            rows = [(f"2008-06-06 {action[:5]}", action[6:]) for action in actions]
            csv.writer(file).writerows([("time", "command"), *rows])
        return cli("replay", site, tmp_path / "readings.csv", "--actions", tmp_path / "actions.csv", *flags)

    return run


def outcomes(found):
    return [action["outcome"] for action in found["actions"]]


def test_an_operators_warning_is_an_event_a_notice_and_told_and_nothing_is_stored(run, tmp_path):
    found = run('10:30 warn beichuan --reason "cracks, and mud" --by Li').json
    time = "2008-06-06T10:30:00+08:00"
    assert {"time": time, "town": "beichuan", "level": "warning", "reason": "operator"} in found["events"]
    assert [(n["by"], n["remark"]) for n in found["notices"] if n["time"] == time] == [
        ("Li", "cracks, and mud")
    ]
    (told,) = (each for each in found["told"] if each["time"] == time)
    assert told | {"text": ""} == {
        "time": time,
        "to": ["resident", "official", "operator"],
        "code": None,
        "kind": "warning",
        "subject": "beichuan",
        "urgent": True,
        "ended": False,
        "text": "",
    }
    assert not (tmp_path / "site" / "data").exists()


@pytest.mark.parametrize("flags", [("--quick", "--json"), ("--json",)], ids=["quick", "routed"])
def test_clear_is_judged_afresh_and_a_refusal_does_not_end_the_replay(run, flags):
    found = run(
        "13:00 observe breach",
        "13:00 clear beichuan",
        "13:01 clear beichuan --force --reason slip",
        flags=flags,
    ).json
    assert outcomes(found) == ["done", "refused", "done"]
    assert "beichuan is not safe yet" in found["actions"][1]["message"]
    levels = [event["level"] for event in found["events"] if event["town"] == "beichuan"]
    assert levels[-2:] == ["emergency", "all_clear"]


def test_typed_and_withdrawn_readings_go_through_the_store(run):
    found = run(
        "10:30 reading lake-level 700.02",
        "10:40 reading lake-level 70002",
        "11:30 withdraw lake-level --from 2008-06-06T10:10",
        "11:40 withdraw lake-level --from 2008-06-06T11:10",
    ).json
    assert outcomes(found) == ["done", "refused", "done", "refused"]
    assert found["actions"][2]["message"].startswith("Withdrew 2 readings")


def test_files_are_found_beside_the_actions(run, tmp_path):
    (tmp_path / "rain.csv").write_text("time,inflow_m3s\n2008-06-07 10:00,9000\n")
    found = run("10:00 outlook rain.csv").json
    assert ("2008-06-06T10:00:00+08:00", "beichuan", "warning") in [
        (event["time"], event["town"], event["level"]) for event in found["events"]
    ]


def test_a_reload_brings_its_gauges_and_their_conversions(run, tmp_path):
    write_site(tmp_path / "wrong", extra=STAFF.format(7000))
    write_site(tmp_path / "right", extra=STAFF.format(700))
    readings = STILL + "".join(f"2008-06-06 {hour}:00,staff,0.01\n" for hour in ("09", 11, 13))
    found = run(
        "10:00 reload wrong/site.toml",
        "12:00 reload right/site.toml",
        "12:30 withdraw staff --from 2008-06-06",
        readings=readings,
    ).json
    assert found["actions"][2]["message"].startswith("Withdrew 1 reading ")  # the first was never heard
    doubts = [told for told in found["told"] if told["subject"] == "staff" and "7000" in told["text"]]
    assert [told["time"][11:16] for told in doubts if not told["ended"]] == ["11:00"]


def test_a_reload_that_the_service_would_refuse_is_refused(run, tmp_path):
    (tmp_path / "edited.toml").write_text(PLAIN.read_text().replace('"beichuan"', '"qushan"'))
    found = run("09:00 warn beichuan", "10:00 reload edited.toml", "11:00 warn qushan").json
    assert outcomes(found) == ["done", "refused", "refused"]
    assert "would hear nothing more" in found["actions"][1]["message"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("warn nowhere", "there is no town 'nowhere'"),
        ("warn beichuan --reason big cracks", "put a text of several words in quotes"),
        ("warn beichuan --reason dam's", "not closed"),
        ("warn beichuan --help", "unrecognized arguments"),
        ("lakewarden warn site.toml beichuan", "leave out `lakewarden` and the site"),
        ("drill", "'drill' cannot be replayed"),
        ("", "it has no command"),
        ("clear beichuan --force", "--force needs --reason"),
        ("observe breech", "Did you mean breach?"),
        ("reading lake-level 700 --at 2008-06-07T00:00", "is in the future"),
        ("outlook gone.csv", "gone.csv: cannot read it"),
        ("reload gone.toml", "gone.toml"),
        ("reload", "one site file"),
    ],
)
def test_a_bad_row_stops_the_replay_before_it_starts(run, command, words):
    outcome = run("09:00 status", f"12:00 {command}")
    assert (outcome.status, outcome.out) == (2, "")
    assert "actions.csv: line 3: " in outcome.err and words in outcome.err


def test_the_text_lists_actions_and_who_was_told(run):
    text = run("09:00 clear beichuan", "10:00 Warn beichuan --reason “a crack”", flags=("--quick",)).out
    assert re.search(r"09:00 +clear beichuan +refused +beichuan has no warning to end", text)
    assert re.search(r"10:00 +resident, official, operator +beichuan .*\(a crack\)", text)


@pytest.mark.parametrize(
    "case", ["readings-arrive-in-batches", "old-breach-in-late-readings", "breach-zone-smaller-than-flood"]
)
def test_the_store_changes_no_result(case):
    site = open_site(CASES / case)
    readings = read_readings(site, CASES / case / "readings.csv")
    plain = [(step.assessment, step.notices) for step in replay(site, readings, (), None)]
    assert [(s.assessment, s.notices) for s in replay_on_store(site, lambda _: readings, (), None)] == plain


def test_a_reading_from_before_the_anchor_counts_once_it_has_come():
    site = open_site(PLAIN)
    inflow = [Reading("inflow", START + timedelta(days=day), 2.0) for day in range(0, 40, 2)]
    late = Reading("inflow", START + timedelta(days=1), 30.0, received=START + timedelta(days=37))
    plain = list(replay(site, [*inflow, late], (), None))
    *_, stored = replay_on_store(site, lambda _: [*inflow, late], (), None)
    *_, prompt = replay(site, [*inflow, Reading("inflow", late.time, late.value)], (), None)
    before, after = (step.assessment.dams[0].volume_m3 for step in plain[37 * 24 - 1 : 37 * 24 + 1])
    assert after - before > 1e6
    assert plain[-1].assessment == stored.assessment
    assert plain[-1].assessment.dams[0].volume_m3 == pytest.approx(prompt.assessment.dams[0].volume_m3)


def test_assess_sees_only_what_has_arrived(cli, tmp_path):
    file = tmp_path / "readings.csv"
    file.write_text(
        "time,gauge,value,received\n"
        "2008-06-06 08:00,lake-level,700.0,2008-06-06 07:00\n"
        "2008-06-06 09:00,lake-level,700.1,2008-06-06 12:00\n"
    )

    def seen(*flags):
        found = cli("assess", PLAIN, "--readings", file, "--quick", "--json", *flags).json
        return found["time"][11:16], found["gauges"][0]["last_value"]

    assert [seen("--at", f"2008-06-06T{hour}") for hour in ("07:30", "11:00")] == [
        ("07:30", None),
        ("11:00", 700),
    ]
    assert seen() == ("12:00", 700.1)


def test_the_documented_commands_work_on_the_documented_files(cli, tmp_path, monkeypatch):
    page = (ROOT / "docs" / "replay.md").read_text(encoding="utf-8")
    write_site(tmp_path / "SITE")
    monkeypatch.chdir(tmp_path)
    for name, table in zip(("readings", "actions"), re.findall(r"```csv\n(.*?)```", page, re.S), strict=True):
        (tmp_path / f"{name}.csv").write_text(table)
    plain, acted = (cli(*shlex.split(line)) for line in re.findall(r"(?m)^lakewarden (.*)", page))
    assert plain.status == 0 and outcomes(acted.json)[1:] == ["done"] * 3
    assert f"{LONGEST_DAYS:,} days and {limits.ACTIONS:,} actions" in page
