"""Rows of text cells, whatever they came from; and text cut into them in each way that it might be meant."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice

from config import InputError
from connectors.files import limits
from connectors.files.encodings import open_text

Row = tuple[int, list[str]]  # the line number, and the trimmed cells up to the last that is not empty

SPACES = " "
_ALIGNED = re.compile(r"\S+(?: \S+)*")
# A quoted text; a date with its time of day; "Date Time"; or a word with its unit in brackets.
_WORDS = re.compile(
    r'"[^"]*"|\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}\s{1,4}\d\d?:\S+(?: [AP]M\b)?'
    r"|date\s{1,9}time\b|\S+(?: [(\[]\S+)?",
    re.IGNORECASE,
)


class Exact(str):
    """A number that its file holds as a number, so that its point is certainly a decimal point."""

    __slots__ = ()


@dataclass(frozen=True)
class Grid:
    rows: Callable[[], Iterator[Row]]  # starts again at each call; empty rows are left out
    name: str = ""  # of the sheet or series
    separator: str = ""

    @cached_property
    def head(self) -> list[Row]:
        rows, cells = [], 0
        for row in islice(self.rows(), limits.HEAD_ROWS):
            rows.append(row)
            if (cells := cells + len(row[1])) > limits.HEAD_CELLS:
                break
        return rows


def cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def trimmed(line: int, cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) > limits.COLUMNS:
        raise limits.too_large(f"line {line} has more than {limits.COLUMNS:,} columns")
    return cells


def text_grids(data: bytes, encoding: str) -> list[Grid]:
    """One grid for each separator that the text might use, the likeliest first."""
    if max(data.count(b"\n"), data.count(b"\r")) > limits.ROWS:
        raise limits.too_large(f"it has more than {limits.ROWS:,} lines")
    lines = partial(_lines, data, encoding)
    start = "".join(islice(lines(), limits.HEAD_ROWS))
    marks = [mark for mark in "\t;|,，" if mark in start]
    return [
        *(Grid(partial(_separated, lines, mark), separator=mark) for mark in marks),
        *(Grid(partial(_spaced, lines, cells), separator=SPACES) for cells in (_ALIGNED, _WORDS)),
    ]


def _lines(data: bytes, encoding: str) -> Iterator[str]:
    read = partial(open_text(data, encoding).readline, limits.LINE_CHARACTERS + 1)
    for number, line in enumerate(iter(read, ""), 1):
        if len(line) > limits.LINE_CHARACTERS:
            raise limits.too_large(f"line {number} is longer than {limits.LINE_CHARACTERS:,} letters")
        if '="' in line:  # how programs keep a spreadsheet from changing a text
            line = re.sub(r'(^|[,;\t])="', r'\1"', line)
        # Memory cards pad with NUL, DOS ends with Ctrl-Z, and joined files keep their byte-order marks.
        yield line.replace("\0", "").replace("\x1a", "").replace("\ufeff", "")


def _separated(lines: Callable[[], Iterator[str]], mark: str) -> Iterator[Row]:
    reader = csv.reader(lines(), delimiter=mark, skipinitialspace=True)
    line, width = 1, 0
    try:
        for fields in reader:
            if reader.line_num > line and _swallows_rows(fields, mark, width):
                raise csv.Error
            if len(fields) == 1 and mark in fields[0]:  # a spreadsheet took the whole line for one cell
                fields = next(csv.reader([fields[0].replace("\n", " ")], delimiter=mark))
            if cells := trimmed(line, [field.strip() for field in fields]):
                yield line, cells
                width = len(cells)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f'line {line}: a quotation mark (") is not closed; close or remove it') from None


def _swallows_rows(fields: list[str], mark: str, width: int) -> bool:
    """A cell may have several lines, but not lines that look like the rows around it."""
    later = (line for field in fields for line in field.split("\n")[1:])
    return any(line.count(mark) >= max(width - 1, 1) for line in later)


def _spaced(lines: Callable[[], Iterator[str]], pattern: re.Pattern[str]) -> Iterator[Row]:
    for line, text in enumerate(lines(), 1):
        if cells := trimmed(line, [word.strip('"') for word in pattern.findall(text)]):
            yield line, cells
