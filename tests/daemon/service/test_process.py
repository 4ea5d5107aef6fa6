"""The real process, from a reading to its messages."""

import re
import socket
from contextlib import ExitStack

import requests

from tests.daemon.service.rig import AT_CREST, OFFICIAL, OPERATOR, RESIDENT, Daemon, Lake, resident
from tests.servers.influx import InfluxDb
from tests.servers.kannel import PASSWORD, Kannel
from tests.servers.process import until

PHONE = "+8613800138000"


def test_from_a_reading_to_an_sms_and_an_email_and_on_to_the_all_clear(lake, tmp_path, cli):
    with ExitStack() as stack:
        kannel = stack.enter_context(Kannel(tmp_path / "kannel", lake.web_port))
        lake.write(extra=resident(phone=PHONE) + kannel.toml)
        daemon = stack.enter_context(Daemon(lake)).ready()
        siren = stack.enter_context(lake.broker.watch("lakewarden/tongkou/towns/beichuan/level"))

        lake.broker.publish(lake.topic("level"), '{"value": ', b"\xff\xfe")
        lake.publish(*AT_CREST)
        assert "P_fcr" in lake.email(OFFICIAL, "FLOOD WARNING")[0]
        assert "P_fcr" not in lake.email(RESIDENT, "FLOOD WARNING")[0]
        assert until(lambda: kannel.texts(PHONE), "the SMS")[0].startswith("LEAVE")
        until(lambda: siren[-1][1] == "warning", "the siren's topic")
        assert lake.stored() == list(AT_CREST)
        assert lake.topic("level") in daemon.output()

        status = cli("status", lake.path, "--json").json
        assert status["running"]
        assert [(town["id"], town["level"]) for town in status["towns"]] == [
            ("beichuan", "warning"),
            ("mianyang", "normal"),
        ]
        assert requests.get(f"http://127.0.0.1:{lake.web_port}/healthz", timeout=30).ok

        second = cli("run", lake.path)
        assert (second.status, "already running" in second.err) == (1, True)

        assert cli("clear", lake.path, "beichuan").status == 1
        assert cli("observe", lake.path, "stable").status == 0
        assert cli("clear", lake.path, "beichuan").status == 0
        until(lambda: kannel.texts(PHONE)[-1].startswith("ALL CLEAR"), "the all-clear")
        until(lambda: siren[-1][1] == "all_clear", "the siren's topic")

        assert daemon.stop() == 0
        assert not re.search("Traceback|Warning:", daemon.output())
        assert PASSWORD not in daemon.output()


def test_a_warning_owed_when_the_process_is_killed_arrives_after_the_restart(lake):
    lake.mail.stop()
    with Daemon(lake) as daemon, lake.broker.watch("lakewarden/tongkou/service") as will:
        daemon.ready()
        lake.publish(*AT_CREST)
        until(lambda: lake.level() == "warning", "the warning")
        daemon.kill()
        until(lambda: will[-1][1] == "offline", "the last will")

        lake.mail.start()
        daemon.start()
        lake.email(RESIDENT, "FLOOD WARNING")
        until(lambda: not lake.read(lambda tx: tx.outbox.queues()), "the outbox to empty")
    assert lake.repeats(RESIDENT) == 0


def test_a_burst_of_readings_starts_one_cycle(lake):
    with Daemon(lake) as daemon:
        daemon.ready()
        lake.publish(*(740 + step / 1000 for step in range(200)), every_s=10)
        lake.email(RESIDENT, "FLOOD WARNING")
        until(lambda: len(lake.stored()) == 200, "the readings")
    # On a busy machine a burst can be cut in two.
    assert 1 <= sum("reading" in cycle.cause for cycle in lake.cycles()) <= 2


def test_a_bad_reload_keeps_the_old_site_and_a_good_one_warns_the_newcomer(lake):
    with Daemon(lake) as daemon:
        daemon.ready()
        lake.write(("population = 30000", "populaton = 30000"))
        daemon.hang_up()
        lake.email(OPERATOR, "did you mean population?")
        lake.publish(*AT_CREST)
        lake.email(RESIDENT, "FLOOD WARNING")

        lake.write(extra=resident() + resident("newcomer@example.org"))
        daemon.hang_up()
        lake.email("newcomer@example.org", "FLOOD WARNING")
        until(lambda: any("reload" in cycle.cause for cycle in lake.cycles()), "a cycle on the new site")
    assert lake.repeats(RESIDENT) == 0


def test_systemd_hears_that_it_is_ready_alive_and_stopping(lake, tmp_path):
    heard = set()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{tmp_path.name}{lake.web_port}")
        systemd.settimeout(120)
        with Daemon(lake, env={"NOTIFY_SOCKET": f"@{tmp_path.name}{lake.web_port}"}) as daemon:
            assert systemd.recv(100) == b"READY=1"
            assert systemd.recv(100) == b"WATCHDOG=1"
            daemon.child.terminate()
            while b"STOPPING=1" not in heard:
                heard.add(systemd.recv(100))
            assert daemon.child.wait(60) == 0


def test_two_daemons_share_a_broker_and_an_influxdb_and_a_broken_river_stops_no_other(broker, mail, tmp_path):
    east, west, broken = (Lake(tmp_path / name, broker, mail, name) for name in ("east", "west", "broken"))
    broken.path.write_text("name = ")
    with InfluxDb(tmp_path / "influx") as influx:
        for lake in (east, west):
            lake.write(extra=f'{resident(f"{lake.name}@example.org")}[influx]\nurl = "{influx.url}"')
        with Daemon(east, broken) as first, Daemon(west) as second:
            first.lakes = (east,)
            first.ready(), second.ready()
            east.publish(*AT_CREST)
            west.publish(700, 700.01)
            east.email("east@example.org", "FLOOD WARNING")
            east.email(OPERATOR, "NOT being watched")

            def copied():
                return {(row["site"], row["value"]) for row in influx.rows("SELECT * FROM reading")}

            until(lambda: len(copied()) == 4, "both rivers' readings")
            assert copied() == {("east", 740.2), ("east", 740.25), ("west", 700), ("west", 700.01)}
    assert (west.stored(), mail.to("west@example.org")) == ([700, 700.01], [])
