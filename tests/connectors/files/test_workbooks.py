import io
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from config import InputError

DAY = datetime(2008, 6, 13)  # noqa: DTZ001


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_cells_are_read_as_they_are_held_under_titles_and_beside_notes(read):
    rows = [
        ["Lake levels"],
        [],
        [None, "Date", "Time", "Level"],
        [None, None, None, "m"],
        [None, DAY, time(9, 59, 59, 999000), 1.244],
        [None, DAY, "11:00", "739,5"],
        [None, DAY, time(12), "#DIV/0!"],
        [None, DAY, timedelta(days=1), 740],
    ]
    assert read(workbook(notes=[["Read me"]], data=rows)) == [
        ("2008-06-13 10:00", 1.244),
        ("2008-06-13 11:00", 739.5),
        ("2008-06-13 12:00", None),
        ("2008-06-14 00:00", 740),
    ]


def test_of_several_sheets_one_is_chosen_or_the_others_hidden(read):
    sheets = {name: [["time", "level"], [DAY, level]] for name, level in (("raw", 738), ("checked", 739))}
    with pytest.raises(InputError, match="--sheet with one of: 'raw', 'checked'"):
        read(workbook(**sheets))
    assert read(workbook(**sheets), sheet="Checked") == [("2008-06-13 00:00", 739)]
    assert read(workbook(hidden=["raw"], **sheets)) == [("2008-06-13 00:00", 739)]


def test_a_formula_that_was_never_calculated_is_remarked_on(contents):
    assert contents(workbook(data=[["time", "level"], [DAY, 739]])).notes == []
    assert "Formulas" in contents(workbook(data=[["time", "level"], [DAY, "=9+730"]])).notes[0]
