import sys
from argparse import ArgumentParser, Namespace
from datetime import datetime

from config import InputError, Site
from connectors.store import Store
from daemon.cli.arguments import add_by, add_site, open_on_duty, pick
from daemon.clock import wall_clock
from daemon.delivery.sending import see_sent
from daemon.river import actions
from daemon.river.done import Done, Work
from daemon.views.output import printable
from decision.types.notices import TownNotice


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
    work = prepare(args, site, wall_clock())
    with Store(site.data_dir) as store:
        try:
            done = work(store)
        except actions.Refused as refusal:
            print(f"Nothing was sent: {refusal}.", file=sys.stderr)
            return 1
        print(printable(done.words))
        return see_sent(site, store, done.result.town)


def prepare(args: Namespace, site: Site, now: datetime) -> Work[TownNotice]:
    town = pick(site.towns, args.town, "town")
    if args.force and not args.reason.strip():
        raise InputError('--force needs --reason "why it is safe", for the record')
    return lambda store: Done(
        actions.clear(store, site, town.id, args.by, args.reason, args.force, now),
        f"{town.title} is at all_clear: everyone who was warned is told.",
    )
