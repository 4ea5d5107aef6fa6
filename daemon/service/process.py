"""The service: its rivers, their schedule, its signals and its signs of life."""

import logging
import resource
import signal
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path

from apscheduler.schedulers.background import BackgroundScheduler

from config import Site
from connectors.liveness import notify_systemd, send_heartbeat
from connectors.store import Store, StoreError
from daemon.clock import Clock, wall_clock
from daemon.delivery import lock
from daemon.river.ensembles import EnsembleWorker
from daemon.river.running import River
from daemon.service import daily
from daemon.service.rain_fetcher import RainFetcher
from daemon.service.reloading import reload
from decision.warning.rule import CYCLE_H

log = logging.getLogger(__name__)

TICK_S = 0.25
CLOCK_STEP_S = 60.0
STAGGER_S = 0.2  # between the rivers' routine cycles, so that an urgent one never queues behind them all
HEARTBEAT_S = 300
DAILY_CHECK_S = 60


class Service:
    def __init__(self, sites: Mapping[Path, Site], clock: Clock = wall_clock) -> None:
        self._sites, self._clock = sites, clock
        self.rivers: dict[Path, River] = {}
        self._scheduler = BackgroundScheduler(
            timezone=UTC, job_defaults={"misfire_grace_time": None, "coalesce": True}
        )
        self._stop = self._reload = False

    def run(self, unwatched: Sequence[str] = ()) -> None:
        """Until SIGTERM or SIGINT. `unwatched` says which rivers could not be opened, for the operators."""
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            signal.signal(number, self._signalled)
        # A river holds about ten descriptors, and the usual soft limit is 1,024.
        hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (65536 if hard == resource.RLIM_INFINITY else hard, hard))
        with ExitStack() as stack:
            self._start(stack, list(unwatched))
            notify_systemd("READY=1")
            log.info("watching %s", ", ".join(river.site.name for river in self.rivers.values()))
            self._attend()
            notify_systemd("STOPPING=1")
        log.info("stopped")

    def _signalled(self, number: int, _frame: object) -> None:
        if number == signal.SIGHUP:
            self._reload = True
        else:
            self._stop = True

    def _start(self, stack: ExitStack, broken: list[str]) -> None:
        for site in self._sites.values():
            stack.enter_context(lock.hold(site.data_dir))
        worker = EnsembleWorker()
        for path, site in self._sites.items():
            try:
                store = stack.enter_context(Store(site.data_dir, outlive_disk=True))
                self.rivers[path] = River(site, store, self._clock, worker)
            except StoreError as error:
                broken.append(f"{site.name} is NOT being watched: {error}")
        if not self.rivers:
            raise StoreError("\n".join(broken))
        stack.callback(self._stop_rivers)
        stack.callback(worker.stop)
        for river in self.rivers.values():
            river.connect()
            river.watch()
        self._schedule("start")
        self._scheduler.start()
        stack.callback(self._scheduler.shutdown, wait=False)
        fetcher = RainFetcher([river.rain for river in self.rivers.values()], self._clock)
        fetcher.start()
        stack.callback(fetcher.stop)
        self._serve_pages(stack)
        for text in broken:
            self.tell_everyone("river_unwatched", text)

    def _stop_rivers(self) -> None:
        # Together, so that many rivers stop as soon as one.
        threads = [threading.Thread(target=river.stop) for river in self.rivers.values()]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()

    def _serve_pages(self, stack: ExitStack) -> None:
        addresses: dict[str, dict[str, River]] = defaultdict(dict)
        for river in self.rivers.values():
            if river.site.web is not None:
                addresses[river.site.web.listen][river.site.slug] = river
        for listen, rivers in addresses.items():
            from daemon.web.server import WebServer

            server = WebServer(listen, rivers)
            try:
                server.start()
            except OSError as error:
                text = (
                    f"The status page cannot listen on {listen} ({error}). Warnings go on. Change web.listen."
                )
                self.tell_everyone("page_down", text)
            else:
                stack.callback(server.stop)
                log.info("status page at %s", server.url)

    def tell_everyone(self, code: str, text: str) -> None:
        """Once to each set of operators, however many rivers they look after."""
        log.warning("%s", text)
        by_operators = {
            frozenset(person for person in river.site.subscribers if person.role == "operator"): river
            for river in self.rivers.values()
        }
        for river in by_operators.values():
            self._aside(river.tell_operators, code, text)

    def _schedule(self, cause: str) -> None:
        self._scheduler.remove_all_jobs()
        for place, river in enumerate(self.rivers.values()):
            first = datetime.now(UTC) + timedelta(seconds=place * STAGGER_S)
            hour, minute = timedelta(hours=CYCLE_H), timedelta(seconds=DAILY_CHECK_S)
            self._scheduler.add_job(river.wake, "date", [cause], run_date=first)
            self._scheduler.add_job(
                river.wake, "interval", ["schedule"], hours=CYCLE_H, next_run_time=first + hour
            )
            self._scheduler.add_job(
                daily.send_if_due, "interval", [river], seconds=DAILY_CHECK_S, start_date=first + minute
            )
        soon = datetime.now(UTC) + timedelta(seconds=10)
        self._scheduler.add_job(self.send_heartbeats, "interval", seconds=HEARTBEAT_S, next_run_time=soon)

    def send_heartbeats(self) -> None:
        """Rivers may share a URL; it then stays silent if any of them is unwell."""
        urls = [(river.site.health.heartbeat_url, river) for river in self.rivers.values()]
        unwell = {url for url, river in urls if url and not (river.last and river.health().healthy)}
        for url in {url for url, _ in urls if url} - unwell:
            send_heartbeat(url)

    def _attend(self) -> None:
        offset_s = self._offset_s()
        while not self._stop:
            time.sleep(TICK_S)
            if self._reload:
                self._reload = False
                for path, river in self.rivers.items():
                    self._aside(reload, river, path)
            step_s, offset_s = self._offset_s() - offset_s, self._offset_s()
            if abs(step_s) > CLOCK_STEP_S:
                # APScheduler goes by the time of day, and would sit out a step back.
                self._schedule("clock step")
                text = f"The machine's clock has jumped by {step_s / 60:+.0f} minutes. Check it."
                self.tell_everyone("clock_stepped", text)
            # A restart may cure a stuck process, but would only interrupt the rivers that are well.
            if any(river.health().alive for river in self.rivers.values()):
                notify_systemd("WATCHDOG=1")

    def _offset_s(self) -> float:
        return self._clock().timestamp() - time.monotonic()

    @staticmethod
    def _aside(work: Callable[..., None], *args: object) -> None:
        """The main thread feeds the watchdog, so it must not wait on any one river."""
        threading.Thread(target=work, args=args, daemon=True).start()
