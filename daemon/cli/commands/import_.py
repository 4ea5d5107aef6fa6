"""`lakewarden import SITE FILE`: store a file's readings, all or none. It assesses and sends nothing."""

import gc
import math
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from pathlib import Path

from config import InputError, Site
from connectors.files.gauge_units import settings_applied
from connectors.files.readings import REJECTED, GaugeReadings, read_contents
from connectors.payloads import stamps
from connectors.store import Store, StoreError, audit, imports, readings
from connectors.store.database import Db
from daemon.cli.ambiguity import may_be_converted
from daemon.cli.arguments import add_by, add_json, add_site
from daemon.cli.file_options import add_file_options, file_options
from daemon.clock import wall_clock
from daemon.sites import open_site
from daemon.views.output import local, print_json, printable
from decision.lake.quality import valid_range
from decision.types.readings import Quality, Reading


@dataclass(frozen=True)
class Summary:
    id: str
    column: str
    unit: str
    zone: str | None
    applied: list[str]
    rows: int
    rows_with_value: int
    first_time: datetime
    last_time: datetime
    lowest: float | None
    highest: float | None


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a table of time,gauge,value, or a logger's file"
    )
    parser.add_argument("--dry-run", action="store_true", help="say what would be read, and store nothing")
    parser.add_argument(
        "--as-sent", action="store_true", help="values without a unit are as the gauge sends them"
    )
    add_by(parser)
    add_json(parser)
    add_file_options(parser)


def run(args: Namespace) -> int:
    gc.disable()  # it would go through a million readings again and again, and they hold no cycles
    try:
        return _import(args)
    finally:
        gc.enable()


def _import(args: Namespace) -> int:
    if args.as_sent and args.converted:
        raise InputError("--as-sent and --converted contradict each other; give one")
    site, now = open_site(args.site), wall_clock()
    contents = read_contents(site, args.file, file_options(args))
    found = [each for each in contents.gauges if each.readings]
    notes = [*contents.notes]
    for each in found:
        if not (args.as_sent or each.unit_stated):
            _refuse_two_meanings(site, each, args.file)
        notes += _flag_future(each, now) + _doubt_range(site, each)
    summaries = [_summary(each) for each in found]
    name = args.file.name.encode(errors="replace").decode()  # a name need not be valid Unicode
    stored = 0 if args.dry_run else _store(site, found, summaries, name, args.by, now)
    if args.json:
        print_json(
            {"stored": stored, "gauges": summaries, "skipped": contents.skipped, "notes": notes}, site.zone
        )
        return 0
    for line in (*chain.from_iterable(_told(site, each) for each in summaries), *notes, *contents.skipped):
        print(printable(str(line)))
    known = sum(each.rows for each in summaries) - stored
    print(
        "Nothing was stored."
        if args.dry_run
        else f"Stored {stored:,} new or corrected; {known:,} were there already."
    )
    return 0


def _refuse_two_meanings(site: Site, found: GaugeReadings, path: Path) -> None:
    """Most values must be in doubt: a long record of distances passes through the lake's levels by chance."""
    gauge = site.gauge(found.readings[0].gauge)
    if gauge.mount_level_m is None and not gauge.datum_m:
        return  # a logger's file is in the logger's unit
    valued = [each for each in found.readings if each.value is not None]
    sample = valued[:: len(valued) // 1000 + 1]
    doubted = [each for each in sample if may_be_converted(site, each)]
    if 2 * len(doubted) > len(sample):
        last, unit = doubted[-1], found.gauge.stored_unit
        raise InputError(
            f"{path}: nothing was stored: the column {found.column!r} states no unit, and can be read in two "
            f"ways. Add --converted if {last.raw:g} means {last.raw:g} {unit}, or --as-sent if it is as "
            f"{last.gauge} sends it, which means {last.value:g} {unit}"
        )


def _flag_future(found: GaugeReadings, now: datetime) -> list[str]:
    """Left alone, such a reading would pass for a fresh one when its time came."""
    rows, limit = found.readings, now + stamps.AHEAD_ALLOWED
    ahead = [position for position, each in enumerate(rows) if each.time > limit]
    for position in ahead:
        rows[position] = stamps.flagged(rows[position], Quality.BAD, stamps.AHEAD)
    note = (
        f"{len(ahead):,} readings of {found.gauge.id} lie in the future and will not be used; check --zone."
    )
    return [note] if ahead else []


def _doubt_range(site: Site, found: GaugeReadings) -> list[str]:
    gauge = site.gauge(found.gauge.id)
    low, high = valid_range(gauge, site.dam(gauge.dam) if gauge.dam else None)
    outside = sum(each.value is not None and not low <= each.value <= high for each in found.readings)
    note = (
        f"{outside:,} values of {gauge.id} lie outside {low:g} to {high:g} {gauge.stored_unit} and will "
        "not be used; if that is wrong, correct the gauge's unit or datum, or give --converted, "
        "and import the file again."
    )
    return [note] if outside else []


def _summary(found: GaugeReadings) -> Summary:
    values = [each.value for each in found.readings if each.value is not None]
    return Summary(
        id=found.gauge.id,
        column=found.column,
        unit=found.unit,
        zone=found.zone,
        applied=settings_applied(found.gauge, found.unit),
        rows=len(found.readings),
        rows_with_value=len(values),
        first_time=found.readings[0].time,
        last_time=found.readings[-1].time,
        lowest=min(values, default=None),
        highest=max(values, default=None),
    )


def _store(
    site: Site, found: list[GaugeReadings], summaries: list[Summary], name: str, by: str, now: datetime
) -> int:
    with Store(site.data_dir) as store:
        imports.finish(store)
        fresh = [store.read(_unstored, each) for each in found]
        newest, pieces = imports.split(list(chain.from_iterable(fresh)))

        def commit(db: Db) -> None:
            imports.commit(db, newest, pieces)
            for rows, each in zip(fresh, summaries, strict=True):
                what = {key: getattr(each, key) for key in ("column", "unit", "first_time", "last_time")}
                audit.record(db, now, by, "import", each.id, file=name, stored=len(rows), **what)

        store.write(commit)
        try:
            imports.finish(store)
        except (KeyboardInterrupt, StoreError):
            print("The import is committed; the service, `import` or `export` will end it.", file=sys.stderr)
            raise
    return sum(map(len, fresh))


def _unstored(db: Db, found: GaugeReadings) -> list[Reading]:
    """An export holds rounded values and the flags of screening: neither is a correction of its source."""
    rows = found.readings
    stored = readings.rows(db, found.gauge.id, rows[0].time, rows[-1].time)
    old, fresh = next(stored, None), []
    for new in rows:
        while old and old.time < new.time:
            old = next(stored, None)
        if not (old and old.time == new.time and _same(old, new, found.exported)):
            fresh.append(new)
    return fresh


def _same(old: Reading, new: Reading, exported: bool) -> bool:
    if new.value is None or old.value is None:
        return new.value is None
    if exported:
        return math.isclose(old.value, new.value, rel_tol=1e-9)
    if old.value != new.value:
        return False
    # Our own tests' flags and withdrawals stand. What a file or a clock said against a value may change.
    rejected = old.note in (REJECTED, stamps.AHEAD)
    return old.note.startswith("withdrawn") or (rejected == (new.note in (REJECTED, stamps.AHEAD)))


def _told(site: Site, each: Summary) -> list[str]:
    unit = site.gauge(each.id).stored_unit
    values = f", {each.lowest:.7g} to {each.highest:.7g} {unit}" if each.rows_with_value else ""
    applied = f"; the gauge's {', '.join(each.applied)} applied" if each.applied else ""
    return [
        f"{each.id}: {each.rows:,} readings from {local(each.first_time, site.zone)} to "
        f"{local(each.last_time, site.zone)}{values}; {each.rows - each.rows_with_value:,} without a value.",
        f"  Column {each.column!r}, in {each.unit or 'no unit'}{applied}; "
        + (f"times in {each.zone}." if each.zone else "times at their own offsets."),
    ]
