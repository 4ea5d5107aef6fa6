"""`drill` and `ack`."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from connectors.store import Store
from daemon.clock import wall_clock
from daemon.delivery import Sender, drills, enqueue, lock
from daemon.sites import open_site
from tests.daemon.delivery.office import HOUSE, WATCH, WATCH_PHONE, town_notice
from tests.servers.process import until
from tests.servers.twilio import Twilio
from tests.sites import write_site

DESK = "beichuan@example.org"
RESIDENT = f'[[subscribers]]\nname = "House"\nrole = "resident"\ntowns = ["beichuan"]\nemail = "{HOUSE}"\n'


@pytest.fixture
def path(tmp_path, mail):
    return write_site(tmp_path, ("smtp://127.0.0.1:2525", mail.url), extra=RESIDENT)


@contextmanager
def opened(path):
    site = open_site(path)
    with Store(site.data_dir) as store:
        yield site, store


def queue_notice(path, kind):
    with opened(path) as (site, store):
        store.write(enqueue, site, [town_notice(kind, time=wall_clock())], wall_clock())


def test_a_drill_is_marked_goes_to_operators_and_touches_no_level(cli, path, mail):
    result = cli("drill", path, "--json", "--by", "Duty officer").json
    assert [(row["address"], row["state"]) for row in result["deliveries"]] == [(WATCH, "accepted")]
    assert mail.subjects(WATCH)[0].startswith("EXERCISE")
    assert mail.texts(WATCH)[0].startswith("EXERCISE ONLY")
    with opened(path) as (_, store):
        assert (store.read(lambda tx: tx.alarms.standing()), store.read(lambda tx: tx.cap.newest(9))) == (
            [],
            [],
        )
        assert [(one.actor, one.action) for one in store.read(lambda tx: tx.audit.after(0, 9))] == [
            ("Duty officer", "drill")
        ]


def test_a_drill_reports_who_did_not_get_it(cli, path, mail):
    mail.refusals[HOUSE] = "550 no such user"
    result = cli("drill", path, "--to", "residents", "--to", "officials", "--town", "beichuan")
    assert result.status == 1
    assert "SMTP 550: no such user" in result.out
    assert "1 of 2 did NOT go out" in result.out
    assert [address for address, _ in mail.received] == [DESK]


def test_a_drill_finds_a_dead_spare_provider(cli, tmp_path, mail):
    with Twilio() as main, Twilio() as spare:
        spare.refusal = (401, {})
        tables = [main.settings, spare.settings | {"id": "spare"}]
        extra = f'phone = "{WATCH_PHONE}"\n' + "".join(
            "[[sms]]\n" + "".join(f'{key} = "{value}"\n' for key, value in table.items()) for table in tables
        )
        result = cli(
            "drill", write_site(tmp_path, ("smtp://127.0.0.1:2525", mail.url), extra=extra), "--json"
        )
    outcomes = {row["provider"]: row["error"] for row in json.loads(result.out)["deliveries"]}
    assert outcomes == {"twilio": None, "spare": "spare: HTTP 401: the login was refused", "smtp": None}
    assert (result.status, len(main.messages)) == (1, 1)


def test_a_running_service_sends_the_drill(cli, path, mail):
    with opened(path) as (site, store), lock.hold(site.data_dir):
        sender = Sender(site, store, wall_clock)
        sender.start()
        with ThreadPoolExecutor(1) as pool:
            result = pool.submit(cli, "drill", path, "--json")
            until(lambda: store.read(lambda tx: tx.deliveries.newest(1)))
            sender.wake()
        sender.stop()
    assert (result.result().json["ok"], result.result().json["running"], len(mail.received)) == (
        True,
        True,
        1,
    )


def test_during_a_warning_only_operators_are_drilled_and_no_real_message_moves(cli, path, mail):
    queue_notice(path, "warning")
    refused = cli("drill", path, "--to", "residents")
    assert (refused.status, "Nothing was sent" in refused.err, mail.received) == (1, True, [])
    assert cli("drill", path).status == 0
    assert len(mail.received) == 1


def test_a_real_warning_calls_off_the_rest_of_a_drill(path):
    with opened(path) as (site, store):
        drill = store.write(
            drills.enqueue_drill, site, drills.recipients(site, ["residents"], None), "me", wall_clock()
        )
        queue_notice(path, "warning")
        assert [row.state for row in store.read(lambda tx: tx.deliveries.of_notice(drill))] == ["superseded"]


@pytest.mark.parametrize(
    "flags", [("--to", "webhooks"), ("--town", "nowhere"), ("--wait", "nan"), ("--to", "all")]
)
def test_a_drill_that_makes_no_sense_is_bad_input(cli, path, mail, flags):
    assert (cli("drill", path, *flags).status, mail.received) == (2, [])


def test_ack_acknowledges_the_standing_level_once(cli, path):
    queue_notice(path, "warning")
    assert (
        "Duty officer has acknowledged the warning"
        in cli("ack", path, "Beichuan", "--by", "Duty officer").out
    )
    result = cli("ack", path, "beichuan", "--by", "Duty officer", "--json").json
    assert [(one["name"], one["via"]) for one in result["acknowledged"]] == [("Duty officer", "operator")]
    assert (result["level"], result["awaited"]) == ("warning", ["Beichuan duty desk"])


def test_ack_with_nothing_standing_fails_and_makes_no_store(cli, path):
    result = cli("ack", path, "beichuan")
    assert (result.status, "no watch, warning or emergency" in result.err) == (1, True)
    assert cli("ack", path, "nowhere").status == 2
    assert not (path.parent / "data").exists()
