"""A file's rows as the readings of a site's gauges."""

import logging
import math
from array import array
from collections import defaultdict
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
from connectors.files.choosing import Choice, Quantity, by_name, by_quantity, timed_tables
from connectors.files.gauge_units import dimensions_taken, unit_to_use, without_settings
from connectors.files.headings import read_unit
from connectors.files.ledger import Ledger, Skipped, quoted
from connectors.files.options import FileOptions
from connectors.files.sources import naming, open_grids
from connectors.files.spreadsheet import is_export
from connectors.files.tables import Table
from connectors.files.timing import TimeColumns, TimedRows, find_time_columns, read_timed
from connectors.files.zones import instants
from decision.types.readings import Quality, Reading

log = logging.getLogger(__name__)

REJECTED = "marked as bad in its file"


@dataclass(frozen=True)
class GaugeReadings:
    gauge: Gauge  # with only the settings that were applied
    column: str
    unit: str  # that the values were taken to be in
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
    contents = read_contents(site, path, options or FileOptions())
    for remark in (*contents.notes, *contents.skipped):
        log.warning("%s: %s", path, remark)
    return sorted((each for gauge in contents.gauges for each in gauge.readings), key=attrgetter("time"))


def read_contents(site: Site, path: Path, options: FileOptions) -> Contents:
    ledger = Ledger(options.skip_bad_rows)
    gauge = None if options.gauge is None else _gauge(site, options.gauge)
    if options.gauge is not None and gauge is None:
        raise InputError(f"--gauge: {_no_gauge(site, options.gauge)}")
    with naming(path):
        gauges = list(_read(site, path, gauge, options, ledger))
        ledger.refuse_faults("Correct these rows, or leave them out with --skip-bad-rows.")
        if not any(each.readings for each in gauges):
            raise InputError("none of its rows can be read; check --column and --time-column")
    return Contents(gauges, list(ledger.skipped.values()), list(dict.fromkeys(ledger.notes)))


def _read(
    site: Site, path: Path, gauge: Gauge | None, options: FileOptions, ledger: Ledger
) -> Iterator[GaugeReadings]:
    found = timed_tables(open_grids(path, options, site.zone, ledger))
    tables = [(table, find_time_columns(table, options, site.zone)) for table in found]
    plan = _plan(site, tables, gauge, options)
    table, when = plan[0][1].table, plan[0][1].when
    labels = table.named(words.LABEL)
    rows = read_timed(
        table, when, [*labels, *(choice.index for _, choice in plan)], options, site.zone, ledger
    )
    for owner, choice in plan:
        for each, members in _members(site, table, rows, owner, ledger).items():
            yield _series(site, site.gauge(each), choice, rows, members, options, ledger)


def _plan(
    site: Site, tables: list[tuple[Table, TimeColumns]], gauge: Gauge | None, options: FileOptions
) -> list[tuple[Gauge | None, Choice]]:
    """The columns to read, each with its gauge; with none where the rows name their own."""
    if gauge is None and not any(table.named(words.GAUGE) for table, _ in tables):
        wide = [
            (each, Choice(table, when, index))
            for table, when in tables
            for index, column in enumerate(table.columns)
            if (each := _gauge(site, column.name) or _gauge(site, column.stem))
            and (options.column is None or index in table.find(options.column))
        ]
        if (
            wide
            and len({each.id for each, _ in wide}) == len(wide)
            and len({id(c.table) for _, c in wide}) == 1
        ):
            return list(wide)
        if len(site.gauges) != 1:
            known = ", ".join(each.id for each in site.gauges) or "none; add one to the site file"
            raise InputError(f"it has no column 'gauge'; give --gauge with one of: {known}")
        gauge = site.gauges[0]
    if gauge is None:
        tables = [(table, when) for table, when in tables if table.named(words.GAUGE)]
    if options.column is not None:
        return [(gauge, by_name(tables, options.column))]
    return [(gauge, by_quantity(tables, _quantity(gauge, options)))]


def _quantity(gauge: Gauge | None, options: FileOptions) -> Quantity:
    if gauge is None:
        return Quantity(words.VALUE, ())
    flows = words.FLOW | words.INFLOW | words.OUTFLOW
    opposite = {"inflow": words.OUTFLOW, "outflow": words.INFLOW}.get(gauge.measures, frozenset())
    unlike = flows if gauge.stored_unit != "m3/s" else opposite if gauge.rating else opposite | words.LEVEL
    dimensions = () if options.unit else dimensions_taken(gauge)
    like = (flows if gauge.stored_unit == "m3/s" else frozenset()) | (
        words.HEIGHT if "length" in gauge.dimensions else frozenset()
    )
    return Quantity(words.VALUE | {words.squash(gauge.id)}, dimensions, unlike, like)


def _gauge(site: Site, name: str) -> Gauge | None:
    found = [gauge for gauge in site.gauges if gauge.id == name] or [
        gauge for gauge in site.gauges if words.squash(gauge.id) == words.squash(name)
    ]
    return found[0] if len(found) == 1 else None


def _no_gauge(site: Site, name: str) -> str:
    known = ", ".join(gauge.id for gauge in site.gauges) or "none"
    return f"there is no gauge {quoted(name)}; the site has: {known}"


def _members(
    site: Site, table: Table, rows: TimedRows, owner: Gauge | None, ledger: Ledger
) -> dict[str, Sequence[int]]:
    """The positions of each gauge's rows."""
    names = next((rows.cells[index] for index in table.named(words.GAUGE)), [])
    gauges = {name: _gauge(site, name) for name in set(names)}
    if owner and not any(gauges.values()):  # the file knows nothing of this site
        return {owner.id: range(len(rows.lines))}
    members: dict[str, array[int]] = defaultdict(lambda: array("q"))
    for position, name in enumerate(names):
        gauge = gauges[name]
        if owner and gauge is not owner:
            ledger.skip("another gauge", rows.lines[position])
        elif gauge is None:
            ledger.fault(rows.lines[position], _no_gauge(site, name))
        else:
            members[gauge.id].append(position)
    if owner and not members:
        raise InputError(f"no row is of the gauge {owner.id}; it has: {_some(names)}")
    return dict(members)


def _some(texts: Sequence[str]) -> str:
    return ", ".join(map(quoted, list(dict.fromkeys(texts))[:10]))


def _series(
    site: Site,
    gauge: Gauge,
    choice: Choice,
    rows: TimedRows,
    members: Sequence[int],
    options: FileOptions,
    ledger: Ledger,
) -> GaugeReadings:
    table = choice.table
    members = rows.times.readable(members)
    lines = array("q", (rows.lines[position] for position in members))

    def column(index: int) -> list[str]:
        return [rows.cells[index][position] for position in members]

    for index in table.named(words.SERIES):
        if not all(_gauge(site, name) for name in set(column(index))):
            table.require_one_series(index, column(index))
    numbers = table.numbers(column(choice.index), lines, options.decimal, ledger)
    typed = [read_unit(text) for index in table.named(words.UNIT) for text in set(column(index))]
    exported = options.unit is None and is_export(table)
    if exported or options.converted:
        gauge = without_settings(gauge)
    stated = None if options.unit else choice.stated_unit([numbers.unit, *typed])
    unit = unit_to_use(gauge, stated, choice.odd_unit, options.unit, ledger)
    zone = rows.zone or gauge.zone(site.zone)
    times_s = instants(rows.times, members, lines, zone)
    flags = next((rows.cells[index] for index in table.named(words.FLAG)), None)
    missing = table.missing_codes
    readings: list[Reading] = []
    for at in np.argsort(times_s, kind="stable"):
        if (value := numbers.values[at]) is None or not math.isnan(value):
            reading = to_reading(gauge, datetime.fromtimestamp(times_s[at], UTC), value, unit)
            _add_once(
                readings, _flagged(reading, flags[members[at]] if flags else "", missing), lines[at], ledger
            )
    local = any(rows.times.local[position] for position in members)
    return GaugeReadings(gauge, choice.name, unit, str(zone) if local else None, exported, readings)


def _flagged(reading: Reading, flag: str, missing: set[float]) -> Reading:
    """What the file itself says against a value."""
    if reading.raw in missing:
        return replace(reading, value=None, quality=Quality.MISSING, note="the file's code for no value")
    if reading.value is not None and flag.lower() in words.REJECTED:
        return replace(reading, quality=Quality.BAD, note=REJECTED)
    return reading


def _add_once(readings: list[Reading], reading: Reading, line: int, ledger: Ledger) -> None:
    """Downloads overlap, so a row may come twice; but two values for one time are a fault."""
    if not readings or (earlier := readings[-1]).time != reading.time:
        readings.append(reading)
    elif earlier.value is None or reading.value in (None, earlier.value):
        readings[-1] = reading if earlier.value is None else earlier
        ledger.skip("repeated time", line)
    else:
        ledger.fault(line, f"an earlier row has the same time and another value, {earlier.raw:g}")
