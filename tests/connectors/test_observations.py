import json
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from config import InputError
from connectors.observations import parse_observation
from connectors.store import Store
from decision.types.reports import Aftershock, Finding
from tests.sites import plain_site

SITE = plain_site()
NOW = datetime(2008, 6, 6, 4, tzinfo=UTC)


def parse(payload):
    data = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    return parse_observation(SITE.dams[0], data, SITE.zone, NOW)


@pytest.mark.parametrize(
    "payload",
    [
        {"finding": "muddy_seepage"},
        {"finding": "Muddy-Seepage", "belief": "1", "time": None, "note": "left abutment"},
        {"finding": "muddy_seepage", "belief": True},
        b"muddy seepage\r\n",
        b'\xef\xbb\xbf"muddy_seepage"\0',
    ],
)
def test_a_finding_reads_the_same_however_it_is_spelt(payload):
    assert parse(payload) == Finding("tangjiashan", NOW, "muddy_seepage", 1.0, "mqtt")


def test_a_finding_keeps_its_belief_local_time_and_sender():
    report = parse({"finding": "cracks", "belief": 0, "time": "2008-06-06T10:00", "by": "Lake\nwatch"})
    assert report == Finding("tangjiashan", NOW - timedelta(hours=2), "cracks", 0.0, "Lake watch")


def test_an_aftershock_is_measured_or_located_and_may_carry_other_keys():
    assert parse({"pga_g": 0.2}) == Aftershock("tangjiashan", NOW, 0.2, by="mqtt")
    located = parse({"magnitude": 5.8, "distance_km": 12, "depth_km": 10, "time": 1212717600000})
    assert located == Aftershock("tangjiashan", NOW - timedelta(hours=2), None, 5.8, 12, "mqtt")


@pytest.mark.parametrize("time", ["1970-01-01T10:04:00", "2000-01-01T00:00:00", "2009-06-06T10:00"])
def test_a_wrong_clock_neither_loses_nor_postpones_a_finding(time):
    assert parse({"finding": "sinkhole", "time": time}).time == NOW


def test_an_old_message_stays_old():
    assert parse({"finding": "sinkhole", "time": "2006-01-01T00:00Z"}).time == datetime(
        2006, 1, 1, tzinfo=UTC
    )


@pytest.mark.parametrize(
    ("payload", "cure"),
    [
        ({"finding": "mudy"}, "muddy_seepage"),
        (b"breach", "has no finding 'breach'"),
        ({"finding": "sinkhole", "beleif": 0}, "no key 'beleif'"),
        ({"finding": "sinkhole", "belief": 80}, "1 is certain"),
        ({"finding": "sinkhole", "time": "noon"}, "not a time"),
        ({"pga_g": 196}, "981 gal"),
        ({"pga_g": -9999}, "outside"),
        ({"pga_g": [1]}, "not a number"),
        (b'{"pga_g": NaN}', "not a number"),
        ({"pga_g": 10**400}, "not a number"),
        ({"magnitude": 6}, "distance"),
        ({"value": 3}, "no finding and no aftershock"),
        (b"", "JSON object"),
        (b"0.3", "JSON object"),
        (b"\xff\xfe", "UTF-8"),
        (b"[" * 4000, "JSON object"),
        (b" " * 5000, "at most 4096"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_message_is_refused_with_the_cure(payload, cure):
    with pytest.raises(InputError, match=cure):
        parse(payload)


values = (
    st.none() | st.floats() | st.integers() | st.text() | st.sampled_from(["cracks", "\ud800", [], {}, 0.5])
)


@given(st.dictionaries(st.sampled_from(["finding", "belief", "time", "by", "pga_g", "magnitude"]), values))
def test_any_message_is_refused_or_can_be_stored_and_read_back(payload):
    try:
        report = parse(payload)
    except InputError:
        return
    with Store(None) as store:
        store.write(lambda tx: tx.reports.add(report))
        assert store.read(lambda tx: tx.reports.between(report.time, report.time)) == (report,)
