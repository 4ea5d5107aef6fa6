"""Real files of loggers and agencies, in through `import` and out through `export`."""

import csv
import json
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from tests.sites import public_data, write_site

FILES = """berlin_panke_discharge.csv ea_hydrology_level.csv fews_pi_waterlevel.xml wiski_export.csv
hobo_eco66g12_interleaved.csv solinst_decimal_comma.csv solinst_edge.csv toa5_cr1000_pressure.dat
usgs_rdb_daily.rdb usgs_rdb_iv_kentucky.rdb usgs_waterml_end_dst.json usgs_waterml_ice.json
usgs_waterml_iv.json usgs_waterml_lake_level.json"""
TO_SI = {"psi": 0.70306958, "cm": 0.01, "ft": 0.3048, "ft3/s": 0.028316847}


def instant(text):
    time = datetime.fromisoformat(text)
    return time if time.tzinfo else time.replace(tzinfo=ZoneInfo("Asia/Shanghai"))


@pytest.mark.parametrize("name", FILES.split())
def test_a_real_file_gives_its_known_values(cli, tmp_path, name):
    folder = public_data("gauge-files")
    expected = json.loads((folder / "expected.json").read_text())[name]
    site, gauge = write_site(tmp_path), "inflow" if expected["unit"].endswith("/s") else "lake-level"
    command = ("import", site, folder / name, "--gauge", gauge, "--column", expected["column"], "--json")

    assert cli(*command).json["stored"] == expected["rows"]
    assert cli(*command).json["stored"] == 0

    rows = list(csv.DictReader(cli("export", site, "--gauge", gauge).out.splitlines()))
    valued = [row for row in rows if row["value"]]
    assert (len(rows), len(valued)) == (expected["rows"], expected["rows_with_value"])
    for end, place in (("first", 0), ("last", -1)):
        assert instant(rows[place]["time"]) == instant(expected[f"{end}_time"])
        assert instant(valued[place]["time"]) == instant(expected[f"{end}_value_time"])
        in_si = expected[f"{end}_value"] * TO_SI.get(expected["unit"], 1)
        assert float(valued[place]["value"]) == pytest.approx(in_si)
