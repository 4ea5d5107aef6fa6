import sys
from argparse import ArgumentParser, Namespace

from config import InputError
from connectors.store import Store
from daemon.cli.arguments import add_by, add_site, open_on_duty, pick
from daemon.clock import wall_clock
from daemon.delivery.sending import see_sent
from daemon.river import actions
from daemon.views.output import printable


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("town", metavar="TOWN", help="the town's id or name")
    parser.add_argument("--reason", default="", metavar="TEXT", help="why, for officials and the audit log")
    parser.add_argument(
        "--force", action="store_true", help="even if it is not known to be safe; needs --reason"
    )
    add_by(parser)


def run(args: Namespace) -> int:
    site = open_on_duty(args.site)
    town = pick(site.towns, args.town, "town")
    if args.force and not args.reason.strip():
        raise InputError('--force needs --reason "why it is safe", for the record')
    with Store(site.data_dir) as store:
        try:
            actions.clear(store, site, town.id, args.by, args.reason, args.force, wall_clock())
        except actions.Refused as refusal:
            print(f"Nothing was sent: {refusal}.", file=sys.stderr)
            return 1
        print(printable(f"{town.title} is at all_clear: everyone who was warned is told."))
        return see_sent(site, store, town.id)
