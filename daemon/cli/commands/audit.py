from argparse import ArgumentParser, Namespace
from datetime import timedelta

from config import InputError
from daemon.cli.arguments import add_json, add_site, parse_time
from daemon.clock import wall_clock
from daemon.sites import open_site, stored
from daemon.views.output import print_json
from daemon.views.status import past_in_words, read_past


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
        past = store.read(read_past, since, at)
    if args.json:
        print_json(past, site.zone)
    else:
        print(past_in_words(site, past))
    return 0
