"""From a path to the tables that it holds. The content tells the format; the name never does."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import tzinfo
from pathlib import Path

from config import InputError
from connectors.files import limits
from connectors.files.encodings import find_encoding, open_text
from connectors.files.grids import SPACES, Grid, text_grids
from connectors.files.options import FileOptions
from connectors.files.read_log import ReadLog
from connectors.files.tables import Table

Finder = Callable[[Grid], tuple[Table, int] | None]

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old Excel file, or one with a password; save it as xlsx or CSV, without one",
    limits.GZIP_MARK: "packed with gzip twice; unpack it first",
    b"SQLite format 3": "a database; export the table as CSV",
    b'"TOB': "a Campbell binary table; convert it to TOA5 with the logger's program",
    b"%PDF": "a PDF; ask for the table as CSV or xlsx",
}


@contextmanager
def naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def open_grids(path: Path, options: FileOptions, zone: tzinfo, read_log: ReadLog) -> list[Grid]:
    data = limits.read_bytes(path)
    for mark, kind in _FOREIGN.items():
        if data.startswith(mark):
            raise InputError(f"it is {kind}")
    if data.startswith(b"PK\x03\x04"):
        from connectors.files.workbooks import sheets

        return sheets(data, options.sheet, read_log)
    encoding = find_encoding(data, options.encoding, zone)
    if not encoding.startswith("utf") and not options.encoding:
        read_log.notes.append(f"The encoding was taken to be {encoding}.")
    if not re.match(r"utf.?(16|32)", encoding, re.I):
        data = data.rstrip(b"\0")  # a memory card's padding is no line
    start = open_text(data, encoding).read(4096).lstrip("\ufeff \t\n")
    if not start and len(data) < 4096:
        raise InputError("it is empty; export it again")
    is_json = re.match(r'(?:(?:```|//).*\n)*(?:(\[\s*)*\{|\[\s*[\["])', start)
    if is_json or re.match(r"<[?!]|<[\w:]+\s+xmlns|<(TimeSeries|Body_xle|html)\b", start):
        from connectors.files import documents

        return _chosen((documents.json_grids if is_json else documents.xml_grids)(data, encoding), options)
    return text_grids(data, encoding)


def _chosen(series: list[Grid], options: FileOptions) -> list[Grid]:
    if options.sheet is None:
        return series
    if chosen := [grid for grid in series if grid.name.casefold() == options.sheet.casefold()]:
        return chosen
    names = ", ".join(repr(grid.name) for grid in series[:30])
    raise InputError(f"there is no such series; give --sheet with one of: {names}")


def find_tables(grids: list[Grid], find: Finder) -> list[Table]:
    """The table of each sheet or series. Of a text: the table under the separator that fits best."""
    found: list[tuple[Table, int]] = []
    errors: list[InputError] = []
    for grid in grids:
        if found and grid.separator and found[-1][1] > limits.HEAD_ROWS / 2:
            break
        try:
            found += filter(None, [find(grid)])
        except InputError as error:
            if not grid.separator:
                raise
            errors.append(error)
    # Cutting at spaces never fails, and must not hide a fault under the real separator.
    if errors and all(table.grid.separator == SPACES for table, _ in found):
        raise errors[0]
    if found and grids[0].separator:
        most = max(support for _, support in found)
        return [next(table for table, support in found if support >= most / 2)]
    return [table for table, _ in found]
