"""Finding a table of times among titles, settings and notes: the data first, then the header above it."""

import re
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from connectors.files import settings, words
from connectors.files.dates import has_date
from connectors.files.grids import SPACES, Grid, Row, cell
from connectors.files.headings import Column, read_unit, split_heading
from connectors.files.numbers import is_missing, is_number
from connectors.files.tables import Table, joined, with_units

_NO_DATE = -1  # a row of numbers, one of which may still be a time
_HEADER_ROWS = 8
_RDB_FORMAT = re.compile(r"\d+[sdn]")


class _Block(NamedTuple):
    """Successive rows with a date in the same column."""

    key: int
    start: int
    size: int
    valued: bool


def timed_table(grid: Grid) -> tuple[Table, int] | None:
    """The table, and how many rows at the top of the grid speak for it."""
    head = grid.head
    blocks = []
    for key, group in groupby(range(len(head)), lambda position: _date_index(head[position][1])):
        positions = list(group)
        if key is not None:
            valued = any(_has_value(head[position][1], key) for position in positions)
            blocks.append(_Block(key, positions[0], len(positions), valued))
    # One or two dated lines are more often settings than data. A record may begin with a long gap.
    for block in sorted(blocks, key=lambda block: (not block.valued, -min(block.size, 3)))[:20]:
        alike = [other for other in blocks if (other.key, other.valued) == (block.key, block.valued)]
        table = _headed(grid, block.start, block.key) or _headed(grid, alike[0].start, block.key)
        if table is None and block.key != _NO_DATE and block.valued:
            table = _unheaded(grid, alike[0].start)
        if table:
            return table, sum(other.size for other in alike) * (1 if block.valued else 0)
    return None


def names_time(heading: str) -> bool:
    stem = split_heading(heading)[0]
    return stem in words.TIME or split_heading(re.split(r"[\s_,]", heading)[0])[0] in words.TIME


def _date_index(cells: list[str]) -> int | None:
    if len(cells) < 2 and not has_date(cells[0]):
        return None
    dated = next((index for index, text in enumerate(cells) if has_date(text)), None)
    if dated is not None:
        return None if cells[0].startswith("# ") else dated
    numbers = sum(map(is_number, cells))
    return _NO_DATE if numbers > 1 or (numbers and any(map(is_missing, cells))) else None


def _has_value(cells: list[str], date_index: int) -> bool:
    return any(is_number(text) for index, text in enumerate(cells) if index != date_index)


def _is_text(cells: list[str]) -> bool:
    return not any(is_number(text) or has_date(text) for text in cells)


def _headed(grid: Grid, start: int, key: int) -> Table | None:
    head = grid.head
    width = len(head[start][1])

    def merit(position: int) -> tuple[bool, int, int]:
        cells = head[position][1]
        timed = any(names_time(text) or words.squash(text) in words.YEAR for text in cells)
        return timed, min(width, sum(bool(text) and not read_unit(text) for text in cells)), position

    above = [
        position
        for position in range(max(start - _HEADER_ROWS, 0), start)
        if _may_head(head[position][1]) and not _is_formats(head[position][1])
    ]
    if not above:
        return None
    position = max(above, key=merit)
    names = _names(head[position][1], grid.separator)
    first = position + 1
    while first < start and (_is_text(head[first][1]) or _is_formats(head[first][1])):
        first += 1
    # With no word for time in it, only a full row just above the data is believed to be a header.
    full = key != _NO_DATE and len(names) >= width and first == start <= position + 3
    if not merit(position)[0] and not full:
        return None
    if key == 1 and len(names) == width - 1 and names_time(names[0]):  # R leaves its row numbers unnamed
        names = ["no", *names]
    notes = [*joined(head[:position])]
    below = [cells for _, cells in head[position + 1 : first]]
    columns = with_units(names, below)
    # Some agencies go on with facts about the station after the last heading.
    widest = max(len(cells) for _, cells in head[start:])
    if any(": " in column.name for column in columns[widest:]):
        notes += [column.name for column in columns[widest:]]
    if position and len(upper := head[position - 1][1]) > 1 and _is_text(upper):
        columns = [_under(column, cell(upper, index)) for index, column in enumerate(columns)]
    columns = [replace(column, about=column.about or _described(column, notes)) for column in columns]
    return Table(grid, tuple(columns), head[first][0], tuple(notes))


def _may_head(cells: list[str]) -> bool:
    texts = [text for text in cells if text and not is_number(text)]
    return (
        len(cells) > 1
        and (len(texts) > 1 or not cells[0] or any(map(names_time, texts)))
        and not any(has_date(text) or text.startswith("=") for text in cells)
    )


def _is_formats(cells: list[str]) -> bool:
    """The row of widths and kinds under an RDB header."""
    return sum(bool(_RDB_FORMAT.fullmatch(text)) for text in cells) > len(cells) / 2


def _names(cells: list[str], separator: str) -> list[str]:
    if cells[0] == "#" and separator != SPACES:  # HOBO's column of row numbers
        return ["no", *cells[1:]]
    first = cells[0].lstrip("# ")
    return [first, *cells[1:]] if first or separator != SPACES else cells[1:]


def _under(column: Column, upper: str) -> Column:
    """A merged heading stands in the upper of two rows; a heading may also be a unit under a name."""
    if upper and (not column.name or (read_unit(column.name) and not column.unit)):
        return Column(upper, column.unit or column.name)
    return column


def _described(column: Column, notes: list[str]) -> str:
    """USGS RDB explains a code such as 06_00060 in a comment: `#  06  00060  Discharge, cubic feet ...`."""
    if not re.fullmatch(r"\d+(_\d+)+", column.name):
        return ""
    pattern = re.compile(r"#\s+" + column.name.replace("_", r"\s+") + r"\s+(\D.*)")
    return next((found[1].replace("\t", ", ") for found in map(pattern.match, notes) if found), "")


def _unheaded(grid: Grid, start: int) -> Table:
    head: list[Row] = grid.head
    notes = joined(head[:start])
    dated = [cells for _, cells in head[start:] if _date_index(cells) is not None]
    names = settings.columns_above(notes)
    columns = (Column(cell(names, index)) for index in range(max(map(len, dated))))
    return Table(grid, tuple(columns), head[start][0], notes)
