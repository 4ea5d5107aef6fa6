"""A file of what operators typed, and when."""

import logging
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from operator import attrgetter
from pathlib import Path

from config import InputError
from connectors.files import limits, words
from connectors.files.dates import has_date
from connectors.files.grids import Grid, cell
from connectors.files.headings import Column
from connectors.files.layout import names_time
from connectors.files.options import FileOptions
from connectors.files.read_log import ReadLog, quoted
from connectors.files.sources import find_tables, naming, open_grids
from connectors.files.tables import Table, is_comment, joined
from connectors.files.timing import find_time_columns, read_timed
from connectors.files.zones import instants

log = logging.getLogger(__name__)

CURE = "Correct these rows."


@dataclass(frozen=True)
class TypedCommand:
    line: int
    time: datetime
    text: str


def read_commands(path: Path, zone: tzinfo, options: FileOptions) -> list[TypedCommand]:
    """In order of time, and those of one time in the file's order. Raises `InputError`."""
    read_log = ReadLog()
    with naming(path):
        tables = find_tables(open_grids(path, options, zone, read_log), _table)
        if len(tables) > 1:
            raise InputError("several of its sheets hold commands; keep one, or hide the others")
        if not tables:
            raise InputError(
                "no actions were found; it needs the header 'time,command', "
                "over rows such as '2008-06-10 06:00,observe breach'"
            )
        commands = _commands(tables[0], zone, options, read_log) if tables[0].sample else []
        read_log.refuse_faults(CURE)
    for remark in (*read_log.notes, *read_log.skipped.values()):
        log.warning("%s: %s", path, remark)
    return sorted(commands, key=attrgetter("time"))


def _table(grid: Grid) -> tuple[Table, int] | None:
    for position, (line, cells) in enumerate(grid.head[: limits.TITLE_ROWS]):
        table = Table(grid, tuple(map(Column, cells)), line + 1, joined(grid.head[:position]))
        if table.named(words.COMMAND) and any(map(names_time, cells)):
            return table, 1
    return None


def _commands(table: Table, zone: tzinfo, options: FileOptions, read_log: ReadLog) -> list[TypedCommand]:
    index = min(table.named(words.COMMAND), key=lambda index: table.columns[index].stem != "command")
    when = find_time_columns(table, options, zone)
    _refuse_untimed(table, index, when.indices, read_log)
    rows = read_timed(table, when, [index], options, zone, read_log)
    if len(rows.lines) > limits.ACTIONS:
        raise InputError(
            f"it has more than {limits.ACTIONS:,} actions, which is the limit; replay it in parts"
        )
    kept = rows.times.readable(range(len(rows.lines)))
    lines = [rows.lines[position] for position in kept]
    times_s = instants(rows.times, kept, lines, rows.zone or zone)
    return [
        TypedCommand(line, datetime.fromtimestamp(time_s, UTC), rows.cells[index][position])
        for position, line, time_s in zip(kept, lines, times_s, strict=True)
    ]


def _refuse_untimed(table: Table, index: int, times: tuple[int, ...], read_log: ReadLog) -> None:
    """Among readings such a row would pass for a footnote. Here it is an action that would be lost."""
    for line, cells in table.grid.rows():
        if line < table.first_line or is_comment(cells) or cell(cells, index) == table.columns[index].name:
            continue
        stamps = [cell(cells, each) for each in times]
        text = cell(cells, index) or " ".join(stamps).strip()
        if text and not any(stamp[:1].isdigit() or has_date(stamp) for stamp in stamps):
            read_log.fault(line, f"{quoted(text)} has no time; write one like 2008-06-06 10:00")
    read_log.refuse_faults(CURE)
