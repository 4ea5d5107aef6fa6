"""Which columns hold the time, and the rows of a table together with their times."""

import re
import sys
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta, tzinfo

from config import InputError
from connectors.files import words
from connectors.files.dates import date_part, has_clock, has_date, is_clock, read_times
from connectors.files.grids import cell
from connectors.files.layout import names_time
from connectors.files.numbers import is_number
from connectors.files.options import FileOptions
from connectors.files.read_log import ReadLog, quoted
from connectors.files.tables import Table
from connectors.files.zones import US_HOURS, Stamps, read_zone, stated_zone, zone_in_heading


@dataclass(frozen=True)
class TimeColumns:
    date: tuple[int, ...]  # one column, perhaps with the time of day; year and its day; or year, month, day
    clock: tuple[int, ...] = ()  # none, one, or hour and minute
    zone: tuple[int, ...] = ()

    @property
    def indices(self) -> tuple[int, ...]:
        return self.date + self.clock + self.zone


@dataclass(frozen=True)
class TimedRows:
    lines: Sequence[int]
    times: Stamps
    cells: dict[int, list[str]]  # of each wanted column
    zone: tzinfo | None  # from --zone or from the file, for the times that have no offset


def find_time_columns(table: Table, options: FileOptions, local: tzinfo) -> TimeColumns:
    zone = tuple(table.named(words.ZONE)[:1])
    if options.time_columns:
        given = tuple(_given(table, name) for name in options.time_columns)
        split = 3 if len(given) > 2 else 1
        return TimeColumns(given[:split], given[split:], zone)
    everything = _without_arrivals(table)
    dated = [index for index in everything if _mostly(has_date, table.sampled(index))]
    if full := [index for index in dated if any(map(has_clock, table.sampled(index)))]:
        return TimeColumns((_only(table, full, local),), (), zone)
    clocks = [index for index in everything if _mostly(is_clock, table.sampled(index))]
    parts = [table.named(names)[:1] for names in (words.YEAR, words.MONTH, words.DAY)]
    if dated:
        day: tuple[int, ...] = (_only(table, dated, local),)
    elif all(parts):
        day = tuple(part[0] for part in parts)
    elif parts[0] and (ordinal := table.named(words.DAY_OF_YEAR)):
        day = (parts[0][0], ordinal[0])
    elif counts := [i for i in everything if names_time(table.columns[i].name) and i not in clocks]:
        day = (next((index for index in counts if table.columns[index].stem in words.DATE), counts[0]),)
    else:
        raise InputError(f"no column holds dates; give --time-column with one of: {table.listed()}")
    if clocks:
        return TimeColumns(day, (_only(table, clocks, local),), zone)
    hours = [i for i in table.named(words.CLOCK | words.HOUR) if _mostly(is_number, table.sampled(i))]
    clock = [index for index in hours if index not in day][:1]
    minutes = [index for index in table.named(words.MINUTE | {"mm"}) if index not in day]
    return TimeColumns(day, tuple(clock and clock + minutes[:1]), zone)


def read_timed(
    table: Table,
    when: TimeColumns,
    wanted: Sequence[int],
    options: FileOptions,
    local: tzinfo,
    read_log: ReadLog,
) -> TimedRows:
    lines = array("q")
    texts: list[str] = []
    cells: dict[int, list[str]] = {index: [] for index in wanted}
    stamp = _Stamp(table, when, local)
    labels = set(table.named(words.LABEL))  # they repeat, so one copy of each is kept
    series = {words.squash(name) for name in options.series}
    for line, row in table.body(stamp.is_in, read_log):
        text = stamp.text(line, row)
        if series and not series <= set(map(words.squash, row)):
            read_log.skip("another series", line)
            continue
        lines.append(line)
        texts.append(text)
        for index, column in cells.items():
            column.append(sys.intern(str(cell(row, index))) if index in labels else cell(row, index))
    if not lines:
        read_log.refuse_faults("Correct these rows.")
        raise InputError(
            "no row holds every text given with --series" if series else "it has no rows of data"
        )
    headings = [
        f"{table.columns[index].name} {table.columns[index].unit}" for index in when.date + when.clock
    ]
    times = read_times(texts, lines, options.date_order, headings[0], local, read_log)
    zone = options.zone
    if zone is None and any(times.local):
        zone = stated_zone(headings, table.notes, local)
    return TimedRows(lines, times, cells, zone)


def _without_arrivals(table: Table) -> Sequence[int]:
    """The time of receipt is a reading's time only in a file that gives no other."""
    everything, arrivals = range(len(table.columns)), table.named(words.RECEIVED)
    others = [index for index in everything if index not in arrivals]
    timed = (
        names_time(table.columns[index].name)
        or table.columns[index].stem in words.YEAR
        or _mostly(has_date, table.sampled(index))
        for index in others
    )
    return others if arrivals and any(timed) else everything


def _given(table: Table, name: str) -> int:
    found = table.find(name)
    if len(found) != 1:
        raise InputError(
            f"--time-column {name!r} does not name one column; the columns are: {table.listed()}"
        )
    return found[0]


def _mostly(test: Callable[[str], bool], texts: list[str]) -> bool:
    return sum(map(test, texts)) >= len(texts) / 2 > 0


def _only(table: Table, found: list[int], local: tzinfo) -> int:
    """Of several columns of times: one that states its zone, or the one that is called just "time"."""
    stated = [index for index in found if zone_in_heading(table.columns[index].name, local)]
    plain = [index for index in found if table.columns[index].stem in words.TIME]
    same = len({tuple(map(date_part, table.sampled(index))) for index in found}) == 1
    for choice in (stated, plain, found[:1] if same else []):
        if len(choice) == 1:
            return choice[0]
    raise InputError(f"several columns hold times; give --time-column with one of: {table.listed(found)}")


class _Stamp:
    """Joins a row's date, time of day and zone into one text."""

    def __init__(self, table: Table, when: TimeColumns, local: tzinfo) -> None:
        self.when, self.local = when, local
        self.keys = when.date[:1] + when.clock[:1]
        self.day = [""] * len(when.date)
        self.usgs = any(table.columns[index].stem == "tzcd" for index in when.zone)
        clocks = table.sampled(when.clock[0]) if when.clock else []
        figures = [text for text in clocks if is_number(text)]
        self.digits = max((len(text) for text in figures if text.isdigit()), default=0)
        self.fractions = all(re.fullmatch(r"0|1|0?[.,]\d+", text) for text in figures) and not all(
            map(str.isdigit, figures)
        )

    def is_in(self, row: list[str]) -> bool:
        for index in self.keys:
            text = cell(row, index)
            if (text[:1].isdigit() and len(row) > 1) or has_date(text):
                return True
            if text:
                break
        return False

    def text(self, line: int, row: list[str]) -> str:
        when = self.when
        if len(when.date) == 1 and not when.clock and not when.zone:
            return cell(row, when.date[0])
        # Tables made by hand give the date only in the first row of each day.
        self.day = [cell(row, index) or last for index, last in zip(when.date, self.day, strict=True)]
        text = _ordinal(*self.day) if len(self.day) == 2 else "-".join(self.day)
        if when.clock:
            text = f"{date_part(text)} {self._clock([cell(row, index) for index in when.clock])}"
        name = cell(row, when.zone[0]) if when.zone else ""
        if not name:
            return text
        if self.usgs and name in US_HOURS:
            name = f"{US_HOURS[name]:+}"
        elif re.fullmatch(r"\d\d?", name):
            name = f"+{name}"
        if read_zone(name, self.local) is None:
            raise InputError(
                f"line {line}: the time zone {quoted(name)} is unknown or means several; write it like +08:00"
            )
        return text if re.search(r":\d\d(\.\d+)?(Z|[+-][\d:]+)$", text) else f"{_clocked(text)} {name}"

    def _clock(self, texts: list[str]) -> str:
        text = texts[0]
        if len(texts) > 1:
            return f"{text}:{texts[1].zfill(2)}"
        if self.fractions and re.fullmatch(r"1|0?[.,]?\d{1,20}", text):
            minutes, seconds = divmod(round(float(text.replace(",", ".")) * 86400), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        if text.isdigit():  # 8, 830 or 83000
            digits = max(self.digits, len(text))
            text = text.zfill(digits + digits % 2).ljust(6, "0")
            return f"{text[:2]}:{text[2:4]}:{text[4:]}"
        return text or "(no time of day)"


def _ordinal(year: str, day: str) -> str:
    if re.fullmatch(r"(19|20)\d\d \d{1,3}", f"{year} {day}"):
        found = date(int(year), 1, 1) + timedelta(days=int(day) - 1)
        if found.year == int(year):
            return found.isoformat()
    return f"day {day} of {year}"


def _clocked(text: str) -> str:
    return text if ":" in text else f"{text} 00:00"
