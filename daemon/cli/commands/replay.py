import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

from config import InputError, Site
from connectors.files import read_readings
from connectors.store import Store, readings, sites
from daemon.cli.arguments import add_influx, add_json, add_quick, add_site
from daemon.cli.file_options import add_file_options, file_options
from daemon.clock import wall_clock
from daemon.river import assessing
from daemon.river.cycling import run_cycle
from daemon.sites import open_site
from daemon.views.history import History
from daemon.views.output import local, print_json
from decision.cycle import Step
from decision.flood.expected import Ensembles
from decision.types.readings import Reading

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
        steps = _into_influx(site, record, ensembles, args.influx)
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


def _into_influx(
    site: Site, record: Sequence[Reading], ensembles: Ensembles | None, url: str
) -> Iterator[Step]:
    """The same cycles on a store in memory, from which the copy is made. Nobody sends its messages."""
    from daemon.river.mirror import Mirror, influx_from_url

    site = site.model_copy(update={"influx": influx_from_url(url), "subscribers": (), "webhooks": ()})
    version, steps = sites.version(site), list[Step]()
    with Store(None) as store:
        mirror = Mirror(site, store, lambda: steps[0].assessment.time if steps else wall_clock())
        for now, new in assessing.timeline(site, record, (), lambda: steps[0].assessment if steps else None):
            store.write(readings.add, new)
            steps[:] = filter(None, [run_cycle(store, site, version, ensembles, "replay", now)])
            if steps and steps[0].state.started == now:
                mirror.fill()  # a mistyped address fails now, not at the end
            yield from steps
        mirror.fill()
