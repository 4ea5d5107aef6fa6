"""From the reading that shows a breach to the first message accepted, in a process with many rivers."""

import json
import multiprocessing
import sys
import tempfile
import time
from argparse import ArgumentParser, Namespace
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks._earthquake import LAKES, servers, write_river
from connectors.store import Store
from daemon.clock import wall_clock
from tests.servers.mosquitto import Mosquitto
from tests.servers.process import Process, until
from tests.servers.smtp import MailServer


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--lakes", type=int, default=LAKES)
    parser.add_argument("--breaches", type=int, default=200, help="how many of them breach, one by one")


def measure(args: Namespace) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch, Mosquitto(Path(scratch)) as broker, MailServer() as mail:
        last = wall_clock() - timedelta(minutes=25)  # one gauge needs some minutes to confirm a breach
        write = partial(write_river, Path(scratch), now=last, tables=servers(broker.url, mail.url))
        with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
            paths = list(pool.map(write, range(args.lakes)))
        command = [sys.executable, "-m", "daemon", "run", *paths]
        with Process(command, Path(scratch, "log")) as daemon, broker.client() as gauges:
            began = time.perf_counter()
            levels_m = [until(partial(_level_m, path), "the first cycle", 600) for path in paths]
            start_s = time.perf_counter() - began

            def publish(number: int, minutes: int, fall_m: float) -> None:
                read = last + timedelta(minutes=minutes)
                payload = json.dumps({"time": read.isoformat(), "value": levels_m[number] - fall_m})
                gauges.publish(f"gauges/{number}/level", payload, qos=1)

            latencies_s = []
            for number in range(min(args.breaches, args.lakes)):
                publish(number, 5, 0.6)
                publish(number, 10, 1.5)
                time.sleep(0.5)
                if _told(mail, number, 0):
                    raise RuntimeError(f"river {number} had its emergency before the decisive reading")
                seen, published = len(mail.received), time.perf_counter()
                publish(number, 25, 5.0)
                until(partial(_told, mail, number, seen), f"the emergency of river {number}")
                latencies_s.append(time.perf_counter() - published)
            service = psutil.Process(daemon.child.pid)
            idle = service.cpu_percent(10) / 100
            rss_mb = sum(each.memory_info().rss for each in (service, *service.children())) / 2**20
    p50_s, p99_s = np.quantile(latencies_s, (0.5, 0.99))
    return {
        "lakes": args.lakes,
        "breaches": len(latencies_s),
        "p50_s": p50_s,
        "p99_s": p99_s,
        "max_s": max(latencies_s),
        "start_s": start_s,
        "rss_mb": rss_mb,
        "idle_cores": idle,
    }


def _level_m(path: Path) -> float | None:
    with Store(path.parent / "data") as store:
        cycle = store.read(lambda tx: tx.cycles.latest())
    return cycle.assessment.dams[0].level_m if cycle else None


def _told(mail: Any, number: int, since: int) -> bool:
    address = f"river{number}@example.org"
    return any(to == address and b"EMERGENCY" in email for to, email in mail.received[since:])
