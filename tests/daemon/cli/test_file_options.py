"""Every command that takes a table gives the same answer for a clean one and for a spreadsheet's."""

from datetime import date, timedelta

import pytest

from tests.sites import PLAIN

DAYS = [date(2008, 6, 1) + timedelta(days=n) for n in range(12)]
LEVELS = "time,gauge,value\n2008-06-03 10:00,lake-level,705.25\n2008-06-03 11:00,lake-level,705.37\n"
FLOWS = "time,inflow_m3s\n" + "".join(f"{day},{90 + day.day % 5}.5\n" for day in DAYS)
SHEET_LEVELS = "Pegel\nDatum\tZeit\tPegel [cm]\n03/06/2008\t10:00\t70525,0\n03/06/2008\t11:00\t70537,0\n"
SHEET_FLOWS = "Datum\tZufluss [m³/s]\n" + "".join(f"{day:%d/%m/%Y}\t{90 + day.day % 5},5\n" for day in DAYS)
GAUGE = ("--gauge", "lake-level")


@pytest.mark.parametrize(
    ("command", "clean", "sheet"),
    [
        (("assess", PLAIN, "--quick", *GAUGE, "--readings"), LEVELS, SHEET_LEVELS),
        (("replay", PLAIN, "--quick", *GAUGE), LEVELS, SHEET_LEVELS),
        (("backtest", "--history-days", 7, "--lead-days", 1, "--every-days", 2), FLOWS, SHEET_FLOWS),
    ],
    ids=["assess", "replay", "backtest"],
)
def test_a_spreadsheets_file_gives_the_same_answer_once_its_doubt_is_settled(
    cli, tmp_path, command, clean, sheet
):
    (tmp_path / "clean.csv").write_text(clean)
    (tmp_path / "sheet.txt").write_text(sheet, "utf-16", newline="\r\n")
    doubted = cli(*command, tmp_path / "sheet.txt")
    assert doubted.status == 2 and "--date-order dmy" in doubted.err
    settled = cli(*command, tmp_path / "sheet.txt", "--date-order", "dmy", "--json").json
    assert settled == cli(*command, tmp_path / "clean.csv", "--json").json


def test_a_zone_that_is_not_one_is_refused(cli):
    outcome = cli("replay", PLAIN, "any.csv", "--zone", "IST")
    assert outcome.status == 2 and "--zone: 'IST' is not one time zone" in outcome.err
