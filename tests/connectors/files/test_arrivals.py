from datetime import UTC, datetime

import pytest

from config import InputError
from connectors.files import FileOptions, read_readings
from connectors.files.readings import read_contents
from tests.sites import plain_site

SITE = plain_site()
TIME, ARRIVAL = datetime(2008, 6, 13, 2, tzinfo=UTC), datetime(2008, 6, 13, 4, tzinfo=UTC)
LEVEL = FileOptions(gauge="lake-level")


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "readings.csv").write_text(text, encoding="utf-8")
        return tmp_path / "readings.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        "time,value,received\n2008-06-13 10:00,700,2008-06-13 12:00",
        "Received (UTC),time,value\n2008-06-13 04:00,2008-06-13 10:00,700",
        "Date;Time;Level;Time received\n13.06.2008;10:00;700,0;13.06.2008 12:00",
        "time,sensor reading,received_at\n1213322400,700,1213329600",
        "time,value,received\n2008-06-13 10:00,700,2008-06-13 15:00\n2008-06-13 10:00,700,2008-06-13 12:00",
    ],
)
def test_the_arrival_is_read_and_not_mistaken_for_the_time(file, text):
    (reading,) = read_readings(SITE, file(text), LEVEL)
    assert (reading.time, reading.value, reading.arrival) == (TIME, 700, ARRIVAL)


@pytest.mark.parametrize(
    "text",
    [
        "time,value,received\n2008-06-13 10:00,700,",
        "time,value,received\n2008-06-13 10:00,700,2008-06-13 09:00",
        "time,value,received\n2008-06-13 10:00,700,12",
        "received_at,value\n2008-06-13 10:00,700",
    ],
)
def test_without_a_later_arrival_a_reading_is_seen_at_its_time(file, text):
    (reading,) = read_readings(SITE, file(text), LEVEL)
    assert reading.time == reading.arrival == TIME


def test_a_bad_arrival_is_refused_except_by_an_import(file):
    path = file("time,value,received\n2008-06-13 10:00,700,2008-06-13 12:00\n2008-06-13 11:00,700,later")
    with pytest.raises(InputError, match="line 3: 'later' is not a time"):
        read_readings(SITE, path, LEVEL)
    assert [each.received for each in read_contents(SITE, path, LEVEL).gauges[0].readings] == [None, None]
