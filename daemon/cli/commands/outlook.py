"""`lakewarden outlook`: store an outside forecast of inflow or rainfall."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from config import Site
from connectors.outlooks import read_outlook
from connectors.store import Store
from connectors.times import local
from daemon.cli.arguments import add_by, add_json, add_site, open_on_duty, pick_dam
from daemon.cli.commands._reported import say_reported
from daemon.clock import wall_clock
from daemon.river.done import Done, Work
from daemon.river.reports import add_report
from daemon.views.summary import report_in_words
from decision.types.reports import Outlook


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="a table of time with inflow_m3s or rainfall_mm, each time ending its period; or a .json file",
    )
    parser.add_argument("--dam", metavar="ID", help="which dam, if the site has several")
    add_by(parser)
    add_json(parser)


def run(args: Namespace) -> int:
    site = open_on_duty(args.site)
    work = prepare(args, site, wall_clock())
    with Store(site.data_dir) as store:
        done = work(store)
    say_reported(args, site, done.result, done.words)
    return 0


def prepare(args: Namespace, site: Site, now: datetime) -> Work[Outlook]:
    dam = pick_dam(site, args.dam)
    outlook = replace(read_outlook(dam, args.file, site.zone, now), by=args.by)

    def work(store: Store) -> Done[Outlook]:
        add_report(store, outlook, now)
        expiry = local(outlook.expires, site.zone)
        return Done(outlook, f"Recorded for {dam.title}: {report_in_words(outlook)}. It expires at {expiry}.")

    return work
