import json
from datetime import UTC, datetime

from connectors.mqtt import Message
from connectors.payloads.decoder import Decoder
from tests.sites import plain_site

NOW = datetime(2008, 6, 6, 2, 5, tzinfo=UTC)
THEN = datetime(2008, 6, 6, 2, tzinfo=UTC)  # 10:00 in the site's zone, 1212717600


def decoder(*gauges, **keys):
    base = {"id": "lake", "dam": "tangjiashan", "measures": "level", "topic": "site/#"}
    return Decoder(plain_site(gauges=[base | each for each in gauges or [keys]]))


def send(decoder, payload, now=NOW, topic="site/up", **flags):
    if not isinstance(payload, bytes):
        payload = (payload if isinstance(payload, str) else json.dumps(payload)).encode()
    return decoder.decode(Message(topic, payload, **flags), now)


def read(payload, now=NOW, /, **keys):
    """What one gauge with these keys makes of a message."""
    (outcome,) = send(
        decoder(**{("payload" if key == "layout" else key): v for key, v in keys.items()}), payload, now
    )
    return outcome


def pairs(outcome):
    assert not outcome.rejected
    return [(reading.time, reading.value) for reading in outcome.readings]


def uplink(level_m, time="2008-06-06T02:00:00Z", count=7, device="radar-1"):
    return {
        "end_device_ids": {"device_id": device},
        "received_at": time,
        "uplink_message": {"f_port": 1, "f_cnt": count, "decoded_payload": {"level": level_m}},
    }


# One level of 738.2 m at THEN in each layout, with the keys that read it.
SAMPLES = {
    "json": ({"time": "2008-06-06T10:00:00+08:00", "value": 738.2}, {}),
    "tts": (uplink(738.2), {}),
    "chirpstack": (
        {
            "time": "2008-06-06T02:00:00+00:00",
            "deviceInfo": {"devEui": "0A01"},
            "fCnt": 3,
            "object": {"h": 738.2},
        },
        {"field": "h", "device": "0a01"},
    ),
    "campbell-geojson": (
        {
            "Properties": {
                "observationNames": ["Batt", "Lvl"],
                "observations": {"2008-06-06T02:00:00.0Z": [12, 738.2]},
            }
        },
        {"field": "Lvl"},
    ),
    "campbell-csijson": (
        {
            "head": {
                "environment": {"station_name": "Dam"},
                "fields": [{"name": "Batt"}, {"name": "Lvl(1)"}],
            },
            "data": [{"time": "2008-06-06T10:00:00", "no": 4, "vals": [12.6, 738.2]}],
        },
        {"field": "Lvl(1)", "device": "Dam"},
    ),
    "tasmota": (
        {"Time": "2008-06-06T10:00:00", "SR04": {"Distance": 1180}},
        {"field": "SR04.Distance", "unit": "cm", "mount_level_m": 750},
    ),
    "senml": (
        [
            {"bn": "urn:dev:7:", "bt": 1212717000, "bv": 700, "n": "volts", "v": 3},
            {"n": "h", "t": 600, "v": 38.2},
        ],
        {"field": "urn:dev:7:h"},
    ),
    "telegraf": ({"name": "lake", "tags": {}, "fields": {"level": 738.2}, "timestamp": 1212717600000}, {}),
    "influx": (
        'lake,site=the\\ dam note="a, b=\\"c\\"",level=738.2,n=3i 1212717600000000000',
        {"device": "the dam"},
    ),
    "thingsboard": ([{"ts": 1212717600000, "values": {"level": "738.2"}}], {}),
}
