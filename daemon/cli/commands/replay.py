import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from config import InputError
from connectors.files import read_readings
from connectors.times import local
from daemon.cli.arguments import add_influx, add_json, add_quick, add_site
from daemon.cli.file_options import add_file_options, file_options
from daemon.river import assessing
from daemon.river.assessing import replay_into_influx
from daemon.sites import open_site
from daemon.views.history import History
from daemon.views.output import print_json

LONGEST_DAYS = 3660


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="readings: time,gauge,value or a logger's file"
    )
    add_quick(parser)
    add_influx(parser)
    add_file_options(parser)
    add_json(parser)


def run(args: Namespace) -> int:
    site = open_site(args.site)
    record = read_readings(site, args.file, file_options(args))
    times = [reading.time for reading in record]
    if times and (max(times) - min(times)).days > LONGEST_DAYS:
        span = f"{local(min(times), site.zone)} to {local(max(times), site.zone)}"
        raise InputError(f"{args.file}: runs from {span}; a replay covers at most {LONGEST_DAYS} days")
    ensembles = None if args.quick else assessing.routed_now
    history, failed = History(), False
    if args.influx:
        steps = replay_into_influx(site, record, ensembles, args.influx)
    else:
        steps = assessing.replay(site, record, (), ensembles)
    for step in steps:
        history.add(step)
        failed |= bool(step.errors)
        if sys.stderr.isatty():
            print(f"\r{local(step.assessment.time, site.zone)}\r", end="", file=sys.stderr)
    if args.json:
        print_json(history, site.zone)
    else:
        print(history.in_words(site))
    if failed:
        print("Parts of some cycles failed; the notices of --json say which.", file=sys.stderr)
    return int(failed)
