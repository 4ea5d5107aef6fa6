"""A clear InputError or the right values; never another exception."""

import csv
import io
import json
import math
import random
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from config import InputError
from connectors.files import FileOptions, read_readings, read_rows
from connectors.times import parse_time
from tests.connectors.files.conftest import SHANGHAI
from tests.connectors.files.makers import DAILY, HOURLY
from tests.connectors.files.test_rows import CURVE, PEOPLE, RECORD
from tests.connectors.files.test_workbooks import DAY, workbook
from tests.sites import plain_site

SITE = plain_site()
ROUNDS = 1500
SAMPLES = [
    *HOURLY.values(),
    *DAILY.values(),
    "Level (m);Volume (10^6 m3)\n670,2;0\n714,5;86,1\n",
    "name,town,phone\nDesk,beichuan,13800138000\n",
    "date,time,tz,gauge,value,unit\n39612,0.5,+8,inflow,94,m3/s\n",
]
SPLINTERS = [
    *",;\t|\"'\n\r #-+:./=[]{}<>&\\\0²٣①年\ud800",
    *(
        "",
        "24:00",
        "1e999",
        "9" * 400,
        "0000",
        "NaN",
        "null",
        "UTC+99",
        "Z",
        "PM",
        "(cm)",
        "Unit:",
        "TZ",
        "[]",
        "{}",
    ),
]
FORMATS = ["%Y-%m-%dT%H:%M:%S%z", "%Y/%m/%d %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%d/%m/%Y %H:%M:%S",
           "%m/%d/%Y %I:%M:%S %p", "%m/%d/%y %H:%M:%S", "%d-%b-%Y %H:%M:%S", "%Y%m%d%H%M%S"]  # fmt: skip


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "table"


def read_every_way(path, content):
    path.write_bytes(content)
    with suppress(InputError):
        found = read_readings(
            SITE, path, FileOptions(gauge="lake-level", skip_bad_rows=len(content) % 2 == 0)
        )
        assert all(each.value is None or math.isfinite(each.value) for each in found)
        assert len({each.time for each in found}) == len(found) > 0
        assert all(each.time.astimezone(SHANGHAI) for each in found)
    with suppress(InputError):
        rows = read_rows(path, (CURVE, PEOPLE, RECORD)[len(content) % 3], UTC)
        assert all(math.isfinite(cell) for row in rows for cell in row.values() if isinstance(cell, float))


def damaged(text, chance):
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(text) + 1)
        end = start + chance.choice((0, 0, 1, 2, 10, 60))
        splinter = chance.choice([chance.choice(SPLINTERS), text[max(start - 30, 0) : start]])
        text = text[:start] + splinter + text[end:]
    return text


def test_a_damaged_file_is_read_or_refused(path):
    chance = random.Random(5)
    for _ in range(ROUNDS):
        encoding = chance.choice(("utf-8", "utf-8", "utf-16", "gbk", "cp1252"))
        read_every_way(path, damaged(chance.choice(SAMPLES), chance).encode(encoding, "replace"))


def test_a_damaged_workbook_is_read_or_refused(path):
    chance, whole = random.Random(5), workbook(data=[["time", "level"], [DAY, 739]])
    for _ in range(ROUNDS // 20):
        at = chance.randrange(4, len(whole))
        read_every_way(path, whole[:at] + chance.randbytes(2) + whole[at + chance.choice((0, 2, 2, 9999)) :])


@given(st.binary(max_size=200) | st.text(max_size=200).map(str.encode))
def test_any_bytes_are_read_or_refused(path, content):
    read_every_way(path, content)


KEYS = st.sampled_from(["time", "value", "data", "columns", "unit", "timeSeries", "timeZone", "station", ""])
LEAVES = (
    st.none() | st.integers() | st.floats() | st.sampled_from(["2008-06-13", "cm", "time,value", "\ud800"])
)


@settings(max_examples=200)
@given(
    st.recursive(
        LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner), max_leaves=15
    )
)
def test_any_json_is_read_or_refused(path, document):
    read_every_way(path, json.dumps({"value": document}).encode())


@given(
    st.text(max_size=40) | st.floats() | st.integers() | st.from_regex(r"[\dT:.+ Z-]{1,30}", fullmatch=True)
)
def test_any_machine_time_is_an_instant_or_a_value_error(value):
    with suppress(ValueError):
        assert parse_time(value, SHANGHAI).tzinfo is UTC


def written(chance, times, levels):
    """The readings in a layout chosen by chance."""
    form, separator = chance.choice(FORMATS), chance.choice(",;\t|")
    apart, comma = " " in form and chance.random() < 0.5, chance.random() < 0.4
    places, blank = chance.choice((1, 2, 3, 4)), chance.choice(("", "NaN", "-9999"))
    rows = [
        [
            *(("Date", "Time") if apart else ("Timestamp",)),
            chance.choice(("Value", "水位(m)", "Level")),
            "Temp °C",
        ]
    ]
    for time, level in zip(times, levels, strict=True):
        number = blank if level is None else f"{level:.{places}f}".replace(".", "," if comma else ".")
        rows.append([*time.strftime(form).split(" ", 1 if apart else 0), number, "9"])
    order = chance.sample(range(len(rows[0])), len(rows[0]))
    rows = [[row[index] for index in order] for row in (rows[0], *rows[1:][:: chance.choice((1, -1))])]
    above = chance.choice(([], [["Lake 7"], []], [["Station", "Dam; left bank"], ["Exported", "2009-01-02"]]))
    text = io.StringIO()
    quoting, end = chance.choice((csv.QUOTE_MINIMAL, csv.QUOTE_ALL)), chance.choice(("\n", "\r\n", "\r"))
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=end).writerows(above + rows)
    return text.getvalue().encode(chance.choice(("utf-8", "utf-8-sig", "utf-16", "gb18030")))


def test_readings_in_any_layout_come_back_right_or_a_real_doubt_is_named(path):
    chance, right = random.Random(5), 0
    for _ in range(rounds := ROUNDS // 3):
        start = datetime(1995, 1, 1, tzinfo=SHANGHAI) + timedelta(hours=chance.randrange(250_000))
        step = timedelta(minutes=chance.choice((1, 15, 360, 1440)))
        times = [start + n * step for n in range(chance.randint(1, 20))]
        levels = [chance.choice((None, *[chance.randint(-50, 30000) / 10] * 5)) for _ in times[1:]] + [739.5]
        path.write_bytes(content := written(chance, times, levels))
        try:
            found = read_readings(SITE, path, FileOptions(gauge="lake-level"))
        except InputError as error:
            assert "--date-order" in str(error) or "--decimal" in str(error), content
            continue
        assert [(each.time, each.value) for each in found] == list(zip(times, levels, strict=True)), content
        right += 1
    assert right > 0.8 * rounds
