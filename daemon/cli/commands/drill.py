import sys
import time
from argparse import ArgumentParser, Namespace
from collections import Counter

from config import InputError, Site
from connectors.store import Store, alarms, audit, deliveries
from connectors.store.deliveries import Delivery
from connectors.store.outbox import Contact
from daemon.cli.arguments import add_by, add_json, add_site, pick
from daemon.clock import wall_clock
from daemon.delivery import Sender, drills, lock
from daemon.sites import open_site
from daemon.views.output import print_json, table

LONGEST_WAIT_S = 86_400
_GONE = ("accepted", "delivered")
_ROWS_SHOWN = 100
_KEYS = ("name", "role", "channel", "address", "provider", "state", "error")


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
        leaving = [alarm.town for alarm in store.read(alarms.standing) if alarm.level.means_leave]
        if leaving and set(groups) != {"operators"}:
            print(
                f"Nothing was sent: {', '.join(leaving)} must leave, and an exercise now could be taken to "
                "mean that the warning is one too. Only operators may be drilled until the all-clear.",
                file=sys.stderr,
            )
            return 1
        store.write(audit.record, wall_clock(), args.by, "drill", town_id or "", to=groups)
        rows = _by_service(site, store, contacts, args) if running else _by_itself(site, contacts, args)
    missed = [row for row in rows if row.state not in _GONE]
    if args.json:
        listed = [{key: getattr(row, key) for key in _KEYS} for row in rows]
        print_json({"ok": not missed, "running": running, "deliveries": listed})
    else:
        _show(rows, missed, running)
    return 1 if missed else 0


def _by_service(site: Site, store: Store, contacts: list[Contact], args: Namespace) -> list[Delivery]:
    notice_id = store.write(drills.post_drill, site, contacts, args.by, wall_clock())
    reporting = {
        sms.title for sms in site.sms if sms.provider == "twilio" or (sms.provider == "kannel" and site.web)
    }
    deadline = time.monotonic() + args.wait
    while True:
        rows = store.read(deliveries.of_notice, notice_id)
        awaited = any(
            (row.state == "queued" and not row.error)
            or (row.state == "accepted" and row.provider in reporting)
            for row in rows
        )
        if not awaited or time.monotonic() >= deadline:
            return rows
        time.sleep(0.2 + len(rows) / 10_000)


def _by_itself(site: Site, contacts: list[Contact], args: Namespace) -> list[Delivery]:
    # From an outbox of its own, so that no real message moves and nothing is left to go out later.
    with Store(None) as store:
        notice_id = store.write(drills.post_drill, site, contacts, args.by, wall_clock())
        Sender(site, store, wall_clock).drain(args.wait)
        return store.read(deliveries.of_notice, notice_id)


def _show(rows: list[Delivery], missed: list[Delivery], running: bool) -> None:
    ordered = sorted(rows, key=lambda row: row.state in _GONE)
    print(table(_KEYS, ([getattr(row, key) or "" for key in _KEYS] for row in ordered[:_ROWS_SHOWN])))
    if len(rows) > _ROWS_SHOWN:
        print(f"and {len(rows) - _ROWS_SHOWN} more; --json lists them all")
    counts = ", ".join(f"{count} {state}" for state, count in Counter(row.state for row in rows).items())
    print(f"\n{counts}. Accepted: the provider has it. Delivered: the phone has it.")
    if missed:
        later = " The service goes on with those that are queued." if running else ""
        print(f"{len(missed)} of {len(rows)} did NOT go out.{later}")
    if not running:
        print("The service is NOT RUNNING, so no delivery reports could come. Ask who got it.")
