import json
from datetime import UTC, datetime, timedelta
from typing import get_args

import pytest

from config.gauges import Layout
from connectors.payloads.documents import MAX_BYTES, MAX_DEPTH
from decision.types.readings import Quality
from tests.connectors.payloads.loggers import NOW, SAMPLES, THEN, decoder, pairs, read, send, uplink
from tests.sites import public_data

TODAY = datetime(2025, 1, 1, tzinfo=UTC)


@pytest.mark.parametrize("layout", get_args(Layout))
def test_every_layout_is_read_by_name(layout):
    payload, keys = SAMPLES[layout]
    assert pairs(read(payload, layout=layout, **keys)) == [(THEN, pytest.approx(738.2))]


@pytest.mark.parametrize(
    ("name", "keys", "time", "values"),
    [
        ("tts_v3_uplink.json", {"field": "analog_in_43"}, "2024-07-06T09:19:21.381960Z", [39.36]),
        (
            "tts_v3_uplink_sensecap.json",
            {"field": "$.messages[?(@.measurementId == '4101')].measurementValue"},
            "2024-07-05T16:16:30.899243Z",
            [99660],
        ),
        ("telegraf.json", {"layout": "telegraf", "field": "field_N"}, "2016-03-17T15:39Z", [59]),
        ("telegraf_batch.json", {"layout": "telegraf", "field": "field_1"}, "2016-03-17T15:39Z", [30, 30]),
        (
            "influx_line_protocol.txt",
            {"layout": "influx", "field": "working hours", "device": "device 1"},
            "2023-02-16T04:49:42Z",
            [123],
        ),
    ],
)
def test_real_messages(name, keys, time, values):
    outcome = read(public_data(f"payloads/{name}").read_bytes(), TODAY, **{"layout": "tts"} | keys)
    assert pairs(outcome) == [(datetime.fromisoformat(time), value) for value in values]


def test_an_uplink_without_a_decoder_says_so_but_only_to_the_gauge_that_wants_it():
    payload = public_data("payloads/tts_v3_uplink_undecoded.json").read_bytes()
    assert "payload decoder" in read(payload, layout="tts").rejected
    assert read(payload, layout="tts", device="another").rejected == ""


def test_a_status_event_carries_no_reading_and_is_no_fault():
    outcome = read(
        {"deviceInfo": {}, "time": "2008-06-06T02:00:00Z", "batteryLevel": 80}, layout="chirpstack"
    )
    assert (pairs(outcome), outcome.skipped) == ([], "it carries no measurement")


@pytest.mark.parametrize(
    "text", ["738.2", ' "738.2"\r\n', "\ufeff738.2\0", "738,2", "+7.382e2", '{"value": 738.2}']
)
def test_a_bare_number_is_stamped_on_receipt(text):
    assert pairs(read(text)) == [(NOW, 738.2)]


@pytest.mark.parametrize("text", ["-999999", "-9999", "NAN", "nan", "null", "", '"NAN"', '""', "INF"])
@pytest.mark.parametrize("wrapping", ["%s", '{"value": %s}'])
def test_every_way_of_saying_nothing_is_missing(text, wrapping):
    (reading,) = read(wrapping % text if text else text, measures="inflow", unit="ft3/s").readings
    assert (reading.value, reading.quality) == (None, Quality.MISSING)


def test_one_missing_value_does_not_spoil_the_other_in_its_message():
    both = decoder({}, {"id": "river", "measures": "inflow", "field": "flow"})
    assert [pairs(each) for each in send(both, '{"level": NaN, "flow": 88.2}')] == [
        [(NOW, None)],
        [(NOW, 88.2)],
    ]


def test_any_json_is_read_by_path_and_one_bad_record_spares_the_rest():
    rows = [
        {"at": {"t": 1212717600 - 60 * n}, "m": [0, value]} for n, value in enumerate([738.2, "oops", 738.1])
    ]
    outcome = read({"body": {"rows": rows}}, records="$.body.rows[*]", field="m.1", time_field="at.t")
    assert [reading.value for reading in outcome.readings] == [738.2, 738.1]
    assert outcome.rejected == "record 2: the value 'oops' is not a number"


def test_devices_on_a_wildcard_topic_are_told_apart():
    both = decoder(
        {"payload": "tts", "device": "radar-1"}, {"id": "spare", "payload": "tts", "device": "radar-2"}
    )
    assert [len(each.readings) for each in send(both, uplink(738.2, device="radar-2"))] == [0, 1]
    assert send(both, uplink(738.2), topic="elsewhere") == []


@pytest.mark.parametrize(
    ("topic", "payload", "taken"),
    [
        ("site/up", {"gauge": "river", "value": 88}, [[], [88]]),
        ("site/up", [{"gauge": "river", "value": 88}, {"gauge": "lake", "value": 738}], [[738], [88]]),
        ("site/up", {"level": 738, "inflow": 88, "value": 1}, [[738], [88]]),
        ("site/level", "738", [[738], []]),
        ("site/river", {"value": 88}, [[], [88]]),
    ],
)
def test_on_a_shared_topic_a_plain_value_goes_only_to_the_gauge_that_is_named(topic, payload, taken):
    outcomes = send(decoder({}, {"id": "river", "measures": "inflow"}), payload, topic=topic)
    assert [[value for _, value in pairs(each)] for each in outcomes] == taken


def test_a_plain_value_that_could_be_either_gauges_is_rejected_unless_one_has_that_very_topic():
    river = {"id": "river", "measures": "inflow"}
    assert all("its own `topic`" in each.rejected for each in send(decoder({}, river), "738"))
    outcomes = send(decoder({}, river | {"topic": "site/up"}), "88")
    assert [pairs(each) for each in outcomes] == [[], [(NOW, 88)]]


def test_senml_times_below_2_to_the_28_are_relative_to_now():
    outcome = read([{"n": "level", "t": -300, "v": 738.1}, {"n": "level", "v": 738.2}], layout="senml")
    assert pairs(outcome) == [(NOW - timedelta(minutes=5), 738.1), (NOW, 738.2)]


@pytest.mark.parametrize(
    ("payload", "keys", "reason"),
    [
        ('{"value": 738.2', {}, "is not JSON"),
        ({"hoehe": 1, "batt": {"v": 3}}, {}, "set `field` to what it has: 'hoehe', 'batt.v'"),
        (uplink(738.2), {}, 'looks like payload = "tts"'),
        ("lake level=738.2", {}, 'looks like payload = "influx"'),
        ("738.2", {"field": "level"}, "leave `field` out"),
        ({"value": 1}, {"layout": "tts"}, "has no end_device_ids"),
        ({"time": "noon", "value": 1}, {}, "'noon' is not a time"),
        ({"value": True}, {}, "not a number"),
        ("1,210", {}, "not a number"),
        ([738.1, 738.2], {}, "without times"),
        ({"a": [1, 2]}, {"field": "$.a[*]"}, "matches 2 values"),
        ("lake 738.2", {"layout": "influx"}, "line 1 is not line protocol"),
        (b"7" * (MAX_BYTES + 1), {}, "over the limit of 1,000,000"),
        ("[" * 500_000, {}, "deeper than the limit of 32"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_message_that_cannot_be_read_says_why(payload, keys, reason):
    outcome = read(payload, **keys)
    assert reason in outcome.rejected
    assert outcome.readings == []


def test_the_limits_leave_room_for_a_months_batch_and_for_brackets_in_text():
    month = [{"time": 1212717600 - 300 * n, "value": 738.2, "note": "[[" * 9} for n in range(8640)]
    assert len(pairs(read(month))) == 8640
    deep = json.loads("[" * (MAX_DEPTH - 1) + "]" * (MAX_DEPTH - 1))
    assert pairs(read({"value": 738.2, "extra": deep})) == [(NOW, 738.2)]
