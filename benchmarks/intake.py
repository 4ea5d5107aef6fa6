"""Messages through Mosquitto into durable commits, against a bare paho subscriber that only counts them."""

import json
import tempfile
import threading
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from statistics import median
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from connectors.store import Store
from daemon.clock import wall_clock
from daemon.intake import Intake
from tests.servers.mosquitto import Mosquitto
from tests.servers.process import until
from tests.sites import plain_site

TOPIC = "tongkou/tangjiashan/level"
START_S = int(datetime(2008, 5, 13, tzinfo=UTC).timestamp())


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--messages", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "--folder", type=Path, default=Path(), help="on the disk whose commits are to be timed"
    )


def measure(args: Namespace) -> dict[str, float]:
    rounds = []
    for _ in range(args.rounds):
        with tempfile.TemporaryDirectory(dir=args.folder.resolve()) as folder:
            rounds.append(_round(Path(folder), args.messages))
    bare_s, ours_s, stored = zip(*rounds, strict=True)
    return {
        "messages": args.messages,
        "bare_per_s": round(args.messages / median(bare_s)),
        "ours_per_s": round(args.messages / median(ours_s)),
        "vs_bare": round(median(bare / ours for bare, ours, _ in rounds), 2),
        "lost": args.messages * args.rounds - sum(stored),
    }


def _round(folder: Path, count: int) -> tuple[float, float, int]:
    """Each drains a queue that is full beforehand, so that the publisher's pace flatters neither."""
    payloads = [json.dumps({"time": START_S + n, "value": round(700 + n * 1e-4, 4)}) for n in range(count)]
    with Mosquitto(folder / "bare") as broker:
        bare_s = _drain(broker, payloads, _bare)
    with Mosquitto(folder / "ours") as broker, Store(folder / "data") as store:
        ours_s = _drain(broker, payloads, lambda broker, tally: _ours(broker, store, tally))
        return bare_s, ours_s, len(store.read(lambda tx: tx.readings.series("lake-level", None, None)))


Subscriber = Callable[[Any, Callable[[int], None]], Callable[[], object]]


def _drain(broker: Any, payloads: list[str], subscribe: Subscriber) -> float:
    """`subscribe` reports each delivery to a tally, and returns the way to stop it."""
    done, left = threading.Event(), len(payloads)

    def tally(count: int) -> None:
        nonlocal left
        left -= count
        if left <= 0:
            done.set()

    subscribe(broker, tally)()  # opens the session
    for first in range(0, len(payloads), 20_000):  # a client has only 65,535 packet numbers
        broker.publish(TOPIC, *payloads[first : first + 20_000])
    began_s = time.perf_counter()
    stop = subscribe(broker, tally)
    done.wait(300)
    took_s = time.perf_counter() - began_s
    stop()
    return took_s


def _bare(broker: Any, tally: Callable[[int], None]) -> Callable[[], object]:
    client, ready = Client(CallbackAPIVersion.VERSION2, "bare", clean_session=False), threading.Event()
    client.on_message = lambda *_: tally(1)
    client.on_subscribe = lambda *_: ready.set()
    client.connect("127.0.0.1", broker.port)
    client.subscribe(TOPIC, qos=1)
    client.loop_start()
    ready.wait(60)
    return lambda: (client.disconnect(), client.loop_stop())


def _ours(broker: Any, store: Store, tally: Callable[[int], None]) -> Callable[[], object]:
    site = plain_site(mqtt={"url": broker.url})
    intake = Intake(site, store, wall_clock, lambda stored, _: tally(len(stored)))
    intake.start()
    until(lambda: intake.connected)
    return intake.stop
