"""Rain gauges, from the site file to the export."""

from datetime import UTC, datetime

import pytest

from connectors.influx.points import of_reading
from connectors.mqtt import Message
from connectors.payloads.decoder import Decoder
from connectors.store import Store
from daemon.clock import SetClock
from daemon.river.running import River
from daemon.sites import open_site
from daemon.views.report import situation_report
from decision.types.readings import Reading
from tests.sites import write_site

NOW = datetime(2008, 6, 6, 2, tzinfo=UTC)
GAUGE = '[[gauges]]\nid = "ridge"\ndam = "tangjiashan"\nmeasures = "rainfall"\ntopic = "ridge"\n'


def site_with(folder, keys=""):
    return write_site(folder, extra=GAUGE + keys)


def imported(cli, site, heading, rows, *flags):
    path = site.with_name("rain.csv")
    lines = (f"2008-06-05 {hour:02}:00,{row}\n" for hour, row in enumerate(rows))
    path.write_text(f"time,{heading}\n{''.join(lines)}", encoding="utf-8")
    return cli("import", site, path, "--gauge", "ridge", *flags)


def exported(cli, site):
    return [
        float(line.split(",")[1]) for line in cli("export", site, "--gauge", "ridge").out.splitlines()[1:]
    ]


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        ("", 2),
        ('unit = "cm"', 20),
        ('unit = "in"\noffset = 1', 76.2),
        ('unit = "l/m²"', 2),
        ('unit = "in/hr"', 50.8),
        ("scale = 0.2\ncumulative = true", 0.4),
    ],
)
def test_a_message_is_stored_in_mm(tmp_path, keys, value):
    site = open_site(site_with(tmp_path, keys))
    (outcome,) = Decoder(site).decode(Message("ridge", b'{"rainfall": 2, "battery": 12}'), NOW)
    assert outcome.readings[0].value == pytest.approx(value)
    assert "measures=rainfall" in of_reading(site, outcome.readings[0])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('unit = "m"', "use mm, cm, in"),
        ('unit = "tips"', "as `scale`"),
        ('unit = "mm/h"\ncumulative = true', "no running total"),
        ("datum_m = 700", "height of water"),
    ],
)
def test_settings_that_would_misread_rain_are_refused(cli, tmp_path, keys, words):
    outcome = cli("check", site_with(tmp_path, keys))
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize(
    ("keys", "words"),
    [('field = "dailyrainin"', "cumulative = true"), ('field = "rainRate"', "mm/h"), ("", "no area_km2")],
)
def test_check_notes_a_likely_slip(cli, tmp_path, keys, words):
    assert words in cli("check", site_with(tmp_path, keys)).out


@pytest.mark.parametrize(
    ("heading", "row", "mm"),
    [
        ("value", "2", 2),
        ("level_m,rain_mm,temp", "715,2,20", 2),
        ("Rain (in),Rain rate (in/h)", "2,7", 50.8),
        ("BattV,Rain_in_Tot", "12,2", 50.8),
        ("tempf,rainin", "70,2", 50.8),
        ("水位(m),降雨量(毫米)", "715,2", 2),
        ("Pegel (cm),Niederschlag (l/m²)", "715,2", 2),
        ("drainage (mm),prcp (cm)", "7,2", 20),
    ],
)
def test_the_column_of_rain_is_found_with_its_unit(cli, tmp_path, heading, row, mm):
    site = site_with(tmp_path)
    outcome = imported(cli, site, heading, [row])
    assert exported(cli, site) == [pytest.approx(mm)], outcome.err


TOTALS = [10, 10, 10, 11, 14, 14, 14, 14, 15, 20, 20, 20, 21]


@pytest.mark.parametrize(
    ("heading", "rows", "words"),
    [
        ("level (m)", [715], "no column seems"),
        ("value (m)", [715], "takes mm, cm, in"),
        ("rain (mm/h)", [2], "does not suit"),
        ("Rain intensity", [2], "named as a rate"),
        ("Accumulated rain (mm)", [2], "named as a running total"),
        ("rain (0.1 mm)", [2], "`scale`"),
        ("rain (mm)", TOTALS, "looks like a running total"),
        ("rain (mm)", [85] * 8, "looks like a running total"),
    ],
)
def test_a_column_that_is_not_each_periods_rain_is_refused(cli, tmp_path, heading, rows, words):
    site = site_with(tmp_path)
    outcome = imported(cli, site, heading, rows)
    assert (outcome.status, words in outcome.err, exported(cli, site)) == (2, True, []), outcome.err


@pytest.mark.parametrize("keys", ['unit = "in"', 'unit = "in/h"', "scale = 0.2\ncumulative = true"])
def test_an_export_is_imported_unchanged(cli, tmp_path, keys):
    site, other = site_with(tmp_path / "a", keys), site_with(tmp_path / "b", keys)
    assert imported(cli, site, "value", [0, 1, 3]).status == 0
    cli("export", site, "--gauge", "ridge", "--out", tmp_path / "out.csv")
    assert cli("import", other, tmp_path / "out.csv", "--gauge", "ridge").status == 0
    assert exported(cli, other) == exported(cli, site) != [0, 1, 3]


def test_rain_is_typed_in(cli, tmp_path):
    site = site_with(tmp_path, 'unit = "in"')
    assert "Stored 12.7 mm" in cli("reading", site, "ridge", "0.5", "--at", "2008-06-05T08:00").out
    assert "impossible" in cli("reading", site, "ridge", "30", "--at", "2008-06-05T09:00").err


def test_the_page_does_not_trust_the_lakes_gauges_for_a_rain_gauges_sake(tmp_path):
    river = River(open_site(site_with(tmp_path)), Store(None), SetClock(NOW))
    river.store.write(lambda tx: tx.readings.add([Reading("ridge", NOW, 3.5)]))
    river.cycle("test")
    page = situation_report(river.site, river.store, NOW)
    assert "3.5 mm" in page and "No: only rain is being measured" in page
