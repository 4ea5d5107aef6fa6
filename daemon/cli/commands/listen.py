"""`lakewarden listen SITE`: what arrives, and what the service would make of it. Stores nothing."""

import math
import sys
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from itertools import islice

from config import InputError, Site
from config.mqtt import checked_filter
from connectors.mqtt import BrokerError
from connectors.payloads.decoder import Decoder
from connectors.store import Store
from daemon.cli.arguments import add_json, add_site
from daemon.clock import wall_clock
from daemon.intake.listening import listen
from daemon.sites import open_site
from daemon.views.output import print_json, printable
from daemon.views.readings import (
    message_document,
    message_lines,
    rejects_document,
    rejects_text,
)


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument(
        "--topic",
        action="append",
        metavar="FILTER",
        help="listen here; without it, to the site's topics and all that share their first level",
    )
    parser.add_argument("--count", type=int, metavar="N", help="stop after N messages")
    parser.add_argument("--seconds", type=float, default=math.inf, metavar="S", help="stop after S seconds")
    parser.add_argument("--rejected", action="store_true", help="list the messages that the service rejected")
    add_json(parser)


def run(args: Namespace) -> int:
    site = open_site(args.site)
    if args.rejected:
        _show_rejected(site, args.json)
        return 0
    if site.mqtt is None:
        raise InputError(f"{args.site}: there is no broker to listen to; add [mqtt] with its url")
    if not args.seconds > 0 or (args.count is not None and args.count < 1):
        raise InputError("--count and --seconds must be above 0")
    try:
        topics = [checked_filter(topic) for topic in args.topic or ()]
    except ValueError as error:
        raise InputError(f"--topic: {error}") from None
    decoder, heard = Decoder(site), []
    try:
        with suppress(KeyboardInterrupt):
            for message in islice(listen(site.mqtt, topics, decoder.topics, args.seconds), args.count):
                now = wall_clock()
                outcomes = decoder.decode(message, now)
                if args.json:
                    heard.append(message_document(message, outcomes, now))
                else:
                    print(*map(printable, message_lines(site, message, outcomes, now)), sep="\n", flush=True)
    except BrokerError as error:
        print(f"Cannot listen to {site.mqtt.url}: {error}.", file=sys.stderr)
        return 1
    if args.json:
        print_json({"messages": heard}, site.zone)
    return 0


def _show_rejected(site: Site, as_json: bool) -> None:
    found = []
    if site.data_dir.is_dir():
        with Store(site.data_dir) as store:
            found = store.read(lambda tx: tx.rejects.latest())
    if as_json:
        print_json(rejects_document(found), site.zone)
    else:
        print(rejects_text(site, found))
