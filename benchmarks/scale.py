"""One full cycle of 257 lakes and 1,000 towns in one process, with every diagram solved afresh."""

import multiprocessing
import resource
import tempfile
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from datetime import datetime
from functools import partial
from pathlib import Path

from benchmarks._earthquake import LAKES, servers, write_river
from connectors.store import Store
from daemon.clock import SetClock, wall_clock
from daemon.river.running import River
from daemon.sites import open_site
from decision.warning import threats

FEW = 26
NO_SERVER = servers("mqtt://127.0.0.1:1883", "smtp://127.0.0.1:2525")  # neither is ever reached


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--lakes", type=int, default=LAKES)


def measure(args: Namespace) -> dict[str, float]:
    from benchmarks.diagram import vs_pyagrum

    now, spawn = wall_clock(), multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as scratch:
        with ProcessPoolExecutor(mp_context=spawn) as pool:

            def rivers(name: str, count: int) -> list[Path]:
                write = partial(write_river, Path(scratch, name), now=now, tables=NO_SERVER)
                return list(pool.map(write, [LAKES, *range(count)]))

            runs = rivers("few", FEW), rivers("all", args.lakes)
        # Each in a new process, so that no cache is warm and the memory is its own.
        with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
            few, every = pool.map(partial(_cycle, now=now), runs)
    return {**every, "growth": every["cycle_s"] / few["cycle_s"], "vs_pyagrum": vs_pyagrum()}


def _cycle(paths: Sequence[Path], now: datetime) -> dict[str, float]:
    """The first river only loads the libraries, as a running service has done, and is not counted."""
    with ExitStack() as stack:
        began = time.perf_counter()
        sites = [open_site(path) for path in paths]
        first, *rivers = (River(s, stack.enter_context(Store(s.data_dir)), SetClock(now)) for s in sites)
        first.cycle("start")
        threats.solve.cache_clear()
        started = time.perf_counter()
        towns = warned = 0
        for river in rivers:
            step = river.cycle("schedule")
            if step.errors:
                raise step.errors[0]
            towns += len(step.assessment.towns)
            warned += sum(town.level.means_leave for town in step.assessment.towns)
        cycle_s = time.perf_counter() - started
    return {
        "lakes": len(rivers),
        "towns": towns,
        "diagrams_solved": threats.solve.cache_info().misses,
        "towns_warned": warned,
        "start_s": started - began,
        "cycle_s": cycle_s,
        "peak_rss_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }
