import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from config import InputError, Site
from connectors.files import read_readings
from daemon.cli.arguments import add_quick, add_site, parse_time
from daemon.cli.file_options import add_file_options, file_options
from daemon.cli.overwriting import output_file
from daemon.clock import wall_clock
from daemon.river import assessing
from daemon.sites import open_site, stored
from daemon.views.report import report_of_readings, situation_report


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument(
        "--out", type=output_file("report"), metavar="FILE", help="the HTML file; without it, standard output"
    )
    parser.add_argument(
        "--readings", type=Path, metavar="FILE", help="assess this readings file, and leave the store alone"
    )
    parser.add_argument("--at", metavar="TIME", help="with --readings: the time; without it, the file's last")
    add_quick(parser)
    add_file_options(parser)


def run(args: Namespace) -> int:
    site = open_site(args.site)
    if args.at and not args.readings:
        raise InputError("--at: give --readings too; for the store's past, use `lakewarden audit`")
    if args.out and args.out.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"{args.out}: the report is HTML, so end its name in .html; a browser prints it to PDF"
        )
    report = (_of_file(site, args) if args.readings else _of_store(site)).encode()
    if args.out is None:
        sys.stdout.buffer.write(report)  # UTF-8, as it declares, whatever the terminal's encoding
        return 0
    try:
        args.out.write_bytes(report)
    except OSError as error:
        raise InputError(f"{args.out}: cannot write it ({error.strerror}); choose another place") from None
    return 0


def _of_store(site: Site) -> str:
    with stored(site) as store:
        if store.read(lambda tx: tx.cycles.latest()) is None:
            raise InputError(f"{site.data_dir}: no cycle has run yet; start the service, or give --readings")
        return situation_report(site, store, wall_clock())


def _of_file(site: Site, args: Namespace) -> str:
    at = parse_time(args.at, site.zone, "--at") if args.at else None
    measured = read_readings(site, args.readings, file_options(args))
    at = at or assessing.last_arrival(measured)
    return report_of_readings(site, measured, at, None if args.quick else assessing.routed_now)
