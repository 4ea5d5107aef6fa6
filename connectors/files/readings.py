"""A file's rows as the readings of a site's gauges."""

import logging
import math
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from operator import attrgetter
from pathlib import Path

import numpy as np

from config import InputError, Site
from config.gauges import Gauge
from connectors.conversion import to_reading
from connectors.files import words
from connectors.files.arrivals import arrival_column, read_arrivals
from connectors.files.choosing import Choice, timed_tables
from connectors.files.gauge_units import unit_to_use, without_settings
from connectors.files.gauges import find_gauge, gauges_rows, no_gauge, plan_columns, with_gauge_column
from connectors.files.headings import read_unit
from connectors.files.options import FileOptions
from connectors.files.rain import rain_unit
from connectors.files.read_log import ReadLog, Skipped
from connectors.files.sources import naming, open_grids
from connectors.files.spreadsheet import is_export
from connectors.files.timing import TimedRows, find_time_columns, read_timed
from connectors.files.zones import instants
from decision.types.readings import Quality, Reading

read_log = logging.getLogger(__name__)

REJECTED = "marked as bad in its file"


@dataclass(frozen=True)
class GaugeReadings:
    gauge: Gauge  # with only the settings that were applied
    column: str
    unit: str  # that the values were taken to be in
    unit_stated: bool  # by the file or the user; otherwise it is the gauge's
    zone: str | None  # and the times, unless each has its own offset
    exported: bool  # the file is one of our exports
    readings: list[Reading]  # in order of time, one for each time


@dataclass(frozen=True)
class Contents:
    gauges: list[GaugeReadings]
    skipped: list[Skipped]
    notes: list[str]


def read_readings(site: Site, path: Path, options: FileOptions | None = None) -> list[Reading]:
    """The readings in order of time. What was assumed or left out is logged. Raises `InputError`."""
    contents = read_contents(site, path, options or FileOptions(), arrivals=True)
    for remark in (*contents.notes, *contents.skipped):
        read_log.warning("%s: %s", path, remark)
    return sorted((each for gauge in contents.gauges for each in gauge.readings), key=attrgetter("time"))


def read_contents(site: Site, path: Path, options: FileOptions, *, arrivals: bool = False) -> Contents:
    """A column `received` is read only with `arrivals`."""
    read_log = ReadLog(options.skip_bad_rows)
    gauge = None if options.gauge is None else find_gauge(site, options.gauge)
    if options.gauge is not None and gauge is None:
        raise InputError(f"--gauge: {no_gauge(site, options.gauge)}")
    with naming(path):
        gauges = list(_read(site, path, gauge, options, arrivals, read_log))
        read_log.refuse_faults("Correct these rows, or leave them out with --skip-bad-rows.")
        if not any(each.readings for each in gauges):
            raise InputError("none of its rows can be read; check --column and --time-column")
    return Contents(gauges, list(read_log.skipped.values()), list(dict.fromkeys(read_log.notes)))


def _read(
    site: Site, path: Path, gauge: Gauge | None, options: FileOptions, arrivals: bool, read_log: ReadLog
) -> Iterator[GaugeReadings]:
    found = timed_tables(open_grids(path, options, site.zone, read_log))
    tables = [(with_gauge_column(site, each), find_time_columns(each, options, site.zone)) for each in found]
    plan = plan_columns(site, tables, gauge, options, read_log)
    table, when = plan[0][1].table, plan[0][1].when
    received = arrival_column(table, when, read_log) if arrivals else None
    wanted = [*table.named(words.LABEL), *(choice.index for _, choice in plan)]
    rows = read_timed(
        table, when, wanted if received is None else [*wanted, received], options, site.zone, read_log
    )
    for owner, choice in plan:
        for each, members in gauges_rows(site, choice, rows, owner, read_log).items():
            yield _series(site, site.gauge(each), choice, rows, members, received, options, read_log)


def _series(
    site: Site,
    gauge: Gauge,
    choice: Choice,
    rows: TimedRows,
    members: Sequence[int],
    received: int | None,
    options: FileOptions,
    read_log: ReadLog,
) -> GaugeReadings:
    table = choice.table
    members = rows.times.readable(members)
    lines = array("q", (rows.lines[position] for position in members))

    def column(index: int) -> list[str]:
        return [rows.cells[index][position] for position in members]

    for index in set(table.labels(words.SERIES)) - {choice.index}:
        if table.columns[index].stem not in words.GAUGE or not find_gauge(
            site, next(iter(column(index)), "")
        ):
            table.require_one_series(index, column(index))
    numbers = table.numbers(column(choice.index), lines, options.decimal, read_log)
    typed = [read_unit(text) for index in table.named(words.UNIT) for text in set(column(index))]
    exported = options.unit is None and is_export(table)
    if exported or options.converted:
        gauge = without_settings(gauge)
    stated = None if options.unit else choice.stated_unit([numbers.unit, *typed])
    if gauge.measures == "rainfall" and options.unit is None:
        stated = rain_unit(gauge, choice, stated)
    unit = unit_to_use(gauge, stated, choice.odd_unit, options.unit, read_log)
    zone = rows.zone or gauge.zone(site.zone)
    times_s = instants(rows.times, members, lines, zone)
    flags = next((rows.cells[index] for index in table.named(words.FLAG)), None)
    missing = table.missing_codes
    receipts: list[str] = []
    arrivals: dict[str, datetime] = {}
    if received is not None:
        receipts = column(received)
        arrivals = read_arrivals(table.columns[received].name, receipts, lines, options, zone, read_log)
    readings: list[Reading] = []
    for at in np.argsort(times_s, kind="stable"):
        if (value := numbers.values[at]) is None or not math.isnan(value):
            reading = to_reading(gauge, datetime.fromtimestamp(times_s[at], UTC), value, unit)
            if arrivals:
                reading = replace(reading, received=arrivals.get(receipts[at]))
            _add_once(
                readings, _flagged(reading, flags[members[at]] if flags else "", missing), lines[at], read_log
            )
    local = any(rows.times.local[position] for position in members)
    known = bool(stated or options.unit)
    return GaugeReadings(gauge, choice.name, unit, known, str(zone) if local else None, exported, readings)


def _flagged(reading: Reading, flag: str, missing: set[float]) -> Reading:
    """What the file itself says against a value."""
    if reading.raw in missing:
        return replace(reading, value=None, quality=Quality.MISSING, note="the file's code for no value")
    if reading.value is not None and flag.lower() in words.REJECTED:
        return replace(reading, quality=Quality.BAD, note=REJECTED)
    return reading


def _add_once(readings: list[Reading], reading: Reading, line: int, read_log: ReadLog) -> None:
    """Downloads overlap, so a row may come twice; but two values for one time are a fault."""
    if not readings or (earlier := readings[-1]).time != reading.time:
        readings.append(reading)
    elif earlier.value is None or reading.value in (None, earlier.value):
        sooner = reading.value is not None and reading.arrival < earlier.arrival
        readings[-1] = reading if earlier.value is None or sooner else earlier
        read_log.skip("repeated time", line)
    else:
        read_log.fault(line, f"an earlier row has the same time and another value, {earlier.raw:g}")
