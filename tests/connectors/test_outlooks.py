import json
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from config import InputError
from connectors.outlooks import MAX_BYTES, parse_outlook, read_outlook
from tests.sites import plain_site

SITE = plain_site(dam={"catchment": {"area_km2": 3550}})
NOW = datetime(2008, 6, 6, 4, tzinfo=UTC)  # noon at the site


def rows(quantity, *values):
    return [{"time": f"2008-06-{time}", quantity: value} for time, value in values]


def parse(values, site=SITE, **keys):
    return parse_outlook(site.dams[0], json.dumps({"values": values, **keys}).encode(), site.zone, NOW)


def in_hours(outlook):
    return [((time - NOW) / timedelta(hours=1), value) for time, value in outlook.values]


TOMORROW = rows("inflow_m3s", ("07T12:00", 300))


def test_times_are_local_in_any_order_and_each_ends_its_period():
    outlook = parse(rows("inflow_m3s", ("08T12:00", 200), ("08T00:00", 500)))
    assert in_hours(outlook) == [(24, 0), (36, 500), (48, 200)]
    assert (outlook.time, outlook.expires) == (NOW, NOW + timedelta(hours=48))


def test_rain_that_has_fallen_is_left_to_the_gauges():
    outlook = parse(rows("rainfall_mm", ("05T18:00", 99), ("06T06:00", 99), ("06T18:00", 40)))
    assert (outlook.quantity, in_hours(outlook)) == ("rainfall_mm", [(6, 20)])


def test_it_may_expire_before_its_last_value_but_not_after():
    assert parse(TOMORROW, expires="2008-06-06T18:00").expires == NOW + timedelta(hours=6)
    assert parse(TOMORROW, expires="2009-01-01T00:00").expires == NOW + timedelta(hours=24)


@pytest.mark.parametrize(
    ("values", "keys", "said"),
    [
        ([], {}, "no values"),
        (rows("rain", ("07T12:00", 3)), {}, "no values"),
        (rows("inflow_m3s", ("07T12:00", -9999)), {}, "row 1 inflow_m3s"),
        (rows("inflow_m3s", ("07T12:00", float("nan"))), {}, "row 1 inflow_m3s"),
        (rows("inflow_m3s", ("07T12:00", 1), ("07T12:00", 2)), {}, "two values"),
        (rows("inflow_m3s", ("05T12:00", 1)), {}, "expired"),
        ([{"time": "0001-01-01T00:00", "inflow_m3s": 1}], {}, "out of range"),
        ([{"time": "2009-06-07T00:00", "inflow_m3s": 1}], {}, "over 30 days"),
        (TOMORROW, {"issued": "2008-05-01T00:00"}, "over 30 days"),
        (TOMORROW, {"issued": "2008-06-06T20:00"}, "in the future"),
        (TOMORROW, {"note": "x" * MAX_BYTES}, "longer than"),
    ],
)
def test_a_bad_outlook_is_refused_with_its_reason(values, keys, said):
    with pytest.raises(InputError, match=f"outlook for tangjiashan.*{said}"):
        parse(values, **keys)


def test_rain_needs_the_catchments_area():
    with pytest.raises(InputError, match="area_km2"):
        parse(rows("rainfall_mm", ("07T12:00", 30)), plain_site())


@given(st.binary() | st.just(b"[" * 100_000))
def test_noise_is_refused_as_bad_input(payload):
    with pytest.raises(InputError):
        parse_outlook(SITE.dams[0], payload, SITE.zone, NOW)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", b"time,inflow_m3s\n2008-06-07T12:00,300.5\n"),
        ("a.csv", "Time;Inflow (m3/s)\r\n2008-06-07 12:00;300,5\r\n".encode("utf-16")),
        ("a.JSON", json.dumps({"values": rows("inflow_m3s", ("07T12:00", 300.5))}).encode("utf-8-sig")),
        ("a.json", json.dumps({"values": rows("inflow_m3s", ("07T12:00", 300.5))}).encode("utf-16")),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert in_hours(read_outlook(SITE.dams[0], tmp_path / name, SITE.zone, NOW)) == [(24, 300.5)]
