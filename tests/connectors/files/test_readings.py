import json
import logging
from datetime import datetime, timedelta

import pytest

from config import InputError
from connectors.files import read_readings
from tests.sites import plain_site

TIME = "2008-06-13 10:00"


def values(read, *cells, heading="value", **options):
    text = f"time;{heading}\n" + "".join(f"2008-06-13 {hour}:00;{cell}\n" for hour, cell in enumerate(cells))
    return [value for _, value in read(text, **options)]


def with_gauge(**keys):
    return plain_site(gauges=[{"id": "lake-level", "dam": "tangjiashan", "measures": "level", **keys}])


@pytest.mark.parametrize(
    "cell",
    [
        "1739.5",
        "1739,5",
        "1,739.5",
        "1.739,5",
        "1 739,5",
        "1'739.5",
        "1.7395E+03",
        "１７３９．５",
        "1739.5 m",
    ],
)
def test_a_number_is_read_however_it_is_spelt(read, cell):
    assert values(read, cell) == [1739.5]


@pytest.mark.parametrize(
    "cell", ["", "NAN", "null", "-9999", "-999999", "#N/A", "---", "INF", "缺测", "1e999"]
)
def test_a_gap_is_missing_before_any_conversion(read, cell):
    assert values(read, "100", cell, heading="level (ft)") == [30.48, None]


def test_a_mark_that_may_part_thousands_is_settled_by_the_column_or_asked_about(read):
    assert values(read, "1.244", "900,5") == [1244, 900.5]
    assert values(read, "1.244", "900.5") == [1.244, 900.5]
    with pytest.raises(InputError, match=r"line 3: '1.244' may be 1.244 or 1244.*--decimal"):
        values(read, "900", "1.244")
    assert values(read, "900", "1.244", decimal="comma") == [900, 1244]


@pytest.mark.parametrize("cell", ["ca. 739", ">740", "739.4.1", "=A1", "739 740 1", "#####"])
def test_what_is_no_number_is_refused_by_its_line(read, cell):
    with pytest.raises(InputError, match=r"line 3: .* is not a number"):
        values(read, "739", cell, "740")


@pytest.mark.parametrize("row", ["2008-06-13 11:00 740", "2008-06-", ",740", "########,740"])
def test_a_mangled_row_is_not_passed_over_as_a_comment(read, row):
    with pytest.raises(InputError, match="line 3"):
        read(f"time,level\n{TIME},739\n{row}\n")


def test_an_unquoted_decimal_comma_among_commas_is_refused(read):
    with pytest.raises(InputError, match="line 2: 3 cells under 2 headings"):
        read(f"time,value\n{TIME},739,44\n")


@pytest.mark.parametrize(
    "heading", ["level_cm", "Level [cm]", "Pegel in cm", "水位/cm", "水位（厘米）", "H (cm)"]
)
def test_a_unit_in_the_heading_is_believed(read, heading):
    assert values(read, "73944", heading=heading) == [739.44]


def test_an_unknown_unit_is_remarked_on(contents):
    for text in (f"time,level (ell)\n{TIME},739\n", f"Unit: ell\ntime,level\n{TIME},739\n"):
        assert "'ell' is not a known unit" in contents(text).notes[0]


def test_a_unit_of_another_quantity_is_refused(read):
    with pytest.raises(InputError, match="does not suit the gauge lake-level"):
        values(read, "94", heading="value (m3/s)")


def test_the_gauges_settings_apply_unless_the_values_are_converted_already(read):
    site = with_gauge(unit="cm", mount_level_m=750)
    assert values(read, "1056", site=site) == [739.44]
    assert values(read, "739.44", site=site, converted=True) == [739.44]


def test_a_unit_that_might_be_converted_twice_is_asked_about(read):
    site = with_gauge(unit="m", scale=0.01)
    with pytest.raises(InputError, match=r"second time.*--unit m"):
        values(read, "73944", heading="level (cm)", site=site)
    assert values(read, "73944", heading="level (cm)", site=site, unit="m") == [739.44]


@pytest.mark.parametrize("names", ["level_a,level_b", "left,right", "Level (m),Depth", "stage,Level 2 (cm)"])
def test_two_candidate_columns_are_named_with_the_option_that_settles_it(read, names):
    text = f"time,{names}\n{TIME},739,1\n"
    with pytest.raises(InputError, match=r"several columns.*--column"):
        read(text)
    assert read(text, column=names.split(",")[0]) == read(text, column="2") == [(TIME, 739)]


def test_each_gauge_finds_its_own_column_among_others(read):
    text = f"No.,Time,Battery,Rain (mm),Inflow,Outflow,Stage,Signal\n1,{TIME},12.5,3,94,20,739,77\n"
    assert [read(text, gauge=gauge)[0][1] for gauge in ("lake-level", "inflow", "outflow")] == [739, 94, 20]


@pytest.mark.parametrize(
    "text",
    [
        f"time,gauge,value\n{TIME},Lake Level,739\n{TIME},inflow,94\n",
        f"time,lake-level,inflow\n{TIME},739,94\n",
    ],
)
def test_a_file_may_name_its_gauges_in_rows_or_in_columns(saved, text):
    found = read_readings(plain_site(), saved(text))
    assert [(each.gauge, each.value) for each in found] == [("lake-level", 739), ("inflow", 94)]


@pytest.mark.parametrize("header", ["", "time,sensor,value\n"])
def test_a_column_of_gauges_is_known_by_its_contents(read, header):
    assert read(f"{header}{TIME},lake-level,739\n2008-06-13 11:00,inflow,94\n") == [(TIME, 739)]


def test_beside_columns_named_as_gauges_none_is_dropped_in_silence(contents):
    found = contents(f"time,level_m,inflow_m3s,seepage\n{TIME},739,94,2\n", gauge=None)
    assert [each.gauge.id for each in found.gauges] == ["lake-level", "inflow"]
    assert found.notes == ["The column 'seepage' is named as no gauge, and was not read."]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"time,Gauge (m)\n{TIME},739\n", {}),
        (f"time,Sensor\n{TIME},739\n", {"column": "Sensor"}),
        (f"时间，水位\n{TIME}，739\n", {}),
        (f'"time,level"\n"{TIME},739"\n', {}),
        (f'time,level\n="{TIME}",="739"\n', {}),
        ("DateTimeUTC,level\n2008-06-13 02:00,739\n", {}),
        ("All times are JST\ntime,level\n2008-06-13 11:00,739\n", {}),
    ],
)
def test_home_made_files_are_read(read, text, options):
    assert read(text, **options) == [(TIME, 739)]


def test_an_unknown_gauge_is_refused_with_the_known_ones(contents):
    with pytest.raises(InputError, match="line 2: there is no gauge 'lake'; the site has: lake-level"):
        contents(f"time,gauge,value\n{TIME},lake,739\n", gauge=None)


def test_several_stations_are_never_mixed(read):
    text = f"station,time,level\nupper,{TIME},739\nlower,2008-06-13 11:00,612\n"
    with pytest.raises(InputError, match="--series with one of: 'upper', 'lower'"):
        read(text)
    assert read(text, series=("upper",)) == [(TIME, 739)]


@pytest.mark.parametrize(
    "text",
    [
        f"time,level\n{TIME},739\n\ntime,temperature\n2008-06-13 11:00,9\n",
        "#SANR1|*|CUNITm|*|\n20080613100000 739\n#SANR2|*|CUNITm|*|\n20080613110000 612\n",
    ],
)
def test_a_second_table_is_never_read_as_more_of_the_first(read, text):
    with pytest.raises(InputError, match="another table"):
        read(text)


def test_several_series_of_a_document_are_chosen_by_name(read):
    series = [{"station": name, "data": [[TIME, level]]} for name, level in (("upper", 739), ("lower", 612))]
    with pytest.raises(InputError, match="--sheet with one of: 'upper', 'lower'"):
        read(json.dumps(series))
    assert read(json.dumps(series), sheet="lower") == [(TIME, 612)]


def test_joined_downloads_may_overlap_but_not_disagree(contents):
    download = f"\ufeffLogger 7\ntime,level\n{TIME},739\n"
    found = contents(download * 2)
    assert len(found.gauges[0].readings) == 1
    assert [(each.reason, each.rows) for each in found.skipped] == [
        ("repeated header", 2),
        ("repeated time", 1),
    ]
    with pytest.raises(InputError, match="line 6: an earlier row has the same time and another value, 739"):
        contents(download + download.replace("739", "740"))


def test_a_record_may_begin_with_a_long_gap(read):
    days = [f"{datetime(2000, 1, 1) + timedelta(days=n):%Y-%m-%d}," for n in range(700)]  # noqa: DTZ001
    found = read("\n".join(["date,level", *days, "2008-06-13,739"]))
    assert (len(found), found[0][1], found[-1][1]) == (701, None, 739)


def test_an_open_quotation_mark_does_not_swallow_rows(read):
    with pytest.raises(InputError, match=r"line 2: a quotation mark"):
        read(f'time,level,remark\n{TIME},739,"ice\n2008-06-13 11:00,740,none\n2008-06-13 12:00,741,none\n')


def test_what_was_left_out_is_logged_for_the_commands_that_only_read(saved, caplog):
    with caplog.at_level(logging.WARNING):
        read_readings(plain_site(), saved(f"time,gauge,value\n{TIME},inflow,94\nTotal,,94\n"))
    assert "Skipped 1 row: total or average (line 3)." in caplog.text


@pytest.mark.parametrize(
    ("content", "cure"),
    [
        (b"", "it is empty"),
        (b"time,value\n", "no readings were found"),
        (b"\xd0\xcf\x11\xe0 workbook", "save it as xlsx or CSV"),
        (b"PK\x03\x04 cut short", "is damaged"),
        (bytes(range(256)), "it is not text"),
        (b'{"value": [', "not valid JSON"),
        (b"<?xml version='1.0'?><TimeSeries>", "not valid XML"),
    ],
)
def test_a_file_that_is_no_table_is_named_with_a_cure(contents, content, cure):
    with pytest.raises(InputError, match=rf"table\.csv: .*{cure}"):
        contents(content)
