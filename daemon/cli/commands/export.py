"""`lakewarden export SITE --gauge ID`: a gauge's readings as CSV, in SI units, with their flags."""

import sys
from argparse import ArgumentParser, Namespace

from config import InputError
from connectors.files.spreadsheet import export_lines
from daemon.cli.arguments import add_site, parse_time, pick
from daemon.cli.overwriting import output_file
from daemon.clock import wall_clock
from daemon.river.readings import for_export
from daemon.sites import open_site, stored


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
        rows = for_export(store, site, gauge, start, end, now)
    if not rows:
        print(f"There are no such readings of {gauge.id}.", file=sys.stderr)
    lines = export_lines(rows, site.zone)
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
