"""Whatever arrives, the answer is a reading or a reason, and the store takes it."""

import copy
import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from influxdb_client import Point

from connectors.payloads import line_protocol
from connectors.store import Store, rejects
from tests.connectors.payloads.loggers import NOW, SAMPLES, decoder, send

_ODD = ["", "nan", "\ud800", "0001-01-01T00:00", "9999-12-31T23:59:59", 10**400, -1, 1e308, "²", "1e999"]
_JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=8) | st.sampled_from(_ODD),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=4,
)
_STORE = Store(None)


def check(layout, payload):
    (outcome,) = send(decoder(payload=layout, **SAMPLES[layout][1]), payload)
    assert outcome.readings or outcome.skipped or outcome.rejected
    assert "could not be read" not in outcome.rejected  # the catch-all was not needed
    assert all(each.value is None or math.isfinite(each.value) for each in outcome.readings)
    _STORE.write(lambda tx: tx.readings.add(outcome.readings))
    _STORE.write(
        lambda tx: tx.rejects.add([rejects.Reject(NOW, "fuzz", b"", outcome.rejected + outcome.skipped)])
    )
    assert _STORE.read(lambda tx: tx.readings.after(tx.readings.cursor() - 1, 1)) is not None


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from places(node[key])


@pytest.mark.parametrize("layout", [layout for layout in SAMPLES if layout != "influx"])
def test_any_odd_value_in_any_place(layout):
    for index in range(len(list(places(SAMPLES[layout][0])))):
        for odd in [*_ODD, None, True, [], {}, [[]], math.nan, -math.inf]:
            document = copy.deepcopy(SAMPLES[layout][0])
            node, key = list(places(document))[index]
            node[key] = odd
            check(layout, json.dumps(document))


@settings(max_examples=400)
@given(st.sampled_from(list(SAMPLES)), _JSON)
def test_any_json(layout, document):
    check(layout, json.dumps(document))


@settings(max_examples=600)
@given(st.sampled_from(list(SAMPLES)), st.integers(0, 200), st.integers(0, 9), st.binary(max_size=6))
def test_any_damage_on_the_way(layout, at, lost, added):
    sample = SAMPLES[layout][0]
    whole = (sample if isinstance(sample, str) else json.dumps(sample)).encode()
    at %= len(whole)
    check(layout, whole[:at] + added + whole[at + lost :])


_NAMES = st.text('ab ,="é', min_size=1, max_size=5).map(lambda text: f"x{text}x")


@given(_NAMES, st.dictionaries(_NAMES, st.floats(-1e9, 1e9) | st.integers(-999, 999), min_size=1, max_size=3))
def test_line_protocol_is_read_as_influxdbs_own_client_writes_it(tag, fields):
    point = Point.from_dict({"measurement": "lake", "tags": {"site": tag}, "fields": fields, "time": 12})
    ((names, found, time),) = line_protocol.points(point.field("note", f"{tag}\\").to_line_protocol())
    assert (names, found.pop("note"), time) == (("lake", tag), f"{tag}\\", "12")
    assert {key: float(value) for key, value in found.items()} == fields
