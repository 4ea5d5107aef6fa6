"""Each dump is a store as a release left it: in an emergency, with its messages unsent. Never edit one."""

import sqlite3
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

from connectors.store import Store
from connectors.store.database import FILE_NAME
from daemon.clock import SetClock
from daemon.river.running import River
from tests.decision.valley import START, calm_site

DUMPS = sorted(Path(__file__).parent.glob("format-*.sql"))


def test_there_is_a_dump_of_the_present_format():
    with Store(None) as store:
        (version,) = store.read(lambda _: store._db.execute("PRAGMA user_version").fetchone())
    assert f"format-{version}.sql" in [dump.name for dump in DUMPS]


@pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.stem)
def test_a_released_store_opens_whole_and_its_messages_go_out(dump, tmp_path, mail):
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as db:
        db.executescript(dump.read_text(encoding="utf-8"))
    site = calm_site(mqtt=None, smtp={"url": mail.url, "sender": "warnings@example.org"})
    now = START + timedelta(hours=2, minutes=5)
    with Store(tmp_path) as store:
        assert store.read(lambda tx: tx.readings.series("lake-level", None, None)).value.tolist() == [
            740.2,
            740.25,
            739.4,
            738.2,
        ]
        assert [c.assessment.towns[0].level for c in store.read(lambda tx: tx.cycles.after(0, 9))] == [
            "warning",
            "emergency",
        ]
        assert [report.name for report in store.read(lambda tx: tx.reports.between(START, now))] == [
            "muddy_seepage"
        ]
        assert store.read(lambda tx: tx.audit.level_changes())[-1].detail["remark"] == "levee works"

        river = River(site, store, SetClock(now))
        assert river.sender.drain(60)
        assert [subject[:15] for subject in mail.subjects("beichuan@example.org")] == ["FLOOD EMERGENCY"]
        step = river.cycle("start")
        assert ([town.level for town in step.assessment.towns], step.errors) == (["emergency", "warning"], ())
