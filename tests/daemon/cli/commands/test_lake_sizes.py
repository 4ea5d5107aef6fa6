"""Gauges of a lake's area and volume, from the site file to the export."""

import re
from datetime import UTC, datetime

import pytest

from config.units import figures, find_unit
from connectors.files import FileOptions, read_readings
from connectors.mqtt import Message
from connectors.payloads.decoder import Decoder
from daemon.sites import open_site
from daemon.views.readings import message_lines
from tests.sites import write_site

NOW = datetime(2008, 6, 6, 2, tzinfo=UTC)
GAUGES = """
[[gauges]]
id = "satellite"
dam = "tangjiashan"
measures = "area"
unit = "km2"
topic = "surveys"

[[gauges]]
id = "drone"
dam = "tangjiashan"
measures = "volume"
unit = "1e6 m3"
topic = "surveys"
"""


@pytest.fixture
def site(tmp_path):
    return write_site(tmp_path, extra=GAUGES)


@pytest.mark.parametrize(
    ("spellings", "dimension", "factor"),
    [
        ("m2, m², m^2, sq m", "area", 1),
        ("ha, Hectares, 公顷", "area", 1e4),
        ("km2, km², sq. km, 平方公里", "area", 1e6),
        ("acre, acres", "area", 4046.8564224),
        ("m3, m³, cubic metres", "volume", 1),
        ("10^4 m3, 10⁴ m³, 万m³, 万立方米", "volume", 1e4),
        ("1e6 m3, ×10^6 m³, hm3, Mm3, MCM, million m3, Mio. m³", "volume", 1e6),
        ("km3, km³", "volume", 1e9),
        ("acre-feet, acre ft, ac-ft, acre_ft", "volume", 1233.48183755),
    ],
)
def test_units_are_known_as_people_write_them(spellings, dimension, factor):
    for spelling in spellings.split(", "):
        assert find_unit(spelling) == (dimension, pytest.approx(factor)), spelling


def test_a_message_is_converted_and_shown(site):
    site, message = open_site(site), Message("surveys", b'{"area": 5.5, "volume": 120}')
    outcomes = Decoder(site).decode(message, NOW)
    assert [each.readings[0].value for each in outcomes] == [5.5e6, 120e6]
    assert "satellite: 5500000 m2 (sent as 5.5)" in "".join(message_lines(site, message, outcomes, NOW))


@pytest.mark.parametrize(
    ("header", "row", "gauge", "expected"),
    [
        ("Date,Area (ha),Volume (10^4 m3),Cloud (%)", "550,12000,3", "satellite", [5.5e6]),
        ("Date,Area (ha),Volume (10^4 m3),Cloud (%)", "550,12000,3", "drone", [120e6]),
        ("date,level,lake area,storage", "720,5.5,120", "satellite", [5.5e6]),
        ("日期,水位(m),库容(亿m³)", "720,1.2", "drone", [120e6]),
        ("date,satellite,volume_m3", "5.5,120000000", None, [5.5e6, 120e6]),
    ],
)
def test_a_files_headings_give_the_column_and_the_unit(site, tmp_path, header, row, gauge, expected):
    (tmp_path / "survey.csv").write_text(f"{header}\n2008-06-06,{row}\n", encoding="utf-8")
    found = read_readings(open_site(site), tmp_path / "survey.csv", FileOptions(gauge=gauge))
    assert [reading.value for reading in found] == pytest.approx(expected)


def test_a_typed_area_is_exported_in_m2_and_imports_unchanged(cli, site, tmp_path):
    assert cli("reading", site, "satellite", 5.5, "--at", NOW.isoformat(), "--json").json["value"] == 5.5e6
    cli("export", site, "--gauge", "satellite", "--out", tmp_path / "area.csv")
    assert ",5500000," in (tmp_path / "area.csv").read_text()
    again = cli("import", site, tmp_path / "area.csv", "--gauge", "satellite", "--json").json
    assert (again["stored"], again["gauges"][0]["highest"]) == (0, 5.5e6)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('unit = "m3"', "use m2, ha, km2"),
        ('unit = "km2"\ndatum_m = 700', "only for a height of water"),
        ('unit = "km2"\nvalid_range = [0, 12]', "give the range in m2"),
    ],
)
def test_settings_that_do_not_suit_an_area_are_refused(cli, tmp_path, keys, words):
    outcome = cli("check", write_site(tmp_path, extra=GAUGES.replace('unit = "km2"', keys)))
    assert outcome.status == 2 and words in outcome.err


def test_check_says_what_an_area_alone_cannot_show(cli, tmp_path):
    area, no_outflow = ('"level"\nunit = "m"', '"area"'), ('measures = "outflow"', 'measures = "inflow"')
    notes = cli("check", write_site(tmp_path, area, no_outflow)).out
    assert "seen only by its area" in notes and "too rarely to show a breach" in notes
    assert "lake-level has no unit, so its values are taken as m2" in notes


def test_nothing_that_people_read_of_an_area_or_a_volume_has_an_exponent(cli, site, tmp_path):
    rows = "".join(
        f"2008-06-06T{hour:02}:00,{km2},{million}\n"
        for hour, km2, million in [(1, 5.5, 120), (2, 5.5, 120), (3, 5500, 120)]
    )
    (surveys := tmp_path / "surveys.csv").write_text(f"time,satellite,drone\n{rows}")
    outcomes = [
        cli("reading", site, "drone", 120, "--at", NOW.isoformat()),
        cli("reading", site, "drone", 120_000, "--at", NOW.isoformat()),
        cli("import", site, surveys),
        cli("assess", site, "--readings", surveys, "--quick"),
        cli("report", site, "--readings", surveys, "--quick"),
    ]
    texts = [re.sub(r"(?s)<svg.*?</svg>|base64,[^\"]*", "", each.out + each.err) for each in outcomes]
    assert all("120000000" in text for text in texts)
    assert [re.findall(r".{20}\de[+-]\d\d", text) for text in texts] == [[]] * len(texts)


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (1234.0, 2, "1200"),
        (-5.5e6, 6, "-5500000"),
        (738.25, 6, "738.25"),
        (3.21e-5, 2, "0.000032"),
        (0.0, 3, "0"),
        (1e300, 6, "1e+300"),
        (float("inf"), 6, "inf"),
    ],
)
def test_figures_are_written_out(value, digits, text):
    assert figures(value, digits) == text
