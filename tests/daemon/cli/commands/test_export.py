import csv
import re

import pytest

from connectors.store import Store
from tests.sites import write_site

STAFF = ('unit = "m"\n', 'unit = "cm"\ndatum_m = 730\n')
VALUES = ("901.1", "902.2", "-9999", "903.3", "99000", "904.4")


@pytest.fixture
def site(cli, tmp_path):
    path = write_site(tmp_path / "first", STAFF)
    table = tmp_path / "logger.csv"
    table.write_text("".join(f"2008-06-06 1{hour}:00,{value}\n" for hour, value in enumerate(VALUES)))
    assert cli("import", path, table, "--gauge", "lake-level").status == 0
    return path


def export(cli, site, *words):
    return cli("export", site, "--gauge", "lake-level", *words)


def test_readings_come_out_in_si_units_with_their_flags(cli, site):
    assert export(cli, site).out.splitlines() == [
        "time,value,quality",
        "2008-06-06T10:00:00+08:00,739.011,good",
        "2008-06-06T11:00:00+08:00,739.022,good",
        "2008-06-06T12:00:00+08:00,,missing",
        "2008-06-06T13:00:00+08:00,739.033,good",
        "2008-06-06T14:00:00+08:00,1720,bad",
        "2008-06-06T15:00:00+08:00,739.044,good",
    ]


def test_a_span_includes_both_its_ends(cli, site):
    lines = export(cli, site, "--from", "2008-06-06T11:00", "--to", "2008-06-06T05:00Z").out.splitlines()
    assert [line[11:13] for line in lines[1:]] == ["11", "12", "13"]


def test_nobodys_text_reaches_a_spreadsheet(cli, site):
    with Store(site.parent / "data") as store:
        store.write(lambda tx: tx.readings.withdraw("lake-level", None, None, "=1+1"))
    _, *rows = csv.reader(export(cli, site).out.splitlines())
    assert len(rows) == 6
    assert all(re.fullmatch(r"2008[-\dT:+]+ [\d.]* (bad|missing)", " ".join(row)) for row in rows)


@pytest.mark.parametrize("resaved", [False, True])
def test_an_export_imports_again_without_a_second_conversion(cli, site, tmp_path, resaved):
    out, other = tmp_path / "out.csv", write_site(tmp_path / "second", STAFF)
    export(cli, site, "--out", out)
    if resaved:
        out.write_text(out.read_text().replace(",", ";").replace(".", ","), "utf-8-sig", newline="\r\n")
    assert cli("import", site, out, "--gauge", "lake-level", "--json").json["stored"] == 0
    assert cli("import", other, out, "--gauge", "lake-level", "--json").json["stored"] == 6
    assert export(cli, other).out == export(cli, site).out


def test_a_site_that_never_ran_exports_a_header_and_says_so(cli, tmp_path):
    outcome = export(cli, write_site(tmp_path))
    assert (outcome.status, outcome.out) == (0, "time,value,quality\n") and "no such readings" in outcome.err
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (("--gauge", "lake"), "lake-level, inflow, outflow"),
        (("--from", "2009-01-01", "--to", "2008-01-01"), "swap them"),
        (("--from", "June"), "write it like"),
        (("--out", "no/such/folder/out.csv"), "choose another path"),
    ],
)
def test_a_wrong_option_is_answered_with_its_cure(cli, site, words, cure):
    outcome = export(cli, site, *words)
    assert outcome.status == 2 and cure in outcome.err
