import os
import resource
import socket
import sqlite3

import pytest
import trustme

from config.mqtt import Mqtt
from connectors.mqtt import BrokerError, Connection
from daemon.intake import Intake
from tests.daemon.intake.conftest import LEVEL, SERVICE, timed
from tests.servers.mosquitto import Mosquitto
from tests.servers.process import free_port, until
from tests.sites import plain_site


def test_level_inflow_and_outflow_reach_the_store(broker, rig):
    rig.start(broker.url)
    for name, value in (("level", 738.2), ("inflow", 94), ("outflow", 0)):
        broker.publish(f"tongkou/tangjiashan/{name}", timed(0, value))
    until(lambda: len(rig.heard) == 3)
    assert [rig.values(gauge) for gauge in ("lake-level", "inflow", "outflow")] == [[738.2], [94], [0]]
    assert rig.troubles() == {}


def test_a_burst_sent_while_the_service_is_down_arrives_whole(broker, rig):
    rig.start(broker.url).stop()
    broker.publish(LEVEL, *map(timed, range(5000)))
    rig.start(broker.url)
    until(lambda: len(rig.values()) == 5000)
    assert len(rig.heard) <= 5000


def test_bare_values_from_an_outage_do_not_look_like_a_sudden_fall(broker, rig):
    rig.start(broker.url).stop()
    broker.publish(LEVEL, "738", "737.5", "737")
    rig.start(broker.url)
    until(lambda: any(reading.value == 737 for reading in rig.heard))
    assert rig.values() == [737]


def test_nothing_is_acknowledged_until_it_is_committed(broker, rig, monkeypatch):
    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    rig.start(broker.url)
    with monkeypatch.context() as patch:
        patch.setattr(rig.store, "write", full)
        broker.publish(LEVEL, timed(60))
        assert "disk is full" in until(rig.troubles)["readings_not_stored"].text
        rig.intake.stop()
    assert rig.heard == []
    rig.start(broker.url)  # it has only what the broker delivers again
    until(rig.values)
    with monkeypatch.context() as patch:
        patch.setattr(rig.store, "write", full)
        broker.publish(LEVEL, timed(0))
        until(rig.troubles)
    until(lambda: len(rig.values()) == 2 and not rig.troubles(), "the retry")


def test_it_waits_for_a_broker_that_is_away_and_tells_operators_after_a_minute(broker, rig):
    broker.stop()
    intake = rig.start(broker.url, wait=False)
    intake.publish("sirens/test", "off", retain=True)
    rig.clock.advance(seconds=59)
    assert rig.troubles() == {}
    rig.clock.advance(seconds=2)
    assert rig.troubles()["broker_away"].urgent
    broker.start()
    until(lambda: intake.connected)
    assert rig.troubles() == {}
    with broker.watch("sirens/#") as seen:
        assert until(lambda: seen) == [("sirens/test", "off")]


def test_a_broker_that_lost_everything_gets_our_subscriptions_and_retained_messages_again(tmp_path, rig):
    with Mosquitto(tmp_path / "broker", extra="persistence false") as broker:
        intake = rig.start(broker.url)
        intake.publish("sirens/beichuan", "watch", retain=True)
        intake.publish("sirens/beichuan", "warning", retain=True)
        broker.kill()
        until(lambda: not intake.connected)
        broker.start()
        until(lambda: intake.connected)
        broker.publish(LEVEL, timed(0))
        until(rig.values)
        with broker.watch("sirens/#") as seen:
            assert until(lambda: seen) == [("sirens/beichuan", "warning")]


def test_the_service_topic_says_online_stalled_and_offline(broker, rig):
    with broker.watch(SERVICE) as seen:
        intake = rig.start(broker.url)
        for count, act in enumerate(
            (lambda: intake.set_healthy(False), lambda: intake.set_healthy(True), intake.stop), 1
        ):
            until(lambda count=count: len(seen) == count)
            act()
        until(lambda: len(seen) == 4)
    assert [text for _, text in seen] == ["online", "stalled", "online", "offline"]


def test_the_will_says_offline_when_the_link_breaks(broker, rig, monkeypatch):
    made, connect = [], socket.create_connection
    with broker.watch(SERVICE) as seen:
        monkeypatch.setattr(
            socket, "create_connection", lambda *a, **k: made.append(connect(*a, **k)) or made[-1]
        )
        rig.start(broker.url)
        until(lambda: seen)
        made[0].shutdown(socket.SHUT_RDWR)
        until(lambda: len(seen) == 3)
    assert [text for _, text in seen] == ["online", "offline", "online"]


@pytest.fixture
def secure(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    with Mosquitto(tmp_path / "broker", {"lake": "s3cret"}, authority.issue_cert("127.0.0.1")) as broker:
        broker.login = {"username": "lake", "password": "s3cret", "ca_file": tmp_path / "ca.pem"}
        yield broker


def test_tls_and_a_password(secure, rig):
    rig.start(secure.url, mqtt=secure.login)
    secure.publish(LEVEL, *map(timed, range(300)), **secure.login)
    assert until(lambda: len(rig.values()) == 300)


def test_a_broker_that_asks_for_our_certificate(tmp_path, rig):
    authority, ca_file, cert_file = trustme.CA(), tmp_path / "ca.pem", tmp_path / "ours.pem"
    authority.cert_pem.write_to_path(ca_file)
    authority.issue_cert("lakewarden").private_key_and_cert_chain_pem.write_to_path(cert_file)
    asks = f"require_certificate true\ncafile {ca_file}"
    with Mosquitto(tmp_path / "broker", tls=authority.issue_cert("127.0.0.1"), extra=asks) as broker:
        with pytest.raises(BrokerError, match="cert_file"):
            Connection(Mqtt(url=broker.url, ca_file=ca_file), None)
        assert rig.start(broker.url, mqtt={"ca_file": ca_file, "cert_file": cert_file}).connected


def test_tls_on_one_side_only_is_named_as_the_likely_fault(secure, tmp_path):
    with pytest.raises(BrokerError, match="wants TLS"):
        Connection(Mqtt(url=secure.url.replace("mqtts", "mqtt")), None)
    with Mosquitto(tmp_path / "plain") as plain, pytest.raises(BrokerError, match="offers TLS"):
        Connection(Mqtt(url=plain.url.replace("mqtt", "mqtts")), None)


@pytest.mark.parametrize("wrong", ["password", "ca_file", "host"])
def test_a_wrong_password_or_certificate_is_told_at_once_without_the_secret(
    secure, rig, tmp_path, caplog, wrong
):
    change = {"password": {"password": "s3cret!"}, "ca_file": {"ca_file": tmp_path / "other.pem"}}.get(
        wrong, {}
    )
    url = secure.url.replace("127.0.0.1", "localhost") if wrong == "host" else secure.url
    rig.start(url, wait=False, mqtt=secure.login | change)
    text = until(rig.troubles)["broker_refused"].text
    assert ("mqtt.password" if wrong == "password" else "mqtt.ca_file") in text
    assert "s3cret" not in text + caplog.text


def test_a_reload_changes_topics_and_brokers_without_a_restart(broker, rig):
    intake = rig.start(f"mqtt://127.0.0.1:{free_port()}", wait=False)
    intake.reconfigure(plain_site(mqtt={"url": broker.url}))
    until(lambda: intake.connected)
    broker.publish("moved", timed(0, 1), retain=True)
    gauge = {"id": "lake-level", "dam": "tangjiashan", "measures": "level", "topic": "moved", "datum_m": 700}
    intake.reconfigure(plain_site(mqtt={"url": broker.url}, gauges=[gauge]))
    assert until(rig.values) == [701]


def test_two_rivers_share_a_broker(broker, rig):
    rig.start(broker.url)
    heard = []
    other = Intake(
        plain_site(name="Jinsha", mqtt={"url": broker.url}),
        rig.store,
        rig.clock,
        lambda r, _: heard.extend(r),
    )
    other.start()
    until(lambda: other.connected)
    broker.publish(LEVEL, timed(0))
    until(lambda: heard and rig.heard)
    other.stop()
    assert rig.intake.connected


def test_it_works_with_more_files_open_than_select_can_watch(broker, rig):
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 2048)), hard))
    with broker.client() as logger:
        held = [os.open(os.devnull, os.O_RDONLY) for _ in range(1030)]
        try:
            rig.start(broker.url)
            logger.publish(LEVEL, timed(0), qos=1)
            assert until(rig.values) == [738.2]
        finally:
            for descriptor in held:
                os.close(descriptor)
