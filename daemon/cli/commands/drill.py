import sys
from argparse import ArgumentParser, Namespace

from config import InputError
from connectors.store import Store
from daemon.cli.arguments import add_by, add_json, add_site, pick
from daemon.clock import wall_clock
from daemon.delivery import drills, lock
from daemon.delivery.drills import GONE, drill_alone, drill_by_service
from daemon.sites import open_site
from daemon.views.deliveries import DRILL_KEYS, drill_in_words
from daemon.views.output import print_json

LONGEST_WAIT_S = 86_400


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument(
        "--to",
        action="append",
        choices=drills.GROUPS,
        help="who gets it, in place of operators; may be repeated",
    )
    parser.add_argument("--town", metavar="TOWN", help="only those who hear of this town")
    parser.add_argument(
        "--wait",
        type=float,
        default=60,
        metavar="SECONDS",
        help="the longest wait for outcomes (default: 60)",
    )
    add_by(parser)
    add_json(parser)


def run(args: Namespace) -> int:
    site, groups = open_site(args.site), args.to or ["operators"]
    if not 0 < args.wait <= LONGEST_WAIT_S:
        raise InputError(f"--wait: give more than 0 and at most {LONGEST_WAIT_S} seconds")
    town_id = None if args.town is None else pick(site.towns, args.town, "town").id
    contacts = drills.recipients(site, groups, town_id)
    if not contacts:
        raise InputError(f"--to: the site has no {' or '.join(groups)}{f' for {town_id}' if town_id else ''}")
    running = lock.is_running(site.data_dir)
    with Store(site.data_dir) as store:
        leaving = [
            alarm.town for alarm in store.read(lambda tx: tx.alarms.standing()) if alarm.level.means_leave
        ]
        if leaving and set(groups) != {"operators"}:
            print(
                f"Nothing was sent: {', '.join(leaving)} must leave, and an exercise now could be taken to "
                "mean that the warning is one too. Only operators may be drilled until the all-clear.",
                file=sys.stderr,
            )
            return 1
        store.write(lambda tx: tx.audit.record(wall_clock(), args.by, "drill", town_id or "", to=groups))
        rows = (
            drill_by_service(site, store, contacts, args.by, args.wait)
            if running
            else drill_alone(site, contacts, args.by, args.wait)
        )
    missed = [row for row in rows if row.state not in GONE]
    if args.json:
        listed = [{key: getattr(row, key) for key in DRILL_KEYS} for row in rows]
        print_json({"ok": not missed, "running": running, "deliveries": listed})
    else:
        print(drill_in_words(rows, running))
    return 1 if missed else 0
