from datetime import UTC, datetime, timedelta

import pytest
from pydantic import ValidationError

from config.checks.gauges import problems
from config.gauges import Gauge
from config.mqtt import Mqtt, covers, widest
from config.units import find_unit
from tests.sites import plain_site

LEVEL = {"id": "lake", "dam": "tangjiashan", "measures": "level"}


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"unit": "m3/s"}, "use m, cm, mm, ft, in, Pa"),
        ({"measures": "inflow", "unit": "cm"}, "add a `rating`"),
        ({"measures": "stage"}, "needs `town` and no `dam`"),
        ({"datum_m": 700, "mount_level_m": 750}, "only one of"),
        ({"air_pressure_kpa": 93}, "needs a `unit` of pressure"),
        ({"rating": [[0, 0], [1, 5]]}, "inflow, outflow and flow"),
        ({"measures": "inflow", "rating": [[0, 9], [1, 5]]}, "both columns must rise"),
        ({"topic": "a/#/b"}, "alone at the end"),
        ({"topic": "a/b+"}, "stand alone"),
        ({"field": "$.data[?("}, "is not JSONPath"),
        ({"timezone": "China"}, r"Asia/Shanghai or \+08:00"),
        ({"payload": "tts", "records": "data"}, "remove `records`"),
        ({"scale": 0}, "leave it out"),
        ({"valid_range": [750, 700]}, "lowest, highest"),
    ],
)
def test_a_gauge_that_makes_no_sense_is_refused_with_the_cure(keys, cure):
    with pytest.raises(ValidationError, match=cure):
        Gauge(**LEVEL | keys)


@pytest.mark.parametrize(
    ("name", "hours"), [("+08:00", 8), ("-0330", -3.5), ("UTC+1", 1), ("Europe/Berlin", 2)]
)
def test_a_gauge_keeps_its_own_zone_or_a_fixed_offset(name, hours):
    assert Gauge(**LEVEL, timezone=name).zone(UTC).utcoffset(datetime(2024, 7, 1)) == timedelta(hours=hours)  # noqa: DTZ001


@pytest.mark.parametrize(
    ("spelt", "usual"),
    [("m NAP", "m"), ("mAOD", "m"), ("m a.s.l.", "m"), ("m³/s", "m3/s"), ("ft^3/s", "cfs"), ("Feet", "ft")],
)
def test_units_are_known_however_they_are_spelt(spelt, usual):
    assert find_unit(spelt) == find_unit(usual) is not None


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"url": "tcp://host"}, "mqtt://host:1883"),
        ({"url": "mqtt://host:port"}, "mqtt://host:1883"),
        ({"url": "mqtt://me:hunter2@host"}, "not in the URL"),
        ({"password": "hunter2"}, "needs a `username`"),
        ({"ca_file": "ca.pem"}, "mqtts://"),
        ({"prefix": "a/#"}, "leave them out"),
    ],
)
def test_broker_settings_are_refused_without_showing_the_password(keys, cure):
    with pytest.raises(ValidationError, match=cure) as refusal:
        Mqtt(**{"url": "mqtt://host"} | keys)
    assert "hunter2" not in str(refusal.value)


def test_the_port_follows_the_scheme():
    assert [Mqtt(url=url).port for url in ("mqtt://a", "mqtts://a", "mqtt://[::1]:99")] == [1883, 8883, 99]


def test_wildcards_match_as_the_standard_says():
    assert covers("a/#", "a") and covers("a/+/c", "a//c") and covers("#", "a/+")
    assert not (covers("a/+", "a") or covers("a/+", "a/b/c") or covers("a/+", "a/#") or covers("#", "$SYS/a"))
    assert widest(["a/b", "a/+", "a/+", "c"]) == ("a/+", "c")


@pytest.mark.parametrize(
    ("gauges", "keys", "key"),
    [
        ([LEVEL | {"dam": "tangjiasan"}], {}, "gauges[lake].dam"),
        ([LEVEL | {"topic": "a"}], {"mqtt": None}, "gauges[lake].topic"),
        ([LEVEL | {"topic": "a/b"}, LEVEL | {"id": "spare", "topic": "a/+"}], {}, "gauges[spare].topic"),
        ([LEVEL | {"mount_level_m": 12}], {}, "gauges[lake].mount_level_m"),
        ([LEVEL | {"valid_range": [0, 80]}], {}, "gauges[lake].valid_range"),
        ([], {"mqtt": {"url": "mqtts://a", "ca_file": "absent.pem"}}, "mqtt.ca_file"),
    ],
)
def test_gauges_are_checked_against_the_rest_of_the_site(gauges, keys, key):
    assert [problem.key for problem in problems(plain_site(gauges=gauges, **keys))] == [key]


def test_the_plain_site_and_gauges_that_share_a_message_are_in_order():
    shared = [LEVEL | {"topic": "a", "field": "h1"}, LEVEL | {"id": "spare", "topic": "a", "field": "h2"}]
    assert [*problems(plain_site()), *problems(plain_site(gauges=shared))] == []
