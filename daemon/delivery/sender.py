"""The thread that empties one river's outbox. It exists only while something is queued or awaited."""

import logging
import math
import threading
import time
from datetime import datetime, timedelta

from config import InputError, Site
from connectors.store import Store, Transaction
from daemon.clock import Clock
from daemon.delivery import outcomes
from daemon.delivery.acknowledging import remind
from daemon.delivery.dispatch import Dispatcher
from daemon.delivery.polling import has_inbox
from daemon.delivery.previews import preview
from daemon.delivery.queueing import catch_up, enqueue
from decision.types.notices import OperatorNotice

log = logging.getLogger(__name__)

GLANCE_S = 0.5  # the clock may be set at any time, so no sleep is longer
REVIEW_EVERY_S = 0.25
INBOX_EVERY_S = 2
STOP_GRACE_S = 2
STALLED_AFTER = timedelta(minutes=2)


class Sender:
    """Sends what `enqueue` has put in the outbox. Any thread may call any method."""

    def __init__(self, site: Site, store: Store, clock: Clock) -> None:
        self._store, self._clock = store, clock
        self._wakeup = threading.Event()
        self._dispatcher = Dispatcher(site, store, self._wakeup.set)
        self._state = threading.Condition()  # guards the next six
        self._thread: threading.Thread | None = None
        self._started = False
        self._drainers = 0
        self._new_site: Site | None = site
        self._requests = 0  # counts the calls of `wake`
        self._settled = 0  # the last one after which nothing was left to send at once
        self._fault: str | None = None
        self._queues: set[str] = set()
        self._alive_at = time.monotonic()
        self._unreached: str | None = None
        self._reviewed = self._inbox_request = -1  # the last requests that each has answered
        self._review_at = math.inf  # by the clock
        self._reviewed_at = self._inbox_at = 0.0  # monotonic
        self._last_time = clock()

    def start(self) -> None:
        with self._state:
            self._started = True
        self.wake()

    def stop(self) -> None:
        """Sends under way get a moment to end. One that does not is still queued at the next start."""
        with self._state:
            self._started, thread = False, self._thread
        self._wakeup.set()
        if thread:
            thread.join(STOP_GRACE_S + 1)

    def wake(self) -> None:
        """The store may hold something new. Before `start`, it does nothing."""
        with self._state:
            self._requests += 1
            if self._wanted() and self._thread is None:
                self._alive_at = time.monotonic()
                self._thread = threading.Thread(target=self._run, name="sender", daemon=True)
                self._thread.start()
        self._wakeup.set()

    def reconfigure(self, site: Site) -> None:
        with self._state:
            self._new_site = site
        self.wake()

    def drain(self, timeout_s: float) -> bool:
        """Send all that is due now and wait for it, started or not.

        True if nothing is left in the queue; False if time ran out, or a message waits for another try.
        """
        with self._state:
            self._drainers += 1
            try:
                self.wake()
                request = self._requests
                return self._state.wait_for(lambda: self._settled >= request, timeout_s) and not self._queues
            finally:
                self._drainers -= 1
                self._wakeup.set()
                if not self._wanted():  # the caller may close the store next
                    self._state.wait_for(lambda: self._thread is None, STOP_GRACE_S + 1)

    def stuck(self) -> str | None:
        """Why the sender itself is not working, if it is not. A provider that is down does not count."""
        if self._fault:
            return f"the outbox cannot be worked: {self._fault}"
        if self._thread and time.monotonic() - self._alive_at > STALLED_AFTER.total_seconds():
            return "the outbox has not been looked at for minutes"
        return None

    def stalled(self) -> str | None:
        """Why the outbox is not draining, if it is not. Unlike `stuck`, it counts the providers' faults."""
        if fault := self.stuck():
            return fault
        if self._unreached:
            return f"no operator could be reached ({self._unreached}); mend it, then run `lakewarden drill`"
        now, providers = self._clock(), self._dispatcher.providers
        spare_sms = any(provider.sms and not provider.outages for provider in providers)
        for provider in providers:
            since = provider.down_since
            if (
                since
                and now - since >= STALLED_AFTER
                and provider.name in self._queues
                and not (provider.sms and spare_sms)
            ):
                return f"messages cannot go out through {provider.name}: {provider.fault}"
        return None

    def _wanted(self) -> bool:
        return self._started or self._drainers > 0

    def _run(self) -> None:
        while True:
            self._wakeup.clear()
            self._alive_at, request, wanted = time.monotonic(), self._requests, self._wanted()
            try:
                sleep_s = self._work(request) if wanted else self._wind_down()
                self._fault = None
            except Exception as error:  # the store may come back, and then everything is still queued
                if self._fault is None:
                    log.exception("The outbox cannot be worked; trying again")
                self._fault, self._reviewed = f"{type(error).__name__}: {error}", -1
                sleep_s = GLANCE_S if wanted else math.inf
            if sleep_s < math.inf:
                self._wakeup.wait(sleep_s)
                continue
            with self._state:
                if not self._wanted() or (wanted and request == self._requests):
                    self._dispatcher.close_idle()
                    self._thread = None
                    self._state.notify_all()
                    return

    def _work(self, request: int) -> float:
        """One round. Returns how long to sleep; for ever if nothing is queued or awaited."""
        dispatcher, now = self._dispatcher, self._clock()
        self._take_changes(now)
        if dispatcher.record(now):
            self._reviewed = -1
        due = request != self._reviewed or now.timestamp() >= self._review_at
        wait_s = dispatcher.start_sends(now) if due or self._queues else None
        # A review reads more than a send does, so under load it must not come with every one.
        if due and (
            not (dispatcher.calls or wait_s) or time.monotonic() >= self._reviewed_at + REVIEW_EVERY_S
        ):
            self._review_at, self._queues, self._unreached = self._store.write(self._review, now)
            self._reviewed, self._reviewed_at = request, time.monotonic()
            wait_s = dispatcher.start_sends(now)
            dispatcher.ask_states(now)
        inbox = any(map(has_inbox, dispatcher.providers))
        if inbox and (request != self._inbox_request or time.monotonic() >= self._inbox_at):
            self._inbox_request, self._inbox_at = request, time.monotonic() + INBOX_EVERY_S
            dispatcher.read_inboxes()
        if dispatcher.calls or wait_s or dispatcher.unrecorded:
            return min(wait_s or math.inf, REVIEW_EVERY_S)
        dispatcher.close_idle()
        with self._state:
            self._settled = request
            self._state.notify_all()
        return GLANCE_S if self._queues or inbox or self._review_at < math.inf else math.inf

    def _take_changes(self, now: datetime) -> None:
        """Take up a new site file, or a clock that has been put back."""
        site = self._new_site
        if site is not None:
            self._dispatcher.configure(site)
            self._store.write(_apply_site, site, _template_fault(site), now)
            with self._state:
                if self._new_site is site:
                    self._new_site = None
        if site is not None or now < self._last_time:
            self._store.write(lambda tx: tx.outbox.end_backoffs(now))
            for provider in self._dispatcher.providers:
                provider.backoff_until, provider.down_since = (
                    None,
                    provider.down_since and min(provider.down_since, now),
                )
            self._reviewed = -1
        self._last_time = now

    def _review(self, tx: Transaction, now: datetime) -> tuple[float, set[str], str | None]:
        """Do what time has made due. Returns when to look again, the queues, and why no operator hears."""
        site, known = self._dispatcher.site, {provider.name for provider in self._dispatcher.providers}
        tx.outbox.release(now)
        timers = [remind(tx, site, now)]
        for provider_name in tx.outbox.queues() - known:
            outcomes.reroute(tx, site, provider_name, now)
        timers.append(outcomes.report_failures(tx, site, now))
        times = [timer.timestamp() for timer in timers if timer]
        again = min([tx.outbox.next_due(now) or math.inf, *times])
        return again, tx.outbox.queues(), tx.deliveries.operators_unreached()

    def _wind_down(self) -> float:
        deadline = time.monotonic() + STOP_GRACE_S
        while True:
            self._wakeup.clear()
            self._dispatcher.record(self._clock())
            if not self._dispatcher.calls or not self._wakeup.wait(deadline - time.monotonic()):
                return math.inf


def _template_fault(site: Site) -> str:
    try:
        if site.alerting.templates:
            preview(site)
    except InputError as error:
        return str(error)
    return ""


def _apply_site(tx: Transaction, site: Site, template_fault: str, now: datetime) -> None:
    catch_up(tx, site, now)
    if template_fault != (tx.values.get("delivery.templates") or ""):
        tx.values.set("delivery.templates", template_fault)
        if template_fault:
            text = f"A template is broken, so the packaged text is used in its place. {template_fault}"
            enqueue(tx, site, [OperatorNotice(now, "template_broken", "", text)], now)
