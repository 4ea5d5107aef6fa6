import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import cache
from pathlib import Path

from config import InputError, Site
from config.gauges import Gauge
from connectors.files import read_readings
from connectors.times import local
from daemon.cli import lake_plot
from daemon.cli.arguments import add_influx, add_json, add_quick, add_site
from daemon.cli.file_options import add_file_options, file_options
from daemon.cli.replayed import read_actions
from daemon.river import assessing
from daemon.river.replaying import Acted, replay_on_store
from daemon.sites import open_site
from daemon.views.history import History
from daemon.views.output import print_json
from decision.cycle import Step
from decision.types.readings import Reading

LONGEST_DAYS = 3660


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="readings: time,gauge,value or a logger's file; a column `received` gives their arrival",
    )
    parser.add_argument(
        "--actions",
        type=Path,
        metavar="FILE",
        help="what operators did: time,command, with each command as typed but for `lakewarden` and the site",
    )
    add_quick(parser)
    add_influx(parser)
    lake_plot.add_plot(parser)
    add_file_options(parser)
    add_json(parser)


def run(args: Namespace) -> int:
    site = latest = open_site(args.site)
    history, failed, last = History(), False, None
    for each in _replayed(site, args):
        if isinstance(each, Acted):
            history.add_action(each)
            latest = (each.done and each.action.site) or latest
            continue
        history.add(last := each)
        failed |= bool(each.errors)
        if sys.stderr.isatty():
            print(f"\r{local(each.assessment.time, site.zone)}\r", end="", file=sys.stderr)
    if args.json:
        print_json(history, site.zone)
    else:
        print(history.in_full(latest))
    if args.plot:
        lake_plot.write(latest, last, args.plot)
    if failed:
        print("Parts of some cycles failed; what operators were told says which.", file=sys.stderr)
    return int(failed)


def _replayed(site: Site, args: Namespace) -> Iterator[Step | Acted]:
    actions = read_actions(site, args.actions, file_options(args)) if args.actions else []
    versions = [site, *(action.site for action in actions if action.site)]
    readings_for = _reader(versions, args)
    for version in versions:  # a fault in the file shows before the first cycle
        readings_for(version)
    arrivals = [reading.arrival for reading in readings_for(site)]
    _refuse_long(site, str(args.file), arrivals)
    _refuse_long(site, f"{args.actions} with {args.file}", [*arrivals, *(each.time for each in actions)])
    ensembles = None if args.quick else assessing.routed_now
    if actions or args.influx:
        return replay_on_store(site, readings_for, actions, ensembles, args.influx)
    return assessing.replay(site, readings_for(site), (), ensembles)


def _reader(versions: Sequence[Site], args: Namespace) -> Callable[[Site], list[Reading]]:
    """The file is read once for each set of gauges. It may name a gauge that any version of the site has."""
    every = {gauge.id: gauge for version in versions for gauge in version.gauges}

    @cache
    def read(gauges: tuple[Gauge, ...]) -> list[Reading]:
        return read_readings(versions[0].model_copy(update={"gauges": gauges}), args.file, file_options(args))

    return lambda site: read(tuple((every | {gauge.id: gauge for gauge in site.gauges}).values()))


def _refuse_long(site: Site, files: str, times: Sequence[datetime]) -> None:
    if times and (max(times) - min(times)).days > LONGEST_DAYS:
        span = f"{local(min(times), site.zone)} to {local(max(times), site.zone)}"
        raise InputError(
            f"{files}: runs from {span}; a replay covers at most {LONGEST_DAYS} days, so check these times"
        )
