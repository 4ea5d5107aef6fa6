import json
import os
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest

from connectors.store import Store, imports
from daemon.intake import importing
from daemon.river.cycling import run_cycle
from daemon.sites import open_site
from decision.types.notices import Level
from tests.sites import RECORD, write_site

TABLE = """time,gauge,value
2008-06-06 10:00,lake-level,739.44
2008-06-06 11:00,lake-level,739.47
2008-06-06 11:00,inflow,94
"""


@pytest.fixture
def site(tmp_path):
    return write_site(tmp_path)


@pytest.fixture
def load(cli, site):
    def run(text, *words):
        site.with_name("table.csv").write_text(text, encoding="utf-8")
        return cli("import", site, site.with_name("table.csv"), *words)

    return run


@pytest.fixture
def store(site):
    with Store(site.parent / "data") as opened:
        yield opened


def levels(store):
    return store.read(lambda tx: tx.readings.series("lake-level", None, None)).value.tolist()


def minutes(count):
    start = datetime(2008, 6, 1, tzinfo=UTC)
    rows = (f"{start + timedelta(minutes=n)},lake-level,{700 + n / 1000}\n" for n in range(count))
    return "time,gauge,value\n" + "".join(rows)


def test_it_says_what_it_read_and_skipped(load):
    told = load(TABLE + "2008-06-06 12:00,lake-level,-9999\n# cable cut\n").out
    assert "lake-level: 3 readings from 2008-06-06 10:00 to 2008-06-06 12:00, 739.44 to 739.47 m" in told
    assert "1 without a value" in told and "times in Asia/Shanghai" in told
    assert "Skipped 1 row: comment (line 6)." in told
    assert "Stored 4 new or corrected; 0 were there already." in told


def test_a_second_download_adds_only_what_is_new_or_corrected(load, store):
    assert load(TABLE, "--json").json["stored"] == 3
    assert load(TABLE, "--json").json["stored"] == 0
    longer = TABLE.replace("739.47", "739.48") + "2008-06-06 12:00,lake-level,739.5\n"
    assert load(longer, "--json").json["stored"] == 2
    assert levels(store) == [739.44, 739.48, 739.5]


def test_a_gap_in_a_file_does_not_erase_a_reading(load, store):
    load(TABLE)
    assert load(TABLE.replace("739.47", ""), "--json").json["stored"] == 0
    assert levels(store) == [739.44, 739.47]


def test_importing_again_does_not_undo_a_withdrawal(load, store):
    load(TABLE)
    store.write(lambda tx: tx.readings.withdraw("lake-level", None, None, "the sensor had slipped"))
    assert load(TABLE, "--json").json["stored"] == 0
    assert levels(store) == []


def test_an_agencys_later_verdict_on_a_value_is_a_correction(load, store):
    table = "time,level,quality\n2008-06-06 10:00,739.44,Good\n2008-06-06 11:00,739.47,{}\n"
    for verdict, stored, usable in (("Good", 2, 2), ("Invalid", 1, 1), ("Invalid", 0, 1), ("Good", 1, 2)):
        assert load(table.format(verdict), "--gauge", "lake-level", "--json").json["stored"] == stored
        assert len(levels(store)) == usable


def test_one_bad_row_stores_nothing_unless_it_is_to_be_skipped(load, store):
    table = TABLE + "2008-06-06 12:00,lake-level,73x.5\n"
    refused = load(table)
    assert refused.status == 2 and "table.csv: line 5: '73x.5'" in refused.err
    assert "--skip-bad-rows" in refused.err and levels(store) == []
    answer = load(table, "--skip-bad-rows", "--json").json
    assert (answer["stored"], answer["skipped"][0]["rows"]) == (3, 1)


def test_a_dry_run_makes_no_store(load, site):
    assert "Nothing was stored." in load(TABLE, "--dry-run").out
    assert not (site.parent / "data").exists()


def test_the_audit_log_says_who_imported_which_file(load, store):
    load(TABLE, "--by", "field crew")
    entries = store.read(lambda tx: tx.audit.after(0, 10))
    assert [(e.actor, e.subject, e.detail["file"], e.detail["stored"]) for e in entries] == [
        ("field crew", "lake-level", "table.csv", 2),
        ("field crew", "inflow", "table.csv", 1),
    ]


def test_future_times_and_impossible_values_are_pointed_out(load, store):
    told = load(TABLE + "2199-01-01 00:00,lake-level,739.5\n2008-06-06 12:00,lake-level,12\n").out
    assert (
        "1 readings of lake-level lie in the future" in told and "1 values of lake-level lie outside" in told
    )
    assert 739.5 not in levels(store)


def test_a_long_import_lets_others_write_and_shows_them_its_newest_readings_first(load, store, monkeypatch):
    seen = []
    monkeypatch.setattr(imports, "PIECE", 100)
    monkeypatch.setattr(
        importing.time,
        "sleep",
        lambda _: seen.append(store.write(lambda tx: tx.readings.series("lake-level", None, None))),
    )
    assert load(minutes(350), "--json").json["stored"] == 350
    assert [(len(each), each.value[-1]) for each in seen] == [(200, 700.349), (300, 700.349), (350, 700.349)]


def killed_import(site, at):
    """A real process that dies, with no cleaning up, when it calls this function."""
    site.with_name("table.csv").write_text(minutes(350))
    script = (
        "import os, sys, time; from connectors.store import audit, imports; from daemon.cli import main\n"
        f"imports.PIECE = 100; {at} = lambda *_, **__: os._exit(9); main(sys.argv[1:])"
    )
    words = ["import", site, site.with_name("table.csv")]
    assert subprocess.run([sys.executable, "-c", script, *words], check=False).returncode == 9


def test_an_import_killed_before_its_commit_leaves_nothing(site, store):
    killed_import(site, at="audit.AuditLog.record")
    assert not importing.advance_import(store) and levels(store) == []


def test_an_import_killed_after_its_commit_loses_nothing(cli, site, store):
    killed_import(site, at="time.sleep")
    assert len(levels(store)) == 200
    assert len(cli("export", site, "--gauge", "lake-level").out.splitlines()) == 1 + 350
    assert levels(store) == [700 + n / 1000 for n in range(350)]


@pytest.mark.parametrize(
    ("last", "now", "warned"),
    [
        ("2008-06-07T00", "2008-06-07T01:00+08:00", True),  # the lake is at its crest now
        ("2008-06-07T00", "2009-06-07T01:00+08:00", False),
        ("2008-06-30T00", "2008-06-16T00:00+08:00", False),  # it breached and drained last week
        ("2008-06-30T00", "2009-06-07T01:00+08:00", False),
    ],
)
def test_history_warns_only_of_a_danger_that_is_still_there(load, site, store, last, now, warned):
    header, *rows = RECORD.read_text().splitlines(keepends=True)
    assert load(header + "".join(row for row in rows if row < last)).status == 0
    assert {entry.action for entry in store.read(lambda tx: tx.audit.after(0, 100))} == {"import"}
    step = run_cycle(store, open_site(site), "v1", None, "operator", datetime.fromisoformat(now))
    assert not step.errors
    assert (step.assessment.towns[0].level in (Level.WARNING, Level.EMERGENCY)) == warned


def test_a_file_may_come_through_a_pipe_under_an_ascii_locale(site):
    done = subprocess.run(
        [sys.executable, "-m", "daemon", "import", site, "/dev/stdin", "--gauge", "lake-level", "--json"],
        input="时间,水位(m)\n2008-06-06 10:00,739.44\n".encode("gbk"),
        env=os.environ | {"LC_ALL": "C"},
        capture_output=True,
        check=True,
    )
    assert json.loads(done.stdout)["gauges"][0]["column"] == "水位(m)"
