"""Listening to the broker beside the service, without taking or storing anything."""

import sys
import time
from collections.abc import Iterator, Sequence

from config.mqtt import Mqtt, widest
from connectors.mqtt import BrokerError, Connection, Message

RETRY_S = 2.0


def listen(settings: Mqtt, asked: Sequence[str], own: Sequence[str], seconds: float) -> Iterator[Message]:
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
