"""`lakewarden withdraw SITE GAUGE --from TIME --to TIME`: take readings out of use, without deleting them."""

from argparse import ArgumentParser, Namespace
from datetime import datetime, timedelta, tzinfo

from config import InputError, Site
from connectors.store import Store
from daemon.cli.arguments import add_by, add_json, add_site, open_on_duty, parse_time, pick
from daemon.clock import wall_clock
from daemon.river.done import Done, Work
from daemon.river.readings import span_in_words, withdraw
from daemon.views.output import print_json


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("gauge", metavar="GAUGE", help="the gauge's id")
    parser.add_argument("--from", dest="start", required=True, metavar="TIME", help="start of the span")
    parser.add_argument(
        "--to", dest="end", metavar="TIME", help="its end, with all of that minute or day; without it, now"
    )
    parser.add_argument("--reason", default="by an operator", help="why, for the audit log")
    parser.add_argument("--undo", action="store_true", help="put withdrawn readings back")
    add_by(parser)
    add_json(parser)


def run(args: Namespace) -> int:
    site = open_on_duty(args.site)
    work = prepare(args, site, wall_clock())
    with Store(site.data_dir) as store:
        done = work(store)
    if args.json:
        print_json(done.result, site.zone)
    else:
        print(done.words)
        if done.result["count"]:
            print("A running service redoes its forecast now. A warning in force stays until it is cleared.")
    return 0


def prepare(args: Namespace, site: Site, now: datetime) -> Work[dict[str, object]]:
    gauge = pick(site.gauges, args.gauge, "gauge")
    start = parse_time(args.start, site.zone, "--from")
    end = _end_of(args.end, site.zone) if args.end else now
    if end < start:
        raise InputError("the span ends before it starts; check --from and --to")
    span = span_in_words(site, gauge.id, start, end)

    def work(store: Store) -> Done[dict[str, object]]:
        count = store.write(withdraw, site, gauge.id, start, end, args.undo, args.reason, args.by, now)
        return Done(
            {"gauge": gauge.id, "from": start, "to": end, "count": count},
            f"{'Put back' if args.undo else 'Withdrew'} {count} reading{'s' * (count != 1)} {span}.",
        )

    return work


def _end_of(text: str, zone: tzinfo) -> datetime:
    """Times are shown to the minute, and a reading at 10:00:23 is shown as 10:00."""
    end = parse_time(text, zone, "--to")
    unit_s = 86_400 if len(text.strip()) <= len("2008-06-06") else 1 if end.second else 60
    return end + timedelta(seconds=unit_s, microseconds=-1) if end.year < 9999 else end
