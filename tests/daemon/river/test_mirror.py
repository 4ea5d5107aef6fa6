import gzip
import json
import logging
import socket
import threading
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from config import InputError
from connectors.store import Store
from daemon.clock import SetClock
from daemon.river.mirror import Mirror, influx_from_url
from daemon.river.running import River
from decision.types.readings import Quality, Reading
from tests.daemon.views.scenes import (
    CASES,
    NORMAL,
    UNSETTLED,
    WARNING,
    WATCH,
    advance,
    at,
    record,
    river_at,
    river_in,
    site_with,
)
from tests.servers.influx import InfluxDb, VictoriaMetrics
from tests.servers.process import free_port, until
from tests.servers.smtp import MailServer

ADMIN = ("admin", "admin-password")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with InfluxDb(tmp_path_factory.mktemp("influx"), ADMIN) as influx:
        yield influx


@pytest.fixture
def settings(server):
    server.rows('DROP DATABASE "lakewarden"')
    return {"url": server.url, "username": ADMIN[0], "password": ADMIN[1]}


def count(server, measurement, field, where="true"):
    rows = server.rows(f'SELECT count("{field}") FROM "{measurement}" WHERE {where}')
    return rows[0]["count"] if rows else 0


def given(river):
    return [reading for reading in record() if reading.time <= river.clock()]


def test_values_read_back_as_they_were_assessed(server, settings):
    river = river_at(WARNING, site_with(influx=settings))
    assert river.mirror.flush()
    (dam,), town = river.last.dams, river.last.towns[0]

    (lake,) = server.rows('SELECT * FROM "lake"')
    assert (lake["site"], lake["dam"], lake["phase"]) == ("tongkou-river", "tangjiashan", "filling")
    assert (lake["time"], lake["volume_m3"]) == (at(WARNING).timestamp() * 1000, dam.volume_m3)
    (day,) = server.rows("""SELECT * FROM "forecast" WHERE "lead" = '024h'""")
    assert (day["hours"], day["p_f"]) == (24, pytest.approx(dam.p_f_24h, abs=1e-6))
    assert day["level_p95_m"] == dam.curves.level_p95_m[dam.curves.hours.index(24)]
    (row,) = server.rows("""SELECT * FROM "town" WHERE "town" = 'beichuan'""")
    assert (row["level"], row["level_code"], row["p_fcr"]) == ("warning", 2, town.p_fcr)
    assert row["t_cr_ms"] == pytest.approx(town.t_cr.timestamp() * 1000, abs=1)
    losses = server.rows("""SELECT * FROM "loss" WHERE "town" = 'beichuan'""")
    assert {one["warning"]: one["deaths"] for one in losses} == {one.state: one.deaths for one in town.losses}
    (peak,) = server.rows("""SELECT * FROM "peak" WHERE "town" = 'beichuan'""")
    assert peak["discharge_m3s"] == town.peaks[0].discharge_m3s
    stored = server.rows('SELECT "value", "gauge" FROM "reading"')
    assert sorted((one["time"] / 1000, one["gauge"], one["value"]) for one in stored) == sorted(
        (one.time.timestamp(), one.gauge, one.value) for one in given(river)
    )
    assert "example.org" not in json.dumps(server.rows("SELECT * FROM /.*/"))


def test_a_suspected_breach_and_the_estimates_read_back(server, settings):
    river = river_in(*UNSETTLED, influx=site_with(influx=settings).influx)
    assert river.mirror.flush()
    (dam,), (lake,) = river.last.dams, server.rows('SELECT * FROM "lake"')
    names = [
        "level_sd_m",
        "inflow_m3s",
        "inflow_sd_m3s",
        "outflow_m3s",
        "outflow_sd_m3s",
        "breach_m3s",
        "breach",
        "p_breach",
    ]
    assert {name: lake[name] for name in names} == {name: getattr(dam, name) for name in names}
    assert (lake["breach"], lake["breach_code"]) == ("suspected", 1)
    (mode,) = server.rows('SELECT * FROM "failure_mode"')
    assert (mode["dam"], mode["mode"], mode["p_24h"]) == ("dam", "suspected_breach", dam.p_breach)
    assert server.rows('SELECT * FROM "gauge"')[0]["noise_m"] == river.last.gauges[0].noise
    assert "breach_suspected" in {row["code"] for row in server.rows('SELECT * FROM "trouble"')}


def test_a_replay_with_actions_fills_the_database_with_what_they_changed(
    cli, server, settings, tmp_path, monkeypatch
):
    case = CASES / "radar-echoes"
    (tmp_path / "renamed.toml").write_text(
        (case / "site.toml").read_text().replace("Test Flood", "New Flood")
    )
    (tmp_path / "actions.csv").write_text(
        "time,command\n"
        "2030-06-01 01:00,warn near\n"
        "2030-06-01 02:00,reload renamed.toml\n"
        "2030-06-01 04:00,withdraw level --from 2030-06-01T00:10 --to 2030-06-01T00:15 --reason cleaning\n"
        "2030-06-01 05:30,observe breach\n"
    )
    monkeypatch.setenv("INFLUX_PASSWORD", ADMIN[1])
    flags = "--actions", tmp_path / "actions.csv", "--influx", server.url.replace("//", f"//{ADMIN[0]}@")
    found = cli("replay", case / "site.toml", case / "readings.csv", *flags, "--quick", "--json").json
    assert [action["outcome"] for action in found["actions"]] == ["done"] * 4
    changes = server.rows('SELECT * FROM "level_change"')
    assert [(one["level"], one["reason"]) for one in changes] == [
        ("warning", "operator"),
        ("emergency", "breach_observed"),
    ]
    assert count(server, "cycle", "duration_s") == found["cycles"]
    assert server.rows('SELECT * FROM "lake"')[-1]["breach"] == "confirmed"
    doubted = server.rows('SELECT "note" FROM "reading" WHERE "quality" > 2')
    assert [row["note"] for row in doubted] == ["withdrawn: cleaning"] * 2 + ["spike"] * 2


def test_an_outage_loses_no_point_and_delays_no_warning(tmp_path):
    with InfluxDb(tmp_path) as influx, MailServer() as mail:
        site = site_with(influx={"url": influx.url}, smtp={"url": mail.url, "sender": "w@example.org"})
        river = River(site, Store(None), SetClock(at(NORMAL)))
        river.connect()
        try:
            advance(river, NORMAL)
            assert river.mirror.flush()
            influx.stop()
            advance(river, WATCH)
            until(lambda: mail.to("beichuan@example.org"), "the watch")
            advance(river, WARNING)
            until(
                lambda: any("WARNING" in text.upper() for text in mail.subjects("beichuan@example.org")[1:])
            )
            assert not river.mirror.flush()
            assert [trouble.code for trouble in river.mirror.troubles()] == ["influx_behind"]

            influx.start()
            river.mirror.wake()
            until(lambda: not river.mirror.troubles(), "the copy to catch up by itself")
            assert count(influx, "cycle", "duration_s") == 3
            assert count(influx, "reading", "quality") == len(given(river))
            changes = influx.rows("""SELECT "level" FROM "level_change" WHERE "town" = 'beichuan'""")
            assert [(one["time"] / 1000, one["level"]) for one in changes] == [
                (at(WATCH).timestamp(), "watch"),
                (at(WARNING).timestamp(), "warning"),
            ]
        finally:
            river.stop()
        assert Mirror(site, river.store, river.clock).flush()
        assert (
            count(influx, "delivery", "delay_s")
            == len(river.store.read(lambda tx: tx.deliveries.after(0, 1000)))
            >= 6
        )


def test_a_server_that_hangs_holds_up_neither_a_cycle_nor_a_stop():
    with socket.create_server(("127.0.0.1", 0)) as deaf:
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        river = river_at(NORMAL, site_with(influx={"url": url, "timeout_s": 300}))
        river.mirror.start()
        deaf.settimeout(60)
        with deaf.accept()[0] as request:
            assert advance(river, WARNING).towns[0].level == "warning"
            river.mirror.stop()
            request.setblocking(False)
            with pytest.raises(BlockingIOError):  # it is still waiting for its answer
                while request.recv(65536):
                    pass


def test_a_short_outage_is_no_trouble(caplog):
    river = river_at(NORMAL, site_with(influx={"url": f"http://127.0.0.1:{free_port()}"}))
    river.mirror.start()
    until(lambda: "cannot copy" in caplog.text)
    river.clock.advance(minutes=2)
    assert not river.mirror.troubles()
    river.clock.advance(minutes=9)
    until(river.mirror.troubles)
    river.mirror.stop()


@pytest.mark.parametrize("loss", ['DROP DATABASE "lakewarden"', "DROP SERIES FROM /.*/"])
def test_an_emptied_database_is_filled_again(server, settings, loss):
    river = river_at(WATCH, site_with(influx=settings))
    assert river.mirror.flush()
    server.rows(loss)
    assert Mirror(river.site, river.store, river.clock).flush()
    assert count(server, "reading", "quality") == len(given(river))


def test_a_restart_copies_only_what_is_new(server, settings):
    river = river_at(NORMAL, site_with(influx=settings))
    assert river.mirror.flush()
    server.rows('DROP MEASUREMENT "lake"')
    advance(river, WATCH)
    assert Mirror(river.site, river.store, river.clock).flush()
    assert [row["time"] / 1000 for row in server.rows('SELECT * FROM "lake"')] == [at(WATCH).timestamp()]


def test_a_long_backlog_arrives_whole_and_a_withdrawal_follows(server, settings):
    river = river_at(None, site_with(influx=settings))
    times = [at(NORMAL) + timedelta(minutes=minute) for minute in range(2500)]
    river.store.write(
        lambda tx: tx.readings.add([Reading("inflow", time, 90 + n % 2 / 2) for n, time in enumerate(times)])
    )
    assert river.mirror.flush()
    river.store.write(lambda tx: tx.readings.withdraw("inflow", times[0], times[9], 'a "bad"\nday\\'))
    assert river.mirror.flush()
    assert count(server, "reading", "value") == 2500
    withdrawn = server.rows(f'SELECT "note" FROM "reading" WHERE "quality" = {Quality.BAD:d}')
    assert [row["note"] for row in withdrawn] == ['withdrawn: a "bad" day\\'] * 10


def test_points_that_cannot_be_held_do_not_block_the_rest(server, settings):
    server.rows('CREATE DATABASE "lakewarden" WITH DURATION 36500d')
    river = river_at(None, site_with(influx=settings))
    times = [at(NORMAL).replace(year=year) for year in (1600, 1800, 2008)]
    river.store.write(lambda tx: tx.readings.add([Reading("inflow", time, 90.0) for time in times]))
    assert river.mirror.flush()
    assert count(server, "reading", "value") == 1


@pytest.mark.parametrize("right", ["ALL", "WRITE"])
def test_a_user_who_is_no_administrator_can_copy(server, settings, right):
    server.rows('CREATE DATABASE "lakewarden"')
    server.rows(f"CREATE USER \"{right}\" WITH PASSWORD 'pä:ss word'")
    server.rows(f'GRANT {right} ON "lakewarden" TO "{right}"')
    river = river_at(NORMAL, site_with(influx=settings | {"username": right, "password": "pä:ss word"}))
    assert river.mirror.flush()
    assert count(server, "cycle", "duration_s") == 1


def test_a_wrong_password_is_reported_without_being_shown(settings, caplog):
    caplog.set_level(logging.DEBUG)
    river = river_at(NORMAL, site_with(influx=settings | {"password": "not-the-password"}))
    assert not river.mirror.flush()
    (trouble,) = river.mirror.troubles()
    assert "401" in trouble.text
    assert "not-the-password" not in trouble.text + caplog.text


def test_two_services_share_one_database(server, settings):
    rivers = [river_at(NORMAL, site_with(id=name, influx=settings)) for name in ("east", "西河")]
    assert all(river.mirror.flush() for river in rivers)
    assert {row["site"] for row in server.rows('SELECT * FROM "lake"')} == {"east", "西河"}


def test_the_second_write_interface_reads_back_from_victoriametrics(tmp_path):
    with VictoriaMetrics(tmp_path) as server:
        settings = {"url": server.url, "bucket": "lakewarden", "org": "flood office", "token": "t0ken"}
        river = river_at(WARNING, site_with(influx=settings))
        assert river.mirror.flush() and river.mirror.flush()
        levels = [
            (one.time.timestamp() * 1000, one.value) for one in given(river) if one.gauge == "lake-level"
        ]
        assert server.samples('reading_value{gauge="lake-level"}') == levels
        assert server.samples('town_level_code{town="beichuan"}') == [(at(WARNING).timestamp() * 1000, 2)]


def test_the_second_interface_sends_its_token_and_a_mere_web_page_stores_nothing():
    writes, statuses = [], [200, 204]

    class Server(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            if self.path.startswith("/api/v2/write"):
                writes.append((self.path, self.headers["Authorization"], gzip.decompress(body)))
            self.send_response(statuses[len(writes) - 1])
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Server) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        river = river_at(NORMAL, site_with(influx={"url": url, "bucket": "b", "org": "o", "token": "t0ken"}))
        with pytest.raises(OSError, match=f"{url} was not filled: it answered 200"):
            river.mirror.fill()
        river.mirror.fill()
        server.shutdown()
    first, again = writes
    assert again[:2] == ("/api/v2/write?bucket=b&org=o", "Token t0ken")
    assert first[2].splitlines()[:-1] == again[2].splitlines()[:-1] != []


def test_a_url_names_either_interface(monkeypatch):
    monkeypatch.setenv("INFLUX_PASSWORD", "secret")
    monkeypatch.setenv("INFLUX_TOKEN", "token")
    assert influx_from_url("http://db:8086").database == "lakewarden"
    old = influx_from_url("https://me@db/influx/floods")
    assert (old.url, old.database, old.username) == ("https://db/influx", "floods", "me")
    assert old.password.get_secret_value() == "secret"
    new = influx_from_url("http://db:8086/floods?org=office")
    assert (new.bucket, new.org, new.token.get_secret_value()) == ("floods", "office", "token")


@pytest.mark.parametrize("url", ["db:8086", "http://me:hunter2@db:port", "http://db/?db=x", "http://[", ""])
def test_a_bad_url_is_refused_without_being_shown(url):
    with pytest.raises(InputError, match="--influx: write") as refusal:
        influx_from_url(url)
    assert "hunter2" not in str(refusal.value)


def test_a_reload_adds_changes_and_removes_the_database(server, settings):
    river = river_at(NORMAL)
    threads = threading.active_count()
    mirror = Mirror(river.site, river.store, river.clock)
    mirror.start()
    mirror.wake()
    assert mirror.flush() and not mirror.troubles() and threading.active_count() <= threads
    try:
        mirror.reconfigure(site_with(influx=settings | {"password": "mistyped"}))
        assert not mirror.flush() and mirror.troubles()
        mirror.reconfigure(site_with(influx=settings))
        assert not mirror.troubles()
        until(lambda: {"name": "lakewarden"} in server.rows("SHOW DATABASES"), "the database")
        until(lambda: count(server, "cycle", "duration_s") == 1, "the copy to start by itself")

        mirror.reconfigure(site_with())
        advance(river, WATCH)
        assert mirror.flush() and count(server, "cycle", "duration_s") == 1

        mirror.reconfigure(site_with(influx=settings | {"database": "second"}))
        assert mirror.flush()
        assert len(server.rows('SELECT * FROM "cycle"', "second")) == 2
    finally:
        mirror.stop()
