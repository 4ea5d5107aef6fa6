"""Faults around the real process. Each must end in the right state."""

import resource
import socket

import pytest

from tests.daemon.service.kills import kill_storm
from tests.daemon.service.rig import AT_CREST, OFFICIAL, OPERATOR, RESIDENT, Daemon, resident
from tests.servers.influx import InfluxDb
from tests.servers.kannel import Kannel
from tests.servers.process import until

PHONE = "+8613800138000"


def test_kills_lose_nothing_and_repeat_only_the_sends_in_flight(tmp_path):
    found = kill_storm(tmp_path, kills=5, seed=1)
    assert (found["kills"], found["readings_lost"], found["messages_lost"]) == (5, 0, 0)
    assert found["readings"] > 0
    assert found["most_repeats_after_one_kill"] <= 4  # the mail server's connections


def test_a_broker_that_is_killed_and_comes_back_still_brings_the_warning(lake):
    with Daemon(lake) as daemon:
        daemon.ready()
        lake.broker.publish(lake.topic("inflow"), lake.payload(94))
        until(lambda: lake.stored("inflow"), "the first reading")
        for _ in range(2):
            lake.broker.stop()
            lake.broker.start()
        lake.publish(*AT_CREST)
        lake.email(RESIDENT, "FLOOD WARNING")

        lake.broker.kill()
        (lake.broker.log.parent / "mosquitto.db").unlink()  # it has forgotten the session too
        lake.broker.start()
        daemon.ready()
        lake.publish(739.5, 738.5, every_s=0.001)
        until(lambda: len(lake.stored()) == 4, "readings in the new session")
        with lake.broker.watch("lakewarden/tongkou/towns/beichuan/level") as siren:
            assert until(lambda: siren, "the retained level")[0][1] in ("warning", "emergency")


def test_a_hanging_mail_server_and_webhook_delay_no_sms_and_a_dead_gateway_no_mail(lake, tmp_path):
    with Kannel(tmp_path / "kannel", lake.web_port) as kannel, socket.create_server(("127.0.0.1", 0)) as deaf:
        hook = (
            f'[[webhooks]]\nurl = "http://127.0.0.1:{deaf.getsockname()[1]}"\nsecret = "s"\ntimeout_s = 600\n'
        )
        lake.write(
            ("sender =", "timeout_s = 600\nsender ="), extra=resident(phone=PHONE) + kannel.toml + hook
        )
        lake.mail.hang = True
        with Daemon(lake) as daemon:
            daemon.ready()
            lake.publish(*AT_CREST, ago_s=3600)
            until(lambda: kannel.texts(PHONE), "the SMS")
            assert (lake.mail.held > 0, lake.mail.received) == (True, [])

            lake.mail.hang = False
            kannel.stop()
            lake.burst()
            lake.email(RESIDENT, "FLOOD EMERGENCY")
            kannel.start()
            until(lambda: any("burst" in text for text in kannel.texts(PHONE)), "the emergency SMS", 120)


def test_on_a_full_disk_the_warning_goes_out_and_is_recorded_once_there_is_room(lake, cli):
    with Daemon(lake) as daemon:
        daemon.ready()
        limits = resource.prlimit(daemon.child.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(daemon.child.pid, resource.RLIMIT_FSIZE, (0, limits[1]))
        lake.publish(*AT_CREST)
        lake.email(RESIDENT, "FLOOD WARNING")
        lake.email(OPERATOR, "takes no more")
        assert lake.stored() == []

        resource.prlimit(daemon.child.pid, resource.RLIMIT_FSIZE, limits)
        until(
            lambda: lake.level() == "warning" and not lake.read(lambda tx: tx.outbox.queues()), "the record"
        )
        assert len(until(lambda: lake.email(OPERATOR, "takes no more")[1:], "word that it has ended")) == 1
    assert (lake.stored(), lake.repeats(RESIDENT)) == (list(AT_CREST), 0)


@pytest.mark.parametrize("hours", [1, -1])
def test_when_the_clock_steps_cycles_go_on_and_a_breach_is_still_seen(lake, hours):
    with Daemon(lake, shifted=True) as daemon:
        daemon.ready()
        lake.publish(*AT_CREST)
        lake.email(RESIDENT, "FLOOD WARNING")

        daemon.step_clock(hours)
        lake.email(OPERATOR, f"clock has jumped by {60 * hours:+d} minutes")
        until(lambda: any("clock step" in cycle.cause for cycle in lake.cycles()), "a cycle")
        assert lake.level() == "warning"

        lake.burst()
        lake.email(RESIDENT, "FLOOD EMERGENCY")


def test_after_three_days_down_the_backlog_gives_one_warning_and_no_stale_watch(lake):
    with Daemon(lake, shifted=True) as daemon:
        daemon.ready()
        lake.publish(730)
        until(lake.stored, "the first reading")
        assert daemon.stop() == 0
        before = len(lake.mail.to(OFFICIAL))

        daemon.step_clock(72)
        levels_m = [round(730 + 10.3 * step / 864, 4) for step in range(1, 865)]
        lake.publish(*levels_m)
        daemon.start()
        lake.email(RESIDENT, "FLOOD WARNING")
        until(
            lambda: len(lake.stored()) == 865 and not lake.read(lambda tx: tx.outbox.queues()), "the backlog"
        )
    assert lake.level() == "warning"
    assert "FLOOD WARNING" in lake.mail.subjects(OFFICIAL)[before:][-1]
    assert all("FLOOD WARNING" in subject for subject in lake.mail.subjects(RESIDENT))


def test_with_influxdb_down_the_warning_goes_out_and_every_point_arrives_later(lake, tmp_path):
    with InfluxDb(tmp_path / "influx") as influx:
        lake.write(extra=f'{resident()}[influx]\nurl = "{influx.url}"')
        with Daemon(lake) as daemon:
            daemon.ready()
            influx.stop()
            lake.publish(*AT_CREST)
            lake.email(RESIDENT, "FLOOD WARNING")

            influx.start()

            def copied():
                cycles = {round(cycle.assessment.time.timestamp(), 1) for cycle in lake.cycles()}
                rows = influx.rows("SELECT * FROM town WHERE town = 'beichuan'")
                return len(rows) >= len(cycles) and rows

            assert until(copied, "every cycle", 120)[-1]["level"] == "warning"
            rows = until(lambda: influx.rows("SELECT * FROM reading")[1:], "both readings")
            assert rows[-1]["value"] == AT_CREST[-1]
