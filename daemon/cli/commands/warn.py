import sys
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from datetime import datetime

from config import InputError, Site
from connectors.store import Store, StoreError
from daemon.cli.arguments import add_by, add_site, open_on_duty, pick
from daemon.clock import wall_clock
from daemon.delivery.sending import see_sent
from daemon.river import actions
from daemon.river.done import Done, Work
from daemon.views.output import printable
from decision.types.notices import TownNotice

UNSENT = "NOBODY WAS TOLD. If people are in danger, use sirens, radio and runners now."


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("town", metavar="TOWN", help="the town's id or name")
    parser.add_argument("--reason", default="", metavar="TEXT", help="why, for officials and the audit log")
    add_by(parser)


def run(args: Namespace) -> int:
    with ExitStack() as stack:
        try:
            site = open_on_duty(args.site)
            work = prepare(args, site, wall_clock())
            store = stack.enter_context(Store(site.data_dir))
            done = work(store)
        except actions.Refused as refusal:
            print(f"Nothing was sent: {refusal}.", file=sys.stderr)
            return 1
        except (InputError, StoreError, OSError) as error:
            print(f"{error}\n{UNSENT}", file=sys.stderr)
            return 2 if isinstance(error, InputError) else 1
        print(printable(done.words), flush=True)
        return see_sent(site, store, done.result.town)


def prepare(args: Namespace, site: Site, now: datetime) -> Work[TownNotice]:
    town = pick(site.towns, args.town, "town")
    return lambda store: Done(
        actions.warn(store, site, town.id, args.by, args.reason, now),
        f"{town.title} is at WARNING: everyone there is told to leave.",
    )
