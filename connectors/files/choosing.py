"""Which table and which column hold a gauge's values. Doubt is refused, with the option that settles it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from config import InputError
from connectors.files import words
from connectors.files.days import by_hours
from connectors.files.grids import Grid
from connectors.files.headings import Column, Measure, read_unit
from connectors.files.layout import timed_table
from connectors.files.numbers import is_missing, is_number
from connectors.files.sources import find_tables
from connectors.files.tables import Table
from connectors.files.timing import TimeColumns


@dataclass(frozen=True)
class Choice:
    table: Table
    when: TimeColumns
    index: int

    @property
    def column(self) -> Column:
        return self.table.columns[self.index]

    @property
    def name(self) -> str:
        return self.column.name or str(self.index + 1)

    @property
    def measure(self) -> Measure | None:
        return self.column.measure or read_unit(self.table.unit_above(self.column))

    @property
    def odd_unit(self) -> str:
        return "" if self.measure else self.column.odd_unit or self.table.unit_above(self.column)

    def stated_unit(self, in_rows: Sequence[Measure | None]) -> Measure | None:
        units = {unit[1:]: unit for unit in (self.column.measure, *in_rows) if unit}
        if len(units) > 1:
            symbols = " and ".join(unit.symbol for unit in units.values())
            raise InputError(f"the column {self.name!r} is said to be in {symbols}; give --unit, or --series")
        return next(iter(units.values()), None) or self.measure


@dataclass(frozen=True)
class Quantity:
    """What is looked for."""

    names: frozenset[str]  # that settle the matter
    dimensions: Sequence[str]  # empty for any
    unlike: frozenset[str] = frozenset()  # names of other quantities
    like: frozenset[str] = frozenset()  # words that speak for a column, anywhere in its name
    called: re.Pattern[str] | None = None  # a column whose name has this comes before all that have not


def timed_tables(grids: list[Grid]) -> list[Table]:
    if tables := find_tables(grids, lambda grid: timed_table(by_hours(grid))):
        return tables
    raise InputError(
        "no readings were found; it needs rows that hold a time and a number, as in "
        "'2008-06-06 10:00,739.44', under a header such as 'time,value'"
    )


def by_name(tables: Sequence[tuple[Table, TimeColumns]], name: str) -> Choice:
    found = [Choice(table, when, index) for table, when in tables for index in table.find(name)]
    if not found:
        known = [choice for table, when in tables for choice in numeric_columns(table, when)]
        raise InputError(f"there is no column {name!r}; give --column with one of: {_listed(known)}")
    if found[0].index in found[0].when.indices:
        raise InputError(f"the column {name!r} holds the time; give --column with the column of values")
    return _only([choice for choice in found if choice.column.name == name] or found)


def by_quantity(tables: Sequence[tuple[Table, TimeColumns]], quantity: Quantity) -> Choice:
    numeric = [choice for table, when in tables for choice in numeric_columns(table, when)]
    if named := [choice for choice in numeric if choice.column.stem in quantity.names]:
        return _only(named)
    if called := [c for c in numeric if quantity.called and quantity.called.search(c.column.name.casefold())]:
        return _only(
            [c for c in called if not c.measure or c.measure.dimension in quantity.dimensions] or called
        )
    if fitting := [choice for choice in numeric if _may_be(choice, quantity)]:
        return _only([choice for choice in fitting if _speaks(choice, quantity)] or fitting)
    if not numeric:
        raise InputError(f"no column holds numbers; give --column with one of: {tables[0][0].listed()}")
    raise InputError(f"no column seems to hold this quantity; give --column with one of: {_listed(numeric)}")


def numeric_columns(table: Table, when: TimeColumns) -> list[Choice]:
    """A column that is empty at the top may still be the one that is meant, so it counts if it has a unit."""
    choices = []
    for index, column in enumerate(table.columns):
        kept = column.stem in words.BOOKKEEPING and not (column.stem in words.SERIES and column.measure)
        if index in when.indices or kept or column.stem in words.RECEIVED or column.name.endswith("_cd"):
            continue
        texts = [text for text in table.sampled(index) if not is_missing(text)]
        if (column.name or index < min(when.indices)) and _numbers_rows(column, texts):
            continue
        if texts:
            numeric = sum(map(is_number, texts)) >= len(texts) / 2 or column.stem in words.MEASURED
        else:
            numeric = column.name not in table.notes and bool(column.measure or column.stem in words.MEASURED)
        choices += [Choice(table, when, index)] * numeric
    return choices


def _numbers_rows(column: Column, texts: list[str]) -> bool:
    unnamed = column.stem in ("", "unnamed0") or column.name.lower().endswith(("_id", " id"))
    counts = [int(text) for text in texts if len(text) < 20 and text.isdecimal()]
    return unnamed and 1 < len(counts) == len(texts) and all(b == a + 1 for a, b in pairwise(counts))


def _speaks(choice: Choice, quantity: Quantity) -> bool:
    """By its own unit or a word in its name. Beside such a column, one with neither is not in doubt."""
    if not quantity.dimensions:
        return False
    name = choice.column.stem
    return (
        bool(choice.column.measure)
        or name in quantity.like
        or any(w in name for w in quantity.like if len(w) > 3 or not w.isascii())
    )


def _may_be(choice: Choice, quantity: Quantity) -> bool:
    if not quantity.dimensions:
        return True
    if choice.column.stem in quantity.unlike or words.HOUSEKEEPING.search(choice.column.name.casefold()):
        return False
    return choice.measure is None or choice.measure.dimension in quantity.dimensions


def _only(choices: Sequence[Choice]) -> Choice:
    if len(choices) == 1:
        return choices[0]
    sheets = list(dict.fromkeys(choice.table.grid.name for choice in choices))
    if len(sheets) > 1 and sheets[0] != choices[0].name:
        raise InputError(
            f"it holds several such series; give --sheet with one of: {', '.join(map(repr, sheets[:30]))}"
        )
    raise InputError(f"several columns may hold the values; give --column with one of: {_listed(choices)}")


def _listed(choices: Sequence[Choice]) -> str:
    names = [choice.name for choice in choices]
    labels = []
    for choice in choices[:30]:
        twice = names.count(choice.name) > 1 and len({each.index for each in choices}) > 1
        about = choice.name if twice else choice.column.about or choice.column.unit
        labels.append(
            (str(choice.index + 1) if twice else repr(choice.name)) + (f" ({about!r})" if about else "")
        )
    return ", ".join(dict.fromkeys(labels)) or "none"
