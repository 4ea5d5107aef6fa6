"""A year of 5-minute readings and hourly cycles on one river: the cost of a cycle, memory and the store."""

import logging
import tempfile
import time
from argparse import ArgumentParser, Namespace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import psutil

from connectors.store import Store
from daemon.clock import SetClock
from daemon.river.running import River
from decision.lake.storage import level_at, volume_at
from decision.types.readings import Reading
from tests.sites import plain_site

START = datetime(2030, 1, 1, tzinfo=UTC)
EVERY_S, AN_HOUR = 300, 12
MONTH_DAYS, WEEK_H = 42, 7 * 24  # by then a cycle's window of 35 days has been full for a week


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--days", type=int, default=365)


def measure(args: Namespace) -> dict[str, float]:
    logging.disable()
    site, chance = plain_site(mqtt=None), np.random.default_rng(2008)
    # A lake that seeps, and so rises and falls with the seasons without filling.
    days = np.arange(args.days * 24 * AN_HOUR) * EVERY_S / 86400
    volume_m3 = volume_at(site.dams[0], 700) * (1 + 0.5 * np.sin(2 * np.pi * days / 365))
    inflow_m3s = 30 + 10 * np.sin(days / 3)
    values = {
        "lake-level": level_at(site.dams[0], volume_m3) + chance.normal(0, 0.005, days.size),
        "inflow": inflow_m3s * chance.normal(1, 0.02, days.size),
        "outflow": (inflow_m3s - np.gradient(volume_m3, EVERY_S)) * chance.normal(1, 0.02, days.size),
    }
    clock, cycle_ms, rss_mb, store_mb = SetClock(START), [], [], []
    with tempfile.TemporaryDirectory() as scratch, Store(Path(scratch)) as store:
        river = River(site, store, clock)
        for hour in range(args.days * 24):
            places = range(hour * AN_HOUR, (hour + 1) * AN_HOUR)
            times = [START + timedelta(seconds=EVERY_S * at) for at in places]
            clock.time = times[-1]
            for gauge, series in values.items():
                new = zip(times, series[places].tolist(), strict=True)
                rows = [Reading(gauge, when, value) for when, value in new]
                store.write(lambda tx, rows: tx.readings.add(rows), rows)
            began = time.process_time()
            if errors := river.cycle("schedule").errors:
                raise errors[0]
            cycle_ms.append(1000 * (time.process_time() - began))
            if hour + 1 in (MONTH_DAYS * 24, args.days * 24):
                rss_mb.append(psutil.Process().memory_info().rss / 2**20)
                store_mb.append(sum(file.stat().st_size for file in Path(scratch).iterdir()) / 2**20)
    return {
        "days": args.days,
        "cycle_ms_after_a_month": float(np.median(cycle_ms[: MONTH_DAYS * 24][-WEEK_H:])),
        "cycle_ms_at_the_end": float(np.median(cycle_ms[-WEEK_H:])),
        "rss_mb_after_a_month": rss_mb[0],
        "rss_mb_at_the_end": rss_mb[-1],
        "store_mb_at_the_end": store_mb[-1],
        "store_mb_per_day": (store_mb[-1] - store_mb[0]) / max(1, args.days - MONTH_DAYS),
    }
