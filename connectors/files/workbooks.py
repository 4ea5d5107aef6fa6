"""The sheets of an xlsx workbook, as grids."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from functools import partial
from typing import Any

import openpyxl

from config import InputError
from connectors.files import limits
from connectors.files.grids import Exact, Grid, Row, trimmed
from connectors.files.read_log import ReadLog

_BARE_FORMULA = re.compile(rb'(?<!t="str")><f>[^<]*</f>(?:<v ?/>|<v></v>|</c>)')
_SHEET_ROWS = 2**20  # Excel's own limit
_CELLS = 50_000_000  # empty ones too: a small file can place cells far apart


def sheets(data: bytes, wanted: str | None, read_log: ReadLog) -> list[Grid]:
    """The sheet of this name, or all that are visible."""
    with _damage(), warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
        _refuse_bomb(data)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        if _has_bare_formulas(data):
            read_log.notes.append("Formulas without a result count as empty; save the file in a spreadsheet.")
    if wanted is None:
        chosen = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    else:
        chosen = [sheet for sheet in book.worksheets if sheet.title.casefold() == wanted.casefold()]
    if not chosen:
        raise InputError(f"there is no such sheet; give --sheet with one of: {', '.join(book.sheetnames)}")
    return [Grid(partial(_rows, sheet), sheet.title) for sheet in chosen]


@contextmanager
def _damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # zipfile and openpyxl raise a dozen kinds for a damaged file
        raise InputError(
            "it is not an xlsx workbook, or is damaged; unpack it if it is an archive, "
            "or save it again as xlsx or CSV"
        ) from None


def _refuse_bomb(data: bytes) -> None:
    # zipfile never unpacks more of a member than its stated size, so that size can be believed.
    unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    if unpacked > limits.UNPACKED_BYTES:
        raise limits.too_large(f"it unpacks to more than {limits.UNPACKED_BYTES // limits.MB} MB")
    if unpacked > max(limits.PACKING_RATIO * len(data), limits.MB):
        raise limits.too_large(f"it unpacks to more than {limits.PACKING_RATIO} times its size")


def _has_bare_formulas(data: bytes) -> bool:
    """Scripts write formulas and leave them to the spreadsheet. The top of each sheet is looked at."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = [name for name in archive.namelist() if name.startswith("xl/worksheets/sheet")]
    return any(_BARE_FORMULA.search(archive.open(name).read(limits.MB)) for name in names)


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would hide rows
    count = 0
    with _damage():
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            count += len(values)
            if line > _SHEET_ROWS or count > _CELLS:
                raise limits.too_large(f"a sheet spans more than {_SHEET_ROWS:,} rows or {_CELLS:,} cells")
            if values and (cells := trimmed(line, ["" if each is None else _text(each) for each in values])):
                yield line, cells


def _text(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case int() | float():
            return Exact(int(value) if abs(value) < 1e16 and value == int(value) else value)
        case datetime(year=1900 | 1904, month=1, day=1):  # how 24:00 comes back
            return _clock(value - datetime(value.year, 1, 1) + timedelta(days=1))  # noqa: DTZ001
        case datetime():
            midnight = value.replace(hour=0, minute=0, second=0, microsecond=0)
            return (midnight + _rounded(value - midnight)).isoformat().removesuffix("T00:00:00")
        case time(hour=hour, minute=minute, second=second, microsecond=micro):
            return _clock(timedelta(hours=hour, minutes=minute, seconds=second, microseconds=micro))
        case timedelta():
            return _clock(value)
    return str(value).strip()


def _rounded(span: timedelta) -> timedelta:
    """Times filled down a column drift by some milliseconds."""
    return timedelta(seconds=round(span.total_seconds(), 1))


def _clock(span: timedelta) -> str:
    minutes, seconds = divmod(round(span.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
