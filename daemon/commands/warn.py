import sys
from argparse import ArgumentParser, Namespace

from connectors.store import Store
from daemon import actions
from daemon.arguments import add_by, add_site, pick
from daemon.clock import wall_clock
from daemon.output import printable
from daemon.sending import see_sent
from daemon.sites import open_site


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("town", metavar="TOWN", help="the town's id")
    parser.add_argument("--reason", default="", metavar="TEXT", help="why, for officials and the audit log")
    add_by(parser)


def run(args: Namespace) -> int:
    site = open_site(args.site)
    town = pick(site.towns, args.town, "town")
    with Store(site.data_dir) as store:
        try:
            actions.warn(store, site, town.id, args.by, args.reason, wall_clock())
        except actions.Refused as refusal:
            print(f"Nothing was sent: {refusal}.", file=sys.stderr)
            return 1
        print(printable(f"{town.title} is at WARNING: everyone there is told to leave."))
        return see_sent(site, store)
