"""One running site. It has its own thread, so that no other river can delay it."""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from config import Site
from connectors.store import Store, audit, sites
from daemon.clock import Clock
from daemon.delivery import Sender
from daemon.intake import Intake
from daemon.intake.importing import advance_import
from daemon.river.cycling import run_cycle
from daemon.river.debounce import Debouncer
from daemon.river.ensembles import EnsembleWorker, RiverEnsembles
from daemon.river.mirror import Mirror
from daemon.river.rain_forecasts import RainForecasts
from daemon.river.record import load_state, tell
from daemon.river.reports import OutlookFiles
from daemon.river.troubles import RELOAD_REFUSED, ServiceTroubles, log_notice
from decision.cycle import Step
from decision.triggers import needs_close_watch, needs_cycle
from decision.types.assessment import Assessment
from decision.types.notices import OperatorNotice, Trouble
from decision.types.readings import Reading
from decision.types.reports import Report

log = logging.getLogger(__name__)

TICK_S = 0.5  # how soon another process's write is noticed
HOUSEKEEPING_S = 5.0
RETRY_S = 30.0  # after a failed cycle
CLOSE_WATCH_S = 300.0  # between cycles while a lake is at its crest or a flood is passing
OVERDUE_S = 3660.0  # the schedule has missed its hour
HUNG_S = 300.0


@dataclass(frozen=True)
class RiverHealth:
    healthy: bool  # cycles complete and the outbox drains
    problems: tuple[str, ...]  # why not
    alive: bool  # false if a restart might help: a provider that is down does not count
    last_cycle: datetime | None
    broker_connected: bool | None  # None without a broker
    troubles: tuple[Trouble, ...]  # of the service itself; the assessment has those of the river


class River:
    def __init__(self, site: Site, store: Store, clock: Clock, worker: EnsembleWorker | None = None) -> None:
        """Without a worker there are no ensembles, and the quick flood estimates serve."""
        self.site, self.store, self.clock = site, store, clock
        self.sender = Sender(site, store, clock)
        self.intake = Intake(site, store, clock, self._stored)
        self.mirror = Mirror(site, store, clock)
        self.rain = RainForecasts(site, store, clock, lambda: self.wake("rain forecast"))
        self.last: Assessment | None = None
        self._version = sites.version(site)
        self._ensembles = RiverEnsembles(store, worker, lambda: self.wake("new flood ensemble"))
        self._outlook_files = OutlookFiles()
        self._calls = Debouncer()
        self._cycling = threading.RLock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._watch, name=f"river {site.slug}", daemon=True)
        self._tried = self._ticked = time.monotonic()
        self._failure: Trouble | None = None
        self._bad_reload: Trouble | None = None
        self._troubles = ServiceTroubles(store)
        self._published: dict[str, str] = {}

    def connect(self) -> None:
        """Start taking readings and sending messages."""
        self.store.write(
            lambda tx: tx.audit.record(
                self.clock(), audit.SERVICE, "start", self.site.slug, site_version=self._version
            )
        )
        for part in (self.sender, self.intake, self.mirror):
            part.start()

    def watch(self) -> None:
        """Start running the cycles that are called for."""
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._calls.call("stop")
        if self._thread.is_alive():
            self._thread.join(5)
        for part in (self.intake, self.mirror, self.sender):
            part.stop()
        self.store.write(lambda tx: tx.audit.record(self.clock(), audit.SERVICE, "stop", self.site.slug))

    def wake(self, cause: str) -> None:
        """Start a cycle soon."""
        self._calls.call(cause)

    def cycle(self, cause: str) -> Step:
        with self._cycling:
            result = None
            while result is None:
                result = run_cycle(self.store, self.site, self._version, self._ensembles, cause, self.clock())
            self.sender.wake()
            self._log(result)
            self.last = result.assessment
            self._publish_levels()
            self.mirror.wake()
            return result

    def reload(self, site: Site) -> None:
        with self._cycling:
            self.site, self._version, self._bad_reload = site, sites.version(site), None
            self.store.write(
                lambda tx: tx.audit.record(
                    self.clock(), audit.SERVICE, "reload", site.slug, site_version=self._version
                )
            )
            self.sender.reconfigure(site)
            self.intake.reconfigure(site)
            self.mirror.reconfigure(site)
            self.rain.reconfigure(site)
        self.wake("reload")

    def refuse_reload(self, why: str) -> None:
        text = f"{RELOAD_REFUSED} {why}"
        self._bad_reload = Trouble("reload_failed", self.site.slug, text)
        # Each attempt is answered, even while an earlier one stands.
        self._troubles.tell_again("reload_failed")
        self._housekeeping()

    def tell_operators(self, code: str, text: str) -> None:
        now = self.clock()
        self.store.write(tell, self.site, [OperatorNotice(now, code, self.site.slug, text)], now)
        self.sender.wake()

    def health(self) -> RiverHealth:
        problems = [self._failure.text] if self._failure else []
        if self._thread.ident is not None and time.monotonic() - self._ticked > HUNG_S:
            problems.append(f"A cycle has not ended for {HUNG_S / 60:.0f} minutes. Restart the service.")
        alive = not problems and not self.sender.stuck()
        problems += filter(None, [self.sender.stalled()])
        connected = self.intake.connected if self.site.mqtt else None
        last_cycle = self.last.time if self.last else None
        return RiverHealth(not problems, tuple(problems), alive, last_cycle, connected, self._troubles.told)

    def _stored(self, readings: Sequence[Reading], reports: Sequence[Report]) -> None:
        try:
            urgent = any(needs_cycle(self.site, self.last, reading) for reading in readings)
        except Exception:
            log.exception("%s: could not weigh a reading", self.site.slug)
            urgent = True
        if urgent or reports:
            self.wake("report" if reports else "reading")
        self.mirror.wake()

    def _watch(self) -> None:
        outside, housekeeping_at = self.store.outside_version(), 0.0
        while not self._stopping.is_set():
            cause = self._calls.wait(TICK_S)
            self._ticked = time.monotonic()
            try:
                if (cause := cause or self._overdue()) and not self._stopping.is_set():
                    self._try_cycle(cause)
                    housekeeping_at = 0.0
                if outside != (outside := self.store.outside_version()):
                    self.sender.wake()
                    self.wake("operator")
                if time.monotonic() >= housekeeping_at:
                    housekeeping_at = time.monotonic() + HOUSEKEEPING_S
                    self._housekeeping()
            except Exception:
                log.exception("%s: the store or a connector failed", self.site.slug)
                self._stopping.wait(HOUSEKEEPING_S)

    def _overdue(self) -> str | None:
        waited_s = time.monotonic() - self._tried
        if self._failure and waited_s > RETRY_S:
            return "retry"
        if self.last and waited_s > CLOSE_WATCH_S and needs_close_watch(self.last):
            return "close watch"
        return "overdue" if waited_s > OVERDUE_S else None

    def _try_cycle(self, cause: str) -> None:
        self._tried = time.monotonic()
        try:
            self.cycle(cause)
            self._failure = None
        except Exception as error:
            log.exception("%s: the cycle failed", self.site.slug)
            text = (
                f"Cycles are failing ({type(error).__name__}: {error}), so NO automatic warning will go out. "
                "Watch the lake yourself; `lakewarden warn` still works."
            )
            self._failure = Trouble("cycle_failed", self.site.slug, text, urgent=True)
            self._publish_levels()

    def _housekeeping(self) -> None:
        with self._cycling:
            now = self.clock()
            if self._outlook_files.take(self.site, self.store, now):
                self.wake("outside forecast")
            if advance_import(self.store):  # one whose process died after its commit
                self.wake("import")
            if self._troubles.tell(self.site, self._standing(), now):
                self.sender.wake()
            self.store.return_to_disk()
            self.intake.set_healthy(self.health().healthy)

    def _standing(self) -> Iterator[Trouble]:
        yield from filter(None, (self._failure, self._bad_reload, self._ensembles.trouble))
        yield from self._outlook_files.troubles
        for part in (self.intake, self.mirror, self.rain):
            yield from part.troubles()
        if self.store.disk_error:
            text = (
                f"The disk of {self.site.data_dir} takes no more ({self.store.disk_error}). Warnings still "
                "go out, from memory. Free some room; do not restart until you hear that this has ended."
            )
            yield Trouble("disk_full", self.site.slug, text, urgent=True)

    def _publish_levels(self) -> None:
        """From the store, so that an operator's warning reaches the sirens even while cycles fail."""
        state, site = self.store.read(load_state), self.site
        if state is None or site.mqtt is None:
            return
        for town in site.towns:
            topic = f"{site.mqtt.prefix}/{site.slug}/towns/{town.id}/level"
            if self._published.get(topic) != (level := state.town(town.id).level):
                self.intake.publish(topic, level.value, retain=True)
                self._published[topic] = level

    def _log(self, result: Step) -> None:
        started = [n for n in result.notices if isinstance(n, OperatorNotice) and not n.ended]
        for error in result.errors if started else ():
            log.error("%s: part of a cycle failed", self.site.slug, exc_info=error)
        for notice in result.notices:
            if isinstance(notice, OperatorNotice):
                log_notice(self.site, notice)
            else:
                log.info("%s: %s: %s (%s)", self.site.slug, notice.town, notice.kind, notice.reason)
