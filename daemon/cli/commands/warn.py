import sys
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack

from config import InputError
from connectors.store import Store, StoreError
from daemon.cli.arguments import add_by, add_site, open_on_duty, pick
from daemon.clock import wall_clock
from daemon.delivery.sending import see_sent
from daemon.river import actions
from daemon.views.output import printable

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
            town = pick(site.towns, args.town, "town")
            store = stack.enter_context(Store(site.data_dir))
            actions.warn(store, site, town.id, args.by, args.reason, wall_clock())
        except actions.Refused as refusal:
            print(f"Nothing was sent: {refusal}.", file=sys.stderr)
            return 1
        except (InputError, StoreError, OSError) as error:
            print(f"{error}\n{UNSENT}", file=sys.stderr)
            return 2 if isinstance(error, InputError) else 1
        print(printable(f"{town.title} is at WARNING: everyone there is told to leave."), flush=True)
        return see_sent(site, store, town.id)
