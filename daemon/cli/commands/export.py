"""`lakewarden export SITE --gauge ID`: a gauge's readings as CSV, in SI units, with their flags."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from config import InputError, Site
from config.gauges import Gauge
from connectors.files.spreadsheet import export_lines
from connectors.store import imports, readings
from connectors.store.database import Db
from daemon.cli.arguments import add_site, parse_time, pick
from daemon.cli.overwriting import output_file
from daemon.clock import wall_clock
from daemon.sites import open_site, stored
from decision.lake.quality import screen
from decision.types.readings import Quality, Reading, Series


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("--gauge", metavar="ID", help="the gauge")
    parser.add_argument("--from", dest="start", metavar="TIME", help="the first time to include")
    parser.add_argument("--to", dest="end", metavar="TIME", help="the last time to include")
    parser.add_argument(
        "--out", type=output_file("export"), metavar="CSV", help="write here, not to standard output"
    )


def run(args: Namespace) -> int:
    site, now = open_site(args.site), wall_clock()
    gauge = pick(site.gauges, args.gauge, "gauge")
    start = parse_time(args.start, site.zone, "--from") if args.start else None
    end = parse_time(args.end, site.zone, "--to") if args.end else None
    if start and end and start > end:
        raise InputError("--from is later than --to; swap them")
    with stored(site) as store:
        imports.finish(store)
        rows, series = store.read(_fetch, site, gauge, start, end, now)
    if not rows:
        print(f"There are no such readings of {gauge.id}.", file=sys.stderr)
    lines = export_lines(_screened(site, gauge, rows, series, now), site.zone)
    if args.out is None:
        sys.stdout.writelines(lines)
        return 0
    try:
        file = args.out.open("w", encoding="ascii")
    except OSError as error:
        raise InputError(f"--out: cannot write {args.out} ({error.strerror}); choose another path") from None
    with file:
        file.writelines(lines)
    return 0


def _fetch(
    db: Db, site: Site, gauge: Gauge, start: datetime | None, end: datetime | None, now: datetime
) -> tuple[list[Reading], dict[str, Series]]:
    """The tests look at a reading's neighbours in time and at the gauges beside it, so all those are read."""
    beside = [each for each in site.gauges if (each.dam, each.town) == (gauge.dam, gauge.town)]
    series = {each.id: readings.series(db, each.id, None, now) for each in beside}
    return list(readings.rows(db, gauge.id, start, end)), series


def _screened(
    site: Site, gauge: Gauge, rows: list[Reading], series: dict[str, Series], now: datetime
) -> Iterator[Reading]:
    """A flag that the service gave stands; what it has never tested is tested now."""
    untested = (Quality.UNCHECKED, Quality.SUSPECT)
    flags: dict[float, int] = {}
    if any(row.quality in untested for row in rows):
        found = screen(site, series, now, now).quality[gauge.id]
        flags = dict(zip(series[gauge.id].time_s.tolist(), found.tolist(), strict=True))
    for row in rows:
        flag = Quality(flags.get(row.time.timestamp(), row.quality))
        if row.quality == Quality.UNCHECKED or (row.quality in untested and flag > row.quality):
            yield replace(row, quality=flag)
        else:
            yield row
