import signal
import sys
from datetime import UTC, datetime

import pytest

from connectors.store import Store, rejects
from daemon.clock import wall_clock
from daemon.intake import Intake
from daemon.sites import open_site
from tests.servers.mosquitto import Mosquitto
from tests.servers.process import Process, free_port, until
from tests.sites import ROOT, write_site

LEVEL = "tongkou/tangjiashan/level"


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path / "broker") as broker:
        broker.site = write_site(tmp_path, ("mqtt://127.0.0.1:1883", broker.url))
        yield broker


def test_it_shows_how_each_message_is_read_beside_a_running_service(broker, tmp_path):
    heard = []
    intake = Intake(
        open_site(broker.site), Store(None), wall_clock, lambda readings, _: heard.extend(readings)
    )
    intake.start()
    until(lambda: intake.connected)
    with Process(
        [sys.executable, "-m", "daemon", "listen", broker.site], tmp_path / "log", cwd=ROOT
    ) as listen:
        until(lambda: "Listening to tongkou/#" in listen.output())
        broker.publish(LEVEL, '{"time": "2008-06-06T10:00", "value": 738.2}', "8.2", "-9999", "\x1b[2Jx")
        broker.publish("tongkou/tangjiashan/levle", "738.2")
        until(lambda: "no gauge has this topic" in listen.output())
        listen.child.send_signal(signal.SIGINT)
        assert listen.wait() == 0
    shown = listen.output()
    assert "lake-level: 738.2 m at 2008-06-06 10:00" in shown
    assert "8.2 m (OUT OF RANGE" in shown and shown.count("the time of receipt") == 2
    assert f"no gauge has this topic; lake-level listens to {LEVEL}" in shown
    assert "missing (the code for no value)" in shown
    assert "REJECTED: the value" in shown and "\x1b" not in shown
    until(lambda: len(heard) == 3)
    assert intake.connected
    intake.stop()
    assert not (tmp_path / "data").exists()


def test_json_is_one_document(cli, broker):
    broker.publish(LEVEL, '{"time": 1212717600, "value": 738.2}', retain=True)
    (message,) = cli("listen", broker.site, "--count", 1, "--json").json["messages"]
    assert message["retained"]
    assert [(each["time"], each["value"]) for each in message["readings"]] == [
        ("2008-06-06T10:00:00+08:00", 738.2)
    ]
    assert cli("listen", broker.site, "--topic", "quiet/#", "--seconds", 0.2, "--json").json == {
        "messages": []
    }


def test_no_broker_fails_and_a_bad_filter_is_bad_input(cli, tmp_path):
    site = write_site(tmp_path, ("1883", str(free_port())))
    outcome = cli("listen", site)
    assert (outcome.status, "cannot be reached" in outcome.err) == (1, True)
    assert cli("listen", site, "--topic", "a#").status == 2


def test_rejected_messages_are_listed_with_their_reason(cli, tmp_path):
    site = write_site(tmp_path)
    assert cli("listen", site, "--rejected").out == "No message has been rejected.\n"
    with Store(tmp_path / "data") as store:
        store.write(
            lambda tx: tx.rejects.add(
                [rejects.Reject(datetime(2008, 6, 6, tzinfo=UTC), LEVEL, b"\xff{", "not JSON", 7)]
            )
        )
    assert cli("listen", site, "--rejected").out.splitlines()[1].split()[2:] == [
        "7",
        LEVEL,
        "not",
        "JSON",
        "\\xff{",
    ]
    assert cli("listen", site, "--rejected", "--json").json["rejected"][0]["count"] == 7
