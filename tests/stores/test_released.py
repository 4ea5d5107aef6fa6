"""Each dump is a store as a release left it, with its messages unsent. Never edit one.

Those named for a format are in an emergency. Those named for a release are in the middle of an event.
"""

import sqlite3
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

from connectors.store import Store
from connectors.store.database import FILE_NAME
from daemon.clock import SetClock
from daemon.river.running import River
from decision.types.notices import TownNotice
from decision.types.readings import Reading
from tests.decision.valley import START, calm_site

DUMPS = sorted(Path(__file__).parent.glob("format-*.sql"))


def restore(dump, folder):
    with closing(sqlite3.connect(folder / FILE_NAME)) as db:
        db.executescript(dump.read_text(encoding="utf-8"))


def test_there_is_a_dump_of_the_present_format():
    with Store(None) as store:
        (version,) = store.read(lambda _: store._db.execute("PRAGMA user_version").fetchone())
    assert f"format-{version}.sql" in [dump.name for dump in DUMPS]


@pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.stem)
def test_a_released_store_opens_whole_and_its_messages_go_out(dump, tmp_path, mail):
    restore(dump, tmp_path)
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


def carried_on(name, folder, hours, levels_m):
    """A cycle on starting, and then one at each level, a quarter of an hour apart."""
    restore(Path(__file__).with_name(f"{name}.sql"), folder)
    clock = SetClock(START + timedelta(hours=hours, minutes=5))
    with Store(folder) as store:
        river = River(calm_site(mqtt=None), store, clock)
        steps = [river.cycle("start")]
        clock.advance(minutes=10)
        for level_m in levels_m:
            store.write(lambda tx, new: tx.readings.add([new]), Reading("lake-level", clock(), level_m))
            steps.append(river.cycle("reading"))
            clock.advance(minutes=15)
    assert not any(step.errors for step in steps)
    return steps


def standing(step):
    return step.assessment.dams[0].phase, *(town.level for town in step.assessment.towns)


def test_an_upgrade_in_a_warning_keeps_the_levels_repeats_nothing_and_sees_the_breach(tmp_path):
    steps = carried_on("0.1.0-warning", tmp_path, 12, [740.205, 740.17, 740.04, 739.82, 739.5, 739.1, 738.6])
    assert {standing(step) for step in steps[:2]} == {("filling", "warning", "normal")}
    assert [notice for step in steps[:2] for notice in step.notices if isinstance(notice, TownNotice)] == []
    assert standing(steps[-1]) == ("breaching", "emergency", "normal")


def test_an_upgrade_in_a_breach_keeps_the_levels_and_the_one_breach(tmp_path):
    steps = carried_on("0.1.0-breach", tmp_path, 12.75, [738.1, 737.0, 735.8, 734.6])
    assert {standing(step) for step in steps} == {("breaching", "emergency", "normal")}
    assert len({step.state.dam("tangjiashan").breach.start for step in steps}) == 1
    assert not [
        notice
        for step in steps
        for notice in step.notices
        if getattr(notice, "code", "") == "breach_suspected"
    ]
