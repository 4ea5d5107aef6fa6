"""`lakewarden import` of a short and a long file, and how long another writer had to wait meanwhile."""

import json
import os
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser, Namespace
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median
from typing import NamedTuple

from connectors.store import Store
from tests.sites import write_site

GAUGES = {"lake-level": 700, "inflow": 90, "outflow": 10}
START = datetime(2008, 5, 13)  # noqa: DTZ001


class Run(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float
    longest_wait_s: float


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--rows", type=int, default=1_000_000, help="of the long file; the short has a tenth")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "--folder", type=Path, default=Path(), help="on the disk whose commits are to be timed"
    )


def measure(args: Namespace) -> dict[str, float]:
    rounds = [[_run(args.folder, rows) for rows in (args.rows // 10, args.rows)] for _ in range(args.rounds)]
    return {
        "rows": args.rows,
        "tenth_s": round(median(short.wall_s for short, _ in rounds), 2),
        "whole_s": round(median(long.wall_s for _, long in rounds), 2),
        "time_ratio": round(median(long.wall_s / short.wall_s for short, long in rounds), 2),
        "cpu_ratio": round(median(long.cpu_s / short.cpu_s for short, long in rounds), 2),
        "cpu_s": round(median(long.cpu_s for _, long in rounds), 2),
        "peak_mb": round(max(long.peak_mb for _, long in rounds)),
        "longest_wait_s": round(max(long.longest_wait_s for _, long in rounds), 2),
    }


def _run(parent: Path, rows: int) -> Run:
    with tempfile.TemporaryDirectory(dir=parent.resolve()) as name, Store(Path(name, "data")) as store:
        site, table = write_site(Path(name)), Path(name, "readings.csv")
        _write_table(table, rows)
        command = [sys.executable, "-m", "daemon", "import", str(site), str(table), "--json"]
        began_s, waits_s = time.perf_counter(), [0.0]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
                asked_s = time.perf_counter()
                store.write(lambda tx: None)  # as the service would, to record a warning
                waits_s.append(time.perf_counter() - asked_s)
                time.sleep(0.02)
            took_s = time.perf_counter() - began_s
            answer = process.communicate()[0]
        if ended[1] or json.loads(answer)["stored"] != rows:
            raise RuntimeError(f"the import did not store {rows} rows")
    usage = ended[2]
    return Run(took_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6, max(waits_s))


def _write_table(path: Path, rows: int) -> None:
    """One gauge after the other each minute, in local time, and no value twice."""
    gauges = list(GAUGES.items())
    with path.open("w") as file:
        file.write("time,gauge,value\n")
        for row in range(rows):
            gauge, base = gauges[row % len(gauges)]
            file.write(f"{START + timedelta(minutes=row // len(gauges))},{gauge},{base + row / rows:.7f}\n")
