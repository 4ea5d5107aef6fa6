import json
from argparse import ArgumentParser, Namespace
from datetime import timedelta

from config import InputError
from connectors.store import audit, cycles, sites
from daemon.cli.arguments import add_json, add_site, parse_time
from daemon.clock import wall_clock
from daemon.sites import open_site, stored
from daemon.views.output import local, print_json, table
from daemon.views.summary import in_full

_DETAIL_WIDTH = 160


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("--at", metavar="TIME", help="the moment to explain; without it, now")
    parser.add_argument("--since", metavar="TIME", help="list actions from then; without it, a day before")
    add_json(parser)


def run(args: Namespace) -> int:
    site = open_site(args.site)
    at = parse_time(args.at, site.zone, "--at") if args.at else wall_clock()
    since = parse_time(args.since, site.zone, "--since") if args.since else at - timedelta(days=1)
    if since > at:
        raise InputError("--since: must be before --at")
    with stored(site) as store:
        cycle, entries = store.read(cycles.in_force, at), store.read(audit.between, since, at)
        settings = json.loads(store.read(sites.document, cycle.site_version)) if cycle else None
    if args.json:
        print_json({"at": at, "cycle": cycle, "site": settings, "actions": entries}, site.zone)
        return 0
    if cycle is None:
        print(f"No cycle had run by {local(at, site.zone)}.")
    else:
        used = ", ".join(
            f"{key} {n['trusted']} of {n['readings']}" for key, n in cycle.inputs["gauges"].items()
        )
        print(f"In force at {local(at, site.zone)}: cycle {cycle.id} (cause: {cycle.cause}).")
        print(f"Site version {cycle.site_version}, with {cycle.inputs['reports']} reports.")
        print(f"Readings trusted: {used or 'none'}.")
        print(f"\n{in_full(site, cycle.assessment)}")
    rows = [(local(e.time, site.zone), e.actor, e.action, e.subject, _brief(e.detail)) for e in entries]
    print(f"\n{table(('time', 'who', 'what', 'subject', 'detail'), rows)}")
    return 0


def _brief(detail: dict[str, object]) -> str:
    text = ", ".join(f"{key}={value}" for key, value in detail.items() if value not in (None, ""))
    return text if len(text) <= _DETAIL_WIDTH else f"{text[:_DETAIL_WIDTH]}..."
