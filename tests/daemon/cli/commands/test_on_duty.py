"""The duty officer's commands when something else has gone wrong."""

import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest

from config import SiteError
from connectors.store import Store, database
from daemon import open_site
from daemon.clock import wall_clock
from daemon.delivery import lock, sending
from daemon.river.running import River
from daemon.service.process import Service
from tests.sites import write_site

LIST = '[[subscribers]]\nfile = "people.csv"\n'
GOOD = "name,email,town,phone\nMill,mill@example.org,beichuan,\n"


@pytest.fixture
def site(tmp_path, mail):
    (tmp_path / "people.csv").write_text(GOOD)
    return write_site(tmp_path, ("smtp://127.0.0.1:2525", mail.url), extra=LIST)


def spoil(site, row="Farm,farm@,beichuan,"):
    site.with_name("people.csv").write_text(f"{GOOD}{row}\n")


@pytest.mark.parametrize(
    ("row", "named", "reached"),
    [
        ("Farm,farm@,beichuan,", "(Farm) email", False),
        ("Farm,farm@example.org,beichan,", "subscribers[Farm]", False),
        ("Farm, upper,farm@example.org,beichuan,,x", "line 3", False),
        ("Farm,farm@example.org,beichuan,1.38E+10", "(Farm) phone", True),
        ("Farm,farm@example.org,,", "subscribers[Farm]", True),
    ],
)
def test_a_bad_row_fails_check_but_keeps_nobody_else_from_being_warned(cli, site, mail, row, named, reached):
    spoil(site, row)
    assert cli("check", site).status == 2
    with pytest.raises(SiteError):
        open_site(site)
    warned = cli("warn", site, "beichuan")
    assert (warned.status, "WILL NOT BE TOLD" in warned.err, named in warned.err) == (0, True, True)
    assert "LEAVE" in mail.texts("mill@example.org")[0]
    assert bool(mail.texts("farm@example.org")) == reached


def test_a_lost_list_or_a_bad_entry_in_the_site_file_does_not_stop_a_warning(cli, site, mail):
    site.with_name("people.csv").unlink()
    site.write_text(site.read_text().replace("watch@example.org", "watch@"))
    warned = cli("warn", site, "beichuan")
    assert ("EVERYBODY in this file" in warned.err, "[Lake watch] email" in warned.err) == (True, True)
    assert mail.texts("beichuan@example.org")


def test_every_duty_command_goes_on_with_the_good_rows(cli, site):
    spoil(site)
    for command, *words in (
        ["status"],
        ["reading", "lake-level", "700"],
        ["warn", "beichuan"],
        ["ack", "beichuan"],
        ["observe", "stable"],
        ["clear", "beichuan", "--force", "--reason", "test"],
    ):
        outcome = cli(command, site, *words)
        assert (outcome.status, "(Farm)" in outcome.err) == (0, True), command


def test_run_starts_with_the_good_rows_and_has_operators_told(cli, site, monkeypatch):
    spoil(site)
    told = []
    monkeypatch.setattr(Service, "run", lambda _, texts: told.extend(texts))
    assert cli("run", site).status == 0
    assert ["(Farm)" in text for text in told] == [True]


def test_warn_says_that_nobody_was_told_when_it_cannot_load_the_site(cli, site):
    site.write_text("name = ")
    refused = cli("warn", site, "beichuan")
    assert (refused.status, "NOBODY WAS TOLD" in refused.err, "sirens" in refused.err) == (2, True, True)


def test_a_town_is_found_by_its_name_in_commands_and_lists(cli, site, mail):
    site.write_text(site.read_text().replace('"Beichuan"', '"Pontè Basso"'))
    spoil(site, "Farm,farm@example.org,Ponte Basso,\nInn,inn@example.org,PONTE BASSO; Mianyang,")
    spoil(
        site, site.with_name("people.csv").read_text()[len(GOOD) :] + "Bar,b@example.org,beichuan mianyang,"
    )
    both = ("beichuan", "mianyang")
    assert [person.towns for person in open_site(site).subscribers[-3:]] == [("beichuan",), both, both]
    assert cli("warn", site, "ponte basso").status == 0
    assert mail.texts("farm@example.org")


def test_a_name_that_two_towns_share_is_refused(cli, site):
    site.write_text(site.read_text().replace('"Beichuan"', '"Ponte"').replace('"Mianyang"', '"Ponte"'))
    assert "use one of: beichuan, mianyang" in cli("warn", site, "Ponte").err
    spoil(site, "Farm,farm@example.org,Ponte,")
    assert "several towns are called 'Ponte'" in cli("check", site).err


def test_warn_and_clear_fail_when_their_messages_have_not_gone(cli, site, mail):
    assert cli("observe", site, "stable").status == 0
    assert cli("warn", site, "beichuan").status == 0
    mail.stop()
    for outcome in (cli("clear", site, "beichuan"), cli("warn", site, "mianyang")):
        assert (outcome.status, "NOT ALL MESSAGES HAVE GONE OUT" in outcome.err) == (1, True)


def test_warn_fails_when_a_running_service_does_not_send(cli, site, monkeypatch):
    monkeypatch.setattr(sending, "SERVICE_PATIENCE_S", 0)
    with lock.hold(site.parent / "data"):
        outcome = cli("warn", site, "beichuan")
    assert (outcome.status, "0 gone, 3 waiting" in outcome.err) == (1, True)


def test_a_report_with_no_service_names_warn_and_shows_until_a_cycle_has_seen_it(cli, site):
    assert f"lakewarden warn {site} beichuan" in cli("observe", site, "breaching").err
    assert "NOT YET ACTED ON: reported for tangjiashan" in cli("status", site).out
    with Store(site.parent / "data") as store:
        River(open_site(site), store, wall_clock).cycle("schedule")
    assert "NOT YET" not in cli("status", site).out
    cli("observe", site, "muddy seepage", "--at", (wall_clock() - timedelta(hours=5)).isoformat())
    (pending,) = cli("status", site, "--json").json["pending_reports"]
    assert pending["name"] == "muddy_seepage"


def test_warn_says_that_it_waits_for_a_locked_store_and_then_names_the_cure(cli, site, monkeypatch, caplog):
    monkeypatch.setattr(database, "QUIET_WAIT_S", 0.01)
    monkeypatch.setattr(database, "BUSY_WAIT_S", 0.05)
    Store(site.parent / "data").close()
    with closing(sqlite3.connect(site.parent / "data" / database.FILE_NAME)) as service:
        service.execute("BEGIN IMMEDIATE")
        failed = cli("warn", site, "beichuan")
    assert "Waiting up to" in caplog.text
    assert failed.status == 1
    assert all(part in failed.err for part in ("free some room", "status page", "NOBODY WAS TOLD"))
