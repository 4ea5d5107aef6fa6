"""Tables with known columns: storage curves, sections, flood tables, subscribers, flow records."""

import logging
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, tzinfo
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

from config import InputError
from connectors.conversion import SENTINELS
from connectors.files import limits, words
from connectors.files.choosing import Choice, Quantity, by_name, by_quantity, timed_tables
from connectors.files.grids import Grid, cell
from connectors.files.headings import Column, Measure, read_unit
from connectors.files.numbers import is_number
from connectors.files.options import FileOptions
from connectors.files.read_log import ReadLog, quoted
from connectors.files.sources import find_tables, naming, open_grids
from connectors.files.tables import Table, is_comment, is_summary, joined, with_units
from connectors.files.timing import find_time_columns, read_timed
from connectors.files.zones import instants

log = logging.getLogger(__name__)

Wanted = Mapping[str, tuple[type, bool]]
Columns = dict[str, list[Any]]  # None for an empty cell


def read_rows(
    path: Path, columns: Wanted, zone: tzinfo, options: FileOptions | None = None, beside: Sequence[str] = ()
) -> list[dict[str, Any]]:
    """One mapping a row, without its empty cells; numbers are in the unit that ends the column's name.

    A required cell may be empty only in a table of times, where that row is a gap and is left out.
    `beside` names numbers that a table of times may also hold; such a column counts if it states its unit.
    Raises `InputError`.
    """
    given = options or FileOptions()
    read_log = ReadLog(given.skip_bad_rows)
    timed = any(kind is datetime for kind, _ in columns.values())
    rows = []
    with naming(path):
        grids = open_grids(path, given, zone, read_log)
        read = partial(_timed, beside=beside) if timed else _plain
        lines, found = read(grids, columns, zone, given, read_log)
        for line, values in zip(lines, zip(*found.values(), strict=True), strict=True):
            row = {name: value for name, value in zip(found, values, strict=True) if value is not None}
            empty = [name for name, (_, required) in columns.items() if required and name not in row]
            if empty and not timed:
                read_log.fault(line, f"{empty[0]} has no value; fill it in, or remove the row")
            if not empty and not any(value != value for value in values):  # NaN marks a fault
                rows.append(row)
        read_log.refuse_faults(
            "Correct these rows" + (", or leave them out with --skip-bad-rows." if options else ".")
        )
        if not rows:
            raise InputError("it has no rows with values under its header; fill them in")
    for remark in (*read_log.notes, *read_log.skipped.values()):
        log.warning("%s: %s", path, remark)
    return rows


def _plain(
    grids: list[Grid], wanted: Wanted, zone: tzinfo, options: FileOptions, read_log: ReadLog
) -> tuple[Sequence[int], Columns]:
    tables = find_tables(grids, partial(_table, wanted))
    if not tables:
        raise _no_header(grids, wanted)
    if len(tables) > 1:
        sheets = ", ".join(table.grid.name for table in tables)
        raise InputError(f"the sheets {sheets} all have these columns; keep one, or hide the others")
    table = tables[0]
    places = _places(table, wanted)
    numeric = [index for name, index in places.items() if wanted[name] == (float, True)]

    def is_data(cells: list[str]) -> bool:
        if not numeric:  # people may be called Max, or live at #12
            reachable = len(cells) > 1 and any(re.search(r"@|(\d\W{0,2}){7}", text) for text in cells[1:])
            return reachable or not (is_comment(cells) or is_summary(cells))
        if is_comment(cells):
            return False
        filled = [is_number(cell(cells, index)) for index in numeric]
        return all(filled) or (any(filled) and not is_summary(cells))

    rows = list(table.body(is_data, read_log))
    lines = [line for line, _ in rows]
    return lines, {
        name: _values(
            table, index, name, wanted, [cell(row, index) for _, row in rows], lines, options, read_log
        )
        for name, index in places.items()
    }


def _timed(
    grids: list[Grid],
    wanted: Wanted,
    zone: tzinfo,
    options: FileOptions,
    read_log: ReadLog,
    beside: Sequence[str],
) -> tuple[Sequence[int], Columns]:
    tables = [(table, find_time_columns(table, options, zone)) for table in timed_tables(grids)]
    others = {name: spec for name, spec in wanted.items() if spec[0] is not datetime}
    table, when = tables[0]
    if list(others.values()) == [(float, True)]:  # a record of one quantity, from any source
        (name,) = others
        stem, unit = _parts(name)
        unlike = words.MEASURED - words.VALUE - words.SYNONYMS.get(stem, words.MEASURED)
        like = words.SYNONYMS.get(stem, frozenset())
        quantity = Quantity(frozenset({stem}), [unit.dimension] if unit else [], unlike, like)
        choice = by_name(tables, options.column) if options.column else by_quantity(tables, quantity)
        table, when, places = choice.table, choice.when, {name: choice.index}
    elif len(tables) > 1:
        raise InputError("several of its sheets or series hold times; keep one")
    elif not (places := _places(table, others)) or _lacking(places, others):
        raise InputError(f"it needs the columns {', '.join(wanted)}; it has {table.listed()}")
    more = {name: index for name in beside for index in _beside(table, name) if index not in places.values()}
    indices = [*places.values(), *more.values(), *table.named(words.LABEL)]
    rows = read_timed(table, when, indices, options, zone, read_log)
    kept = rows.times.readable(range(len(rows.lines)))
    lines = [rows.lines[position] for position in kept]
    for index in set(table.labels(words.SERIES)) - set(places.values()):
        table.require_one_series(index, rows.cells[index])
    units = [read_unit(text) for index in table.named(words.UNIT) for text in set(rows.cells[index])]
    times = [
        datetime.fromtimestamp(each, UTC) for each in instants(rows.times, kept, lines, rows.zone or zone)
    ]
    found: Columns = {name: list(times) for name in wanted if name not in others}
    for name, index in places.items():
        texts = [rows.cells[index][position] for position in kept]
        for flags in (rows.cells[each] for each in table.named(words.FLAG)):
            texts = [
                "" if flags[at].lower() in words.REJECTED else text
                for at, text in zip(kept, texts, strict=True)
            ]
        given = options
        if options.unit is None and any(units) and (unit := Choice(table, when, index).stated_unit(units)):
            given = replace(options, unit=unit.symbol)
        found[name] = _values(table, index, name, wanted, texts, lines, given, read_log)
        _refuse_two_values(times, found[name], lines, read_log)
    for name, index in more.items():
        texts = [rows.cells[index][position] for position in kept]
        own_unit = replace(options, unit=None)
        found[name] = _values(table, index, name, {name: (float, False)}, texts, lines, own_unit, read_log)
        _refuse_two_values(times, found[name], lines, read_log)
    return lines, found


def _beside(table: Table, name: str) -> list[int]:
    _, unit = _parts(name)
    found = [
        index
        for index in _candidates(table.columns, name)
        if unit and (stated := table.columns[index].measure) and stated.dimension == unit.dimension
    ]
    if len(found) > 1:
        raise InputError(f"the columns {table.listed(found)} may each be {name}; keep one, or name it {name}")
    return found


def _refuse_two_values(
    times: list[datetime], values: list[Any], lines: Sequence[int], read_log: ReadLog
) -> None:
    first: dict[datetime, Any] = {}
    for at, (time, value) in enumerate(zip(times, values, strict=True)):
        if value is not None and value == value and first.setdefault(time, value) != value:
            read_log.fault(lines[at], "an earlier row has the same time and another value")
            values[at] = math.nan


def _parts(name: str) -> tuple[str, Measure | None]:
    """`level_m` is a level in metres."""
    stem, _, ending = name.rpartition("_")
    unit = read_unit(ending) if stem else None
    return words.squash(stem if unit else name), unit


def _candidates(columns: Sequence[Column], name: str) -> list[int]:
    stem, _ = _parts(name)
    for names in ({words.squash(name)}, {stem}, words.SYNONYMS.get(stem, frozenset())):
        if found := [i for i, each in enumerate(columns) if {words.squash(each.name), each.stem} & names]:
            return found
    return []


def _lacking(found: Mapping[str, object], wanted: Wanted) -> list[str]:
    return [name for name, (_, required) in wanted.items() if required and name not in found]


def _matches(cells: list[str], wanted: Wanted) -> dict[str, list[int]]:
    columns = [Column(text) for text in cells]
    return {name: found for name in wanted if (found := _candidates(columns, name))}


def _table(wanted: Wanted, grid: Grid) -> tuple[Table, int] | None:
    head = grid.head
    matches = (
        (position, _matches(cells, wanted)) for position, (_, cells) in enumerate(head[: limits.TITLE_ROWS])
    )
    headers = [(position, found) for position, found in matches if found and not _lacking(found, wanted)]
    if not headers:
        return None
    # Where no column is required, a title such as "Town: Beichuan" matches too, but less well.
    position, found = max(headers, key=lambda header: len(header[1]))
    line, cells = head[position]
    below = [row for row in head[position + 1 : position + 2] if _is_units(row[1], wanted, found)]
    columns = with_units(cells, [cells for _, cells in below])
    first_line = (below[0][0] if below else line) + 1
    return Table(grid, tuple(columns), first_line, joined(head[:position])), len(found)


def _is_units(cells: list[str], wanted: Wanted, found: Mapping[str, list[int]]) -> bool:
    if any(wanted[name][0] is float for name in found):
        return not any(map(is_number, cells)) and any(map(read_unit, cells))
    return all(not words.squash(text) or text[0] in "([" for text in cells)


def _no_header(grids: list[Grid], wanted: Wanted) -> InputError:
    required = [name for name, (_, needed) in wanted.items() if needed]
    rows = [row for grid in grids for row in grid.head[: limits.TITLE_ROWS]]
    line, cells = max(rows, key=lambda row: len(_matches(row[1], wanted)), default=(1, []))
    lacking = _lacking(_matches(cells, wanted), wanted) or list(wanted)
    return InputError(
        f"line {line}: there is no column {' or '.join(lacking)} among {quoted(', '.join(cells))}; "
        f"the header must name {', '.join(required)}"
    )


def _places(table: Table, wanted: Wanted) -> dict[str, int]:
    places = {}
    for name in wanted:
        found = _candidates(table.columns, name)
        if len(found) > 1:
            raise InputError(
                f"the columns {table.listed(found)} may each be {name}; keep one, or name it {name}"
            )
        if found:
            places[name] = found[0]
    unused = {
        each.stem: each.name for index, each in enumerate(table.columns) if index not in places.values()
    }
    for name in wanted.keys() - places.keys():
        if close := get_close_matches(_parts(name)[0], unused, 1, 0.8):
            raise InputError(
                f"is the column {quoted(unused[close[0]])} meant to be {name}? Rename it either way"
            )
    return places


def _values(
    table: Table,
    index: int,
    name: str,
    wanted: Wanted,
    texts: list[str],
    lines: Sequence[int],
    options: FileOptions,
    read_log: ReadLog,
) -> list[Any]:
    if wanted[name][0] is str:
        return [unicodedata.normalize("NFC", " ".join(text.split())) or None for text in texts]
    numbers = table.numbers(texts, lines, options.decimal, read_log)
    factor = _factor(table, table.columns[index], name, numbers.unit, options.unit)
    # A count or a volume may well be 9999.
    missing = table.missing_codes | {code for code in SENTINELS if code < 0}
    return [None if value is None or value in missing else value * factor for value in numbers.values]


def _factor(table: Table, column: Column, name: str, typed: Measure | None, given: str | None) -> float:
    _, target = _parts(name)
    if target is None:
        if column.odd_unit and any(char.isdigit() or char in "万千亿" for char in column.odd_unit):
            raise InputError(f"the column {quoted(column.name)} seems to be scaled; give {name} in full")
        return 1.0
    above = read_unit(table.unit_above(column))
    exact = words.squash(column.name) == words.squash(name) and not column.unit
    stated = [unit for unit in (typed, target if exact else column.measure) if unit]
    if given is not None:
        stated = [read_unit(given) or Measure(given, "", 1)]
    elif not stated and above and above.dimension == target.dimension:
        stated = [above]
    odd = column.odd_unit if not stated and not exact else ""
    if odd or any(
        unit.dimension != target.dimension or not math.isclose(unit.factor, stated[0].factor)
        for unit in stated
    ):
        said = odd or " and ".join(unit.symbol for unit in stated)
        raise InputError(
            f"the column {quoted(column.name)} is in {quoted(said)}, which cannot be turned into "
            f"{target.symbol}; convert it, and name it {name}"
        )
    return stated[0].factor / target.factor if stated else 1.0
