"""A table: its columns, the lines above it, and its rows."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from config import InputError
from connectors.files import settings, words
from connectors.files.grids import SPACES, Grid, Row, cell
from connectors.files.headings import Column, read_unit, split_heading
from connectors.files.numbers import Numbers, is_number, read_numbers
from connectors.files.read_log import ReadLog, quoted


@dataclass(frozen=True)
class Table:
    grid: Grid
    columns: tuple[Column, ...]
    first_line: int
    notes: tuple[str, ...] = ()  # the lines above the header, their cells joined by tabs

    @cached_property
    def sample(self) -> list[list[str]]:
        return [cells for line, cells in self.grid.head if line >= self.first_line]

    def sampled(self, index: int) -> list[str]:
        return [text for cells in self.sample if (text := cell(cells, index))]

    def named(self, names: frozenset[str]) -> list[int]:
        return [index for index, column in enumerate(self.columns) if column.stem in names]

    def labels(self, names: frozenset[str]) -> list[int]:
        """With a unit, as in "Gauge (m)", such a column holds values."""
        return [index for index in self.named(names) if not self.columns[index].measure]

    def find(self, name: str) -> list[int]:
        """The columns that a person may mean: by the exact name, a likeness of it, or the position."""
        wanted = words.squash(name)
        tests: tuple[Callable[[int, Column], bool], ...] = (
            lambda _, column: column.name == name.strip(),
            lambda _, column: words.squash(column.name) == wanted,
            lambda _, column: wanted in (column.stem, split_heading(column.about)[0]),
            lambda index, _: name == str(index + 1),
        )
        found = ([index for index, each in enumerate(self.columns) if test(index, each)] for test in tests)
        return next(filter(None, found), []) if wanted else []

    def listed(self, indices: Sequence[int] | None = None) -> str:
        indices = range(len(self.columns)) if indices is None else indices
        return ", ".join(repr(self.columns[i].name[:80] or str(i + 1)) for i in indices[:30])

    @property
    def missing_codes(self) -> set[float]:
        return settings.missing_codes(self.notes)

    def unit_above(self, column: Column) -> str:
        return settings.unit_above(self.notes, self.columns, column)

    def numbers(
        self, texts: Sequence[str], lines: Sequence[int], decimal: str | None, read_log: ReadLog
    ) -> Numbers:
        around = (text for cells in self.sample for text in cells)
        return read_numbers(texts, lines, decimal, around, self.grid.separator, read_log)

    def require_one_series(self, index: int, names: Iterable[str]) -> None:
        if len(distinct := list(dict.fromkeys(filter(None, names)))) > 1:
            raise InputError(
                f"the column {self.listed([index])} names several series; "
                f"give --series with one of: {', '.join(map(quoted, distinct[:10]))}"
            )

    def body(self, is_data: Callable[[list[str]], bool], read_log: ReadLog) -> Iterator[Row]:
        """The rows of data. Every other row goes into the log, as skipped or as a fault."""
        headings = {tuple(cells) for line, cells in self.grid.head if line < self.first_line}
        texts: list[int] = []  # harmless at the foot of the table; within it, the header of another
        for line, cells in self.grid.rows():
            if line < self.first_line:
                continue
            if tuple(cells) in headings:
                read_log.skip("repeated header", line)
            elif is_data(cells):
                if texts:
                    raise InputError(
                        f"line {texts[0]}: another table seems to begin here; give each table its own file"
                    )
                if self._fits(line, cells, read_log):
                    yield line, cells
            elif "|*|" in cells[0]:  # the header of a further series in ZRXP
                texts.append(line)
            elif is_comment(cells) or (len(cells) == 1 and not _has_figures(cells)):
                read_log.skip("comment", line)
            elif is_summary(cells):
                read_log.skip("total or average", line)
            elif _has_figures(cells):
                read_log.fault(line, f"{quoted(', '.join(cells))} lacks a readable time or key column")
            else:
                texts.append(line)
        for line in texts:
            read_log.skip("comment", line)

    def _fits(self, line: int, cells: list[str], read_log: ReadLog) -> bool:
        width = len(self.columns)
        if len(cells) > width:
            cure = "write decimals with a point, and put text that holds the separator in quotes"
        elif len(cells) < width and len(cells) > 1 and width > 2 and self.grid.separator == SPACES:
            cure = "between spaces an empty cell cannot be seen; write NaN in it"
        else:
            return True
        read_log.fault(line, f"{len(cells)} cells under {width} headings; {cure}")
        return False


def is_comment(cells: list[str]) -> bool:
    """A spreadsheet's #N/A is not one, nor the ##### of a column that is too narrow."""
    narrow = len(cells) > 1 and re.fullmatch("#{3,}", cells[0])
    return bool(re.match(r"```|#(?![A-Z/0]+[!?]$|N/A$)", cells[0])) and not narrow


def _has_figures(cells: list[str]) -> bool:
    """Also mistyped ones; but not the number of a footnote."""
    return any(is_number(text) or re.match(r"\d\S*\d", text) for text in cells)


def is_summary(cells: list[str]) -> bool:
    return words.squash(next(filter(None, cells))) in words.SUMMARY


def with_units(names: list[str], below: Sequence[list[str]]) -> list[Column]:
    """Columns from a header and the rows of text under it, one of which may give units."""
    units = next((cells for cells in below if any(map(read_unit, cells))), [])
    width = max(len(cells) for cells in (names, *below))
    return [Column(cell(names, index), cell(units, index)) for index in range(width)]


def joined(rows: Sequence[Row]) -> tuple[str, ...]:
    return tuple("\t".join(filter(None, cells))[:1000] for _, cells in rows)
