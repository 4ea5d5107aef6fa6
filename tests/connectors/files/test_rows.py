"""The tables that a site file names, and a river's record."""

from datetime import UTC, datetime

import pytest

from config import InputError, SiteError
from connectors.files import FileOptions, read_rows
from daemon.sites import open_site
from tests.connectors.files.makers import DAILY
from tests.sites import PLAIN, write_site

CURVE = {"level_m": (float, True), "volume_m3": (float, True)}
RECORD = {"time": (datetime, True), "inflow_m3s": (float, True)}
PEOPLE = dict.fromkeys(("name", "town", "email", "phone"), (str, False))


def tuples(path, columns, **options):
    return [tuple(row.values()) for row in read_rows(path, columns, UTC, FileOptions(**options))]


@pytest.mark.parametrize(
    "text",
    [
        "Survey of 21 May\n\nVolume (m³);Level (m);Remark\n0;670,2;bed\n86.100.000;714,5\nTotal;;\n",
        "水位(m),库容(万m³)\n670.2,0\n714.5,8610\n",
        "Elevation\tStorage\nm\t10^6 m3\n670.2\t0\n714.5\t86.1\n",
        'level_m,volume_m3\n670.2,0\n714.5,"86,100,000"\n\nSource: air survey\n',
        "level_cm   volume_hm3\n67020   0\n71450   86.1\n",
    ],
)
def test_a_storage_curve_is_read_in_its_own_words_and_units(saved, text):
    assert tuples(saved(text), CURVE) == [pytest.approx((670.2, 0)), pytest.approx((714.5, 86.1e6))]


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("level_m,area_m2\n670,0\n", "line 1: there is no column volume_m3"),
        ("level_m,volume (barrels)\n670,0\n", "cannot be turned into m3"),
        ("level_m,volume_m3\n670,0\n714,\n", "line 3: volume_m3 has no value"),
        ("level_m,volume_m3\n670,0\n7l4,8O\n", "line 3"),
        ("stage,elevation,volume_m3\n0,670,0\n", "may each be level_m"),
        ("level_m,volume_m3\n", "no rows"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cure(saved, text, cure):
    with pytest.raises(InputError, match=cure):
        tuples(saved(text), CURVE)


def test_a_misspelt_optional_column_is_not_passed_over(saved):
    with pytest.raises(InputError, match="'phon' meant to be phone"):
        tuples(saved("name,email,phon\nDesk,desk@example.org,13800138000\n"), PEOPLE)


def test_no_subscriber_is_taken_for_a_title_or_a_total(saved):
    text = (
        "Town,Beichuan\n\nName,Mobile\nMax,013800138000\nMin,138 0013 8001\n#12 Quay,13800138002\nTotal,3\n"
    )
    assert tuples(saved(text), PEOPLE) == [
        ("Max", "013800138000"),
        ("Min", "138 0013 8001"),
        ("#12 Quay", "13800138002"),
    ]


@pytest.mark.parametrize("agency", DAILY)
def test_a_record_of_flows_may_be_any_agencys_file(saved, agency):
    assert [flow for _, flow in tuples(saved(DAILY[agency]), RECORD)] == pytest.approx([94.5, 101])


def test_a_record_keeps_to_one_station_its_unit_and_its_flags(saved):
    path = saved(
        "station,date,value,unit,quality\nupper,2008-06-13,94500,l/s,Good\n"
        "upper,2008-06-14,0,l/s,Invalid\nlower,2008-06-15,9,m3/s,Good\n"
    )
    with pytest.raises(InputError, match="--series"):
        tuples(path, RECORD)
    assert tuples(path, RECORD, series=("upper",)) == [(datetime(2008, 6, 13, tzinfo=UTC), 94.5)]


def test_a_record_with_two_flows_for_one_time_is_refused(saved):
    with pytest.raises(InputError, match="line 3: an earlier row has the same time"):
        tuples(saved("time,inflow_m3s\n2008-06-13,94\n2008-06-13,95\n"), RECORD)


def test_a_site_reads_each_of_its_tables_as_a_german_spreadsheet_saves_it(tmp_path):
    tables = {
        "storage": "level_m,volume_m3\n670.2,0\n714.13,86100000\n740.4,231000000\n752.2,316000000",
        "floods": "discharge_m3s,people_at_risk,depth_m,velocity_ms\n900,0,0,0\n6917,9905,6.56,1.4",
        "sections": "river_km,bed_level_m,width_m\n0,670.2,80\n90,450.5,250",
        "people": "name,towns,email\nCafé Müller,beichuan,cafe@example",
    }
    text = PLAIN.read_text()
    storage = next(line for line in text.splitlines() if line.startswith("storage"))
    floods = text[text.index("floods = [") : text.index("]\n\n[[towns]]") + 1]
    path = write_site(
        tmp_path,
        (storage, 'storage = "storage.csv"'),
        (floods, 'floods = "floods.csv"'),
        extra='[[subscribers]]\nfile = "people.csv"\n[valley]\nsections = "sections.csv"\n',
    )
    for name, table in tables.items():
        (tmp_path / f"{name}.csv").write_text(table, "utf-8")
    clean = open_site(path)
    for name, table in tables.items():
        resaved = "Übersicht;;\n\n" + table.replace(",", ";").replace(".", ",") + "\n;;\n"
        (tmp_path / f"{name}.csv").write_text(resaved, "cp1252", newline="\r\n")
    assert open_site(path) == clean
    assert (clean.dams[0].storage[1], clean.subscribers[-1].name) == ((714.13, 86.1e6), "Café Müller")

    (tmp_path / "floods.csv").write_text(tables["floods"].replace("6.56", "deep"))
    with pytest.raises(SiteError, match=r"floods\.csv: line 3: 'deep' is not a number"):
        open_site(path)
