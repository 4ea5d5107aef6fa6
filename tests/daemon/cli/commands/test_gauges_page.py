"""What docs/gauges.md shows works as written."""

import json
import re
import shlex
from datetime import UTC, datetime

import pytest

from connectors.mqtt import Message
from connectors.payloads.decoder import Decoder
from daemon.sites import open_site
from tests.servers.mosquitto import Mosquitto
from tests.sites import ROOT, write_site

PAGE = (ROOT / "docs" / "gauges.md").read_text(encoding="utf-8")
THEN = datetime(2008, 6, 6, 2, tzinfo=UTC)


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


GAUGES = "\n".join(block for block in blocks("toml") if block.startswith("[[gauges]]"))


def test_its_gauges_read_their_messages(tmp_path):
    decoder = Decoder(open_site(write_site(tmp_path, extra=GAUGES)))
    uplink = {
        "end_device_ids": {"device_id": "radar-1"},
        "received_at": "2008-06-06T02:00:00Z",
        "uplink_message": {"decoded_payload": {"distance": 1180}},
    }
    channels = [{"name": "battery", "value": 12.1}, {"name": "stage", "value": 1}]
    batch = {"body": {"rows": [{"at": "2008-06-06 10:00", "channels": channels}]}}
    for topic, payload, value in (
        ("v3/lake@ttn/devices/radar-1/up", uplink, 738.2),
        ("loggers/spillway", batch, 46),
    ):
        (outcome,) = decoder.decode(Message(topic, json.dumps(payload).encode()), THEN)
        assert [(each.time, each.value) for each in outcome.readings] == [(THEN, pytest.approx(value))]


def test_its_broker_settings_load(tmp_path, monkeypatch):
    (settings,) = (block for block in blocks("toml") if block.startswith("[mqtt]"))
    monkeypatch.setenv("MQTT_PASSWORD", "s3cret")
    (tmp_path / "ca.pem").touch()
    site = open_site(write_site(tmp_path, ('[mqtt]\nurl = "mqtt://127.0.0.1:1883"', settings)))
    assert (site.mqtt.tls, site.mqtt.password.get_secret_value()) == (True, "s3cret")


def test_its_commands_run(cli, tmp_path):
    with Mosquitto(tmp_path / "broker") as broker:
        site = write_site(tmp_path, ("mqtt://127.0.0.1:1883", broker.url), extra=GAUGES)
        broker.publish("tongkou/tangjiashan/level", "738.2", retain=True)
        for line in "".join(blocks("sh")).splitlines():
            _, command, _, *words = shlex.split(line, comments=True)
            outcome = cli(command, site, *words, *("--count", 1) * (command == "listen"))
            assert (outcome.status, bool(outcome.out)) == (0, True), outcome.err
