"""A row for each day and a column for each hour, as in staff books and Japan's river database."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from connectors.files.dates import has_clock, has_date, is_clock
from connectors.files.grids import Grid, Row, cell, trimmed
from connectors.files.numbers import is_missing, is_number

_TITLE_ROWS = 30


def by_hours(grid: Grid) -> Grid:
    """Such a grid with a row for each hour; any other as it is."""
    for (line, header), (_, first) in pairwise(grid.head[:_TITLE_ROWS]):
        hours = [index for index, text in enumerate(header) if is_clock(text)]
        if len(hours) < 2 or any(is_number(text) or has_date(text) for text in header):
            continue
        dated = any(has_date(text) and not has_clock(text) for text in first[: hours[0]])
        if dated and all(is_number(cell(first, i)) or is_missing(cell(first, i)) for i in hours):
            return Grid(partial(_rows, grid, line, header, hours), grid.name, grid.separator)
    return grid


def _rows(grid: Grid, header_line: int, header: list[str], hours: list[int]) -> Iterator[Row]:
    keys = hours[0]
    for line, cells in grid.rows():
        if line < header_line:
            yield line, [" ".join(cells)]  # so that none is taken for the header
        elif cells == header:
            yield line, [*header[:keys], "time", "value", "flag"]
        elif any(map(has_date, cells[:keys])):
            for index in hours:
                flag = "" if cell(header, index + 1) else cell(cells, index + 1)
                day = [cell(cells, key) for key in range(keys)]
                yield line, trimmed(line, [*day, header[index], cell(cells, index), flag])
        else:
            yield line, cells[: keys + 3]
