"""`lakewarden outlook`: store an outside forecast of inflow or rainfall."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from connectors.outlooks import read_outlook
from connectors.store import Store
from connectors.times import local
from daemon.cli.arguments import add_by, add_json, add_site, open_on_duty, pick_dam
from daemon.cli.commands._reported import say_reported
from daemon.clock import wall_clock
from daemon.river.reports import add_report
from daemon.views.summary import report_in_words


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
    dam = pick_dam(site, args.dam)
    now = wall_clock()
    outlook = replace(read_outlook(dam, args.file, site.zone, now), by=args.by)
    with Store(site.data_dir) as store:
        add_report(store, outlook, now)
    expiry = local(outlook.expires, site.zone)
    words = f"Recorded for {dam.title}: {report_in_words(outlook)}. It expires at {expiry}."
    say_reported(args, site, outlook, words)
    return 0
