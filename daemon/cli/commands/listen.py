"""`lakewarden listen SITE`: what arrives, and what the service would make of it. Stores nothing."""

import json
import math
import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from difflib import get_close_matches
from itertools import islice

from config import InputError, Site
from config.dams import Dam
from config.gauges import Gauge
from config.mqtt import Mqtt, checked_filter, widest
from connectors.mqtt import BrokerError, Connection, Message
from connectors.payloads.decoder import Decoder, Outcome
from connectors.plain_data import jsonable
from connectors.store import Store, rejects
from daemon.cli.arguments import add_json, add_site
from daemon.clock import wall_clock
from daemon.sites import open_site
from daemon.views.output import local, print_json, printable, table
from decision.lake.quality import valid_range
from decision.types.readings import Reading

SHOWN_CHARACTERS = 200
SHOWN_READINGS = 5
RETRY_S = 2.0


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
            for message in islice(_messages(site.mqtt, topics, decoder.topics, args.seconds), args.count):
                now = wall_clock()
                outcomes = decoder.decode(message, now)
                if args.json:
                    heard.append(_document(message, outcomes, now))
                else:
                    print(*map(printable, _lines(site, message, outcomes, now)), sep="\n", flush=True)
    except BrokerError as error:
        print(f"Cannot listen to {site.mqtt.url}: {error}.", file=sys.stderr)
        return 1
    if args.json:
        print_json({"messages": heard}, site.zone)
    return 0


def _messages(settings: Mqtt, asked: Sequence[str], own: Sequence[str], seconds: float) -> Iterator[Message]:
    """In a session of its own, so that the service misses nothing. Only the first connection must succeed."""
    # A mistyped topic is the commonest fault, and only shows if we listen more widely than the service.
    wide = widest(f"{topic.split('/')[0]}/#".replace("#/#", "#") for topic in own or ["#"])
    topics = widest(asked) or wide
    deadline_s, heard_once = time.monotonic() + seconds, False
    while time.monotonic() < deadline_s:
        try:
            for messages in _session(settings, topics, deadline_s):
                heard_once = True
                yield from messages
        except BrokerError as error:
            if own and topics is wide and not heard_once:
                topics = tuple(own)  # a hosted broker may refuse a wide filter, or hang up on it
            elif error.refused or not heard_once:
                raise
            else:
                print(f"{settings.url}: {error}; trying again.", file=sys.stderr)
                time.sleep(RETRY_S)


def _session(settings: Mqtt, topics: Sequence[str], deadline_s: float) -> Iterator[list[Message]]:
    link, messages = Connection(settings, client_id=None), []
    try:
        link.subscribe(topics)
        while not link.subscribed and time.monotonic() < deadline_s:
            messages += link.poll(1)
        if link.refused_topics:
            raise BrokerError(f"it refuses a subscription to {', '.join(sorted(link.refused_topics))}", True)
        wider = " If nothing comes, try --topic '#'." * ("#" not in topics)
        print(f"Listening to {', '.join(topics)} at {settings.url}. Ctrl-C stops.{wider}", file=sys.stderr)
        while True:
            link.acknowledge(messages)
            yield messages
            if (left_s := deadline_s - time.monotonic()) <= 0:
                return
            messages = link.poll(min(left_s, 1))
    finally:
        link.close(politely=True)


def _lines(site: Site, message: Message, outcomes: Sequence[Outcome], now: datetime) -> Iterator[str]:
    retained = " (retained)" * message.retained
    yield f"{now.astimezone(site.zone):%H:%M:%S} {message.topic}{retained}  {_start_of(message.payload)}"
    if not outcomes:
        yield f"    no gauge has this topic{_nearest(site, message.topic)}"
    for outcome in outcomes:
        subject = outcome.subject
        if len(outcome.readings) > SHOWN_READINGS:
            yield f"    {subject.id}: {len(outcome.readings)} readings, ending with"
        if isinstance(subject, Gauge):
            dam = site.dam(subject.dam) if subject.dam else None
            for reading in outcome.readings[-SHOWN_READINGS:]:
                when = local(reading.time, site.zone) + ", the time of receipt" * outcome.on_receipt
                yield f"    {subject.id}: {_words(subject, dam, reading)} at {when}"
        if outcome.report:
            yield f"    {subject.id}: {json.dumps(jsonable(outcome.report, site.zone))[:SHOWN_CHARACTERS]}"
        if outcome.skipped:
            yield f"    {subject.id}: skipped: {outcome.skipped}"
        if outcome.rejected:
            yield f"    {subject.id}: REJECTED: {outcome.rejected}"


def _nearest(site: Site, topic: str) -> str:
    by_topic = {gauge.topic.lower(): gauge for gauge in site.gauges if gauge.topic}
    close = get_close_matches(topic[:SHOWN_CHARACTERS].lower(), by_topic, n=1, cutoff=0.9)
    return f"; {by_topic[close[0]].id} listens to {by_topic[close[0]].topic}" if close else ""


def _words(gauge: Gauge, dam: Dam | None, reading: Reading) -> str:
    if reading.value is None:
        return f"missing ({reading.note})"
    low, high = valid_range(gauge, dam)
    remarks = [
        f"sent as {reading.raw:.10g}" * (reading.raw != reading.value),
        reading.note,
        f"OUT OF RANGE, {low:g} to {high:g}: check the unit and datum" * (not low <= reading.value <= high),
    ]
    aside = "; ".join(filter(None, remarks))
    return f"{reading.value:.7g} {gauge.stored_unit}".rstrip() + f" ({aside})" * bool(aside)


def _document(message: Message, outcomes: Sequence[Outcome], now: datetime) -> dict[str, object]:
    return {
        "time": now,
        "topic": message.topic,
        "retained": message.retained,
        "payload": _start_of(message.payload),
        "readings": [
            {**asdict(each), "quality": each.quality.name.lower()}
            for outcome in outcomes
            for each in outcome.readings
        ],
        "reports": [each.report for each in outcomes if each.report],
        "skipped": {each.subject.id: each.skipped for each in outcomes if each.skipped},
        "rejected": {each.subject.id: each.rejected for each in outcomes if each.rejected},
    }


def _show_rejected(site: Site, as_json: bool) -> None:
    found = []
    if site.data_dir.is_dir():
        with Store(site.data_dir) as store:
            found = store.read(rejects.latest)
    if as_json:
        listed = [
            {**asdict(each), "payload": each.payload.decode(errors="backslashreplace")} for each in found
        ]
        print_json({"rejected": listed}, site.zone)
    elif found:
        rows = [(local(r.time, site.zone), r.count, r.topic, r.reason, _start_of(r.payload)) for r in found]
        print(table(("last", "times", "topic", "reason", "payload"), rows))
    else:
        print("No message has been rejected.")


def _start_of(payload: bytes) -> str:
    text = " ".join(payload[: rejects.KEPT_BYTES].decode(errors="backslashreplace").split())
    return text if len(text) <= SHOWN_CHARACTERS else f"{text[:SHOWN_CHARACTERS]}... ({len(payload):,} bytes)"
