from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

from config import InputError
from connectors.times import parse_time
from tests.sites import plain_site

BERLIN = ZoneInfo("Europe/Berlin")
SPELLINGS = """2008-06-13T15:30:00+08:00|2008-06-13T07:30Z|2008-06-13 15:30|2008/6/13 15:30:00.0
13.06.2008 15:30|13/06/2008 15:30|6/13/2008 3:30 PM|06/13/08 03:30:00 p. m.
13-Jun-08 15:30|13 juin 2008 15h30|13. Juni 2008 15:30|Jun 13, 2008 3:30pm
Fri, 13 Jun 2008 07:30:00 GMT|Fri Jun 13 15:30:00 2008|13JUN2008:15:30:00
15:30 13/06/2008|2008年6月13日 15时30分|2008/6/13 下午 3:30|2008. 6. 13. 오후 3:30|200806131530
20080613153000|20080613T153000|20080613 1530|1213342200|1213342200000|39612.6458333
２００８-０６-１３ １５:３０|2008-06-13 16:30 JST|2008-06-13 15:30:00 +0800|2008-06-13 15:30 CST
'2008-06-13 15:30|2008-06-13 15:30:00 +08|June 13th, 2008 15:30"""


def table(*times, heading="time"):
    return f"{heading};value\n" + "".join(f"{time};{700 + n}\n" for n, time in enumerate(times))


def utc(contents, text, **options):
    site = plain_site(timezone="Europe/Berlin")
    (found,) = contents(text, site, **options).gauges
    return [(f"{each.time:%H:%M}", each.value) for each in found.readings]


@pytest.mark.parametrize("time", SPELLINGS.replace("\n", "|").split("|"))
def test_a_time_is_read_however_it_is_spelt(read, time):
    assert read(table(time)) == [("2008-06-13 15:30", 700)]


@pytest.mark.parametrize(
    "text",
    [
        "Date;Time;Level\n13.06.2008;15:30;700\n",
        "Time;Date;Level\n3:30:00 PM;2008-06-13 00:00:00;700\n",
        "Date;Time;Level\n2008-06-13;1530;700\n",
        "Date;Time;Level\n39612;0,6458333;700\n",
        "年;月;日;时;分;水位\n2008;6;13;15;30;700\n",
        "Date;Time;Time zone;Level\n2008-06-13;09:30;CEST;700\n",
    ],
)
def test_a_time_may_be_spread_over_columns(read, text):
    assert read(text) == [("2008-06-13 15:30", 700)]


def test_a_date_given_once_holds_for_its_day_and_24_00_is_the_next_midnight(read):
    text = "date,time,level\n2008-06-13,12:00,700\n,24:00,701\n2008-06-14,12:00,702\n"
    assert [time for time, _ in read(text)] == ["2008-06-13 12:00", "2008-06-14 00:00", "2008-06-14 12:00"]


def test_an_ambiguous_date_is_named_with_the_option_that_settles_it(read):
    text = table("03/04/2008 10:00")
    with pytest.raises(InputError, match=r"line 2.*3 April 2008 or 4 March 2008.*--date-order dmy"):
        read(text)
    assert read(text, date_order="mdy") == [("2008-03-04 10:00", 700)]
    assert read(table("03/04/2008 10:00", heading="Date (dd/mm/yyyy)")) == [("2008-04-03 10:00", 700)]


def test_one_date_far_down_settles_the_order_of_all(read):
    times = [f"03/04/2008 {minute // 60}:{minute % 60:02}" for minute in range(700)]
    assert read(table(*times, "13/04/2008 0:00"))[0] == ("2008-04-03 00:00", 700)


def test_dates_that_a_spreadsheet_has_half_swapped_are_refused(read):
    with pytest.raises(InputError, match="another order"):
        read(table("13/04/2008", "04/14/2008"))


@pytest.mark.parametrize("time", ["2008-02-30 10:00", "2008-06-13 25:00", "1.21334E+09", "12", "########"])
def test_what_is_no_time_is_refused_by_its_line(read, time):
    with pytest.raises(InputError, match="line 3"):
        read(table("2008-06-13 10:00", time, "2008-06-13 12:00"))


def test_the_zone_is_the_rows_then_the_options_the_files_the_gauges_and_the_sites(read):
    gauges = [{"id": "lake-level", "dam": "tangjiashan", "measures": "level", "timezone": "+03:00"}]
    site, stated, given = plain_site(gauges=gauges), "Time zone: UTC+2\n", timezone(timedelta(hours=1))
    hours = [
        read(stated + table("2008-06-13 00:00Z"), site, zone=given),
        read(stated + table("2008-06-13 00:00"), site, zone=given),
        read(stated + table("2008-06-13 00:00"), site),
        read(table("2008-06-13 00:00"), site),
        read(table("2008-06-13 00:00")),
    ]
    assert [rows[0][0][11:] for rows in hours] == ["08:00", "07:00", "06:00", "05:00", "00:00"]


def test_the_zone_in_which_a_file_was_made_is_not_that_of_its_rows(read):
    assert read("Exported 2008-06-20 09:00 UTC\n" + table("2008-06-13 10:00"))[0][0] == "2008-06-13 10:00"


@pytest.mark.parametrize(
    "text",
    [
        "Time zone: IST\n" + table("2008-06-13 10:00"),
        table("2008-06-13 10:00", heading="Date.Time..GMT.04.00"),
        table("2008-06-13 10:00", heading="Time (IST)"),
    ],
)
def test_a_doubtful_zone_is_asked_for(read, text):
    with pytest.raises(InputError, match="--zone"):
        read(text)
    assert read(text, zone=UTC) == [("2008-06-13 18:00", 700)]


def test_the_hour_that_comes_twice_gives_two_readings_in_either_order_of_rows(contents):
    night = [f"2008-10-26 {time}" for time in ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")]
    times = ["23:30", "00:00", "00:30", "01:00", "01:30", "02:00"]
    assert utc(contents, table(*night)) == list(zip(times, range(700, 706), strict=True))
    assert utc(contents, table(*night[::-1])) == list(zip(times, range(705, 699, -1), strict=True))


def test_a_logger_that_ignores_summer_time_is_found_out(contents):
    with pytest.raises(InputError, match=r"line 3: .* never happened .* --zone UTC\+0100"):
        utc(contents, table("2008-03-30 01:30", "2008-03-30 02:30"))


@pytest.mark.parametrize(
    "value",
    [1212717600, 1212717600000, "1212717600", 1212717600 * 10**9, "2008-06-06T02:00:00.000000000Z",
     "2008-06-06 04:00", "200806060400", "2008-06-05T24:00-02:00"],
)  # fmt: skip
def test_machines_spellings_are_one_instant(value):
    assert parse_time(value, BERLIN) == datetime(2008, 6, 6, 2, tzinfo=UTC)


@pytest.mark.parametrize("value", ["", "noon", -1, 1e300, float("nan"), "9999-12-31T24:00"])
def test_a_machines_nonsense_is_a_value_error(value):
    with pytest.raises(ValueError, match="is not a time"):
        parse_time(value, BERLIN)
