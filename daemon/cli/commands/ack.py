import sys
from argparse import ArgumentParser, Namespace

from config import InputError
from daemon.cli.arguments import add_by, add_json, add_site, open_on_duty, pick
from daemon.clock import wall_clock
from daemon.delivery import acknowledge
from daemon.sites import stored
from daemon.views.output import print_json, printable


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("town", metavar="TOWN", help="the town's id or name")
    add_by(parser)
    add_json(parser)


def run(args: Namespace) -> int:
    site = open_on_duty(args.site)
    town = pick(site.towns, args.town, "town")
    if not (by := args.by.strip()):
        raise InputError("--by: give the name of the person who acknowledges")
    with stored(site) as store:
        if store.read(lambda tx: tx.alarms.of_town(town.id)) is None:
            print(
                printable(f"{town.title} has no watch, warning or emergency to acknowledge."), file=sys.stderr
            )
            return 1
        alarm = store.write(acknowledge, site, town.id, by, wall_clock())
    if args.json:
        shown = ("town", "level", "episode", "acknowledged", "awaited")
        print_json({key: getattr(alarm, key) for key in shown}, site.zone)
    else:
        print(printable(f"{by} has acknowledged the {alarm.level} for {town.title}."))
        print("The repeats stop. The level stands, and a new one must be acknowledged again.")
    return 0
