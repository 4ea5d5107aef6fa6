"""The thread that empties one river's outbox. It exists only while something is owed or awaited."""

import logging
import math
import threading
import time
from datetime import datetime, timedelta

from config import InputError, Site
from connectors.store import Store, deliveries, memory, outbox
from connectors.store.database import Db
from daemon.clock import Clock
from daemon.delivery import outcomes
from daemon.delivery.acknowledging import remind
from daemon.delivery.dispatch import Dispatcher
from daemon.delivery.polling import has_inbox
from daemon.delivery.previews import preview
from daemon.delivery.queueing import catch_up, post
from decision.types.notices import OperatorNotice

log = logging.getLogger(__name__)

GLANCE_S = 0.5  # the clock may be set at any time, so no sleep is longer
REVIEW_EVERY_S = 0.25
INBOX_EVERY_S = 2
STOP_GRACE_S = 2
STALLED_AFTER = timedelta(minutes=2)


class Sender:
    """Sends what `post` has made owed. Any thread may call any method."""

    def __init__(self, site: Site, store: Store, clock: Clock) -> None:
        self._store, self._clock = store, clock
        self._stir = threading.Event()
        self._dispatch = Dispatcher(site, store, self._stir.set)
        self._state = threading.Condition()  # guards the next six
        self._thread: threading.Thread | None = None
        self._started = False
        self._drainers = 0
        self._new_site: Site | None = site
        self._calls = 0  # counts the calls for attention
        self._settled = 0  # the last one after which nothing was left to send at once
        self._fault: str | None = None
        self._queues: set[str] = set()
        self._alive_at = time.monotonic()
        self._unreached: str | None = None
        self._reviewed = self._inbox_call = -1  # the last calls that each has answered
        self._review_at = math.inf  # by the clock
        self._reviewed_at = self._inbox_at = 0.0  # monotonic
        self._last_time = clock()

    def start(self) -> None:
        with self._state:
            self._started = True
        self.wake()

    def stop(self) -> None:
        """Sends in flight get a moment to end. One that does not is still owed at the next start."""
        with self._state:
            self._started, thread = False, self._thread
        self._stir.set()
        if thread:
            thread.join(STOP_GRACE_S + 1)

    def wake(self) -> None:
        """The store may hold something new. Before `start`, it does nothing."""
        with self._state:
            self._calls += 1
            if self._wanted() and self._thread is None:
                self._alive_at = time.monotonic()
                self._thread = threading.Thread(target=self._run, name="courier", daemon=True)
                self._thread.start()
        self._stir.set()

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
                call = self._calls
                return self._state.wait_for(lambda: self._settled >= call, timeout_s) and not self._queues
            finally:
                self._drainers -= 1
                self._stir.set()
                if not self._wanted():  # the caller may close the store next
                    self._state.wait_for(lambda: self._thread is None, STOP_GRACE_S + 1)

    def stuck(self) -> str | None:
        """Why the courier itself is not working, if it is not. A provider that is down does not count."""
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
        now, lanes = self._clock(), self._dispatch.lanes
        spare_sms = any(lane.sms and not lane.outages for lane in lanes)
        for lane in lanes:
            since = lane.down_since
            if (
                since
                and now - since >= STALLED_AFTER
                and lane.name in self._queues
                and not (lane.sms and spare_sms)
            ):
                return f"messages cannot go out through {lane.name}: {lane.fault}"
        return None

    def _wanted(self) -> bool:
        return self._started or self._drainers > 0

    def _run(self) -> None:
        while True:
            self._stir.clear()
            self._alive_at, call, wanted = time.monotonic(), self._calls, self._wanted()
            try:
                sleep_s = self._work(call) if wanted else self._wind_down()
                self._fault = None
            except Exception as error:  # the store may come back, and then everything is still owed
                if self._fault is None:
                    log.exception("The outbox cannot be worked; trying again")
                self._fault, self._reviewed = f"{type(error).__name__}: {error}", -1
                sleep_s = GLANCE_S if wanted else math.inf
            if sleep_s < math.inf:
                self._stir.wait(sleep_s)
                continue
            with self._state:
                if not self._wanted() or (wanted and call == self._calls):
                    self._dispatch.dismiss_idle()
                    self._thread = None
                    self._state.notify_all()
                    return

    def _work(self, call: int) -> float:
        """One round. Returns how long to sleep; for ever if nothing is owed or awaited."""
        dispatch, now = self._dispatch, self._clock()
        self._take_news(now)
        if dispatch.record(now):
            self._reviewed = -1
        due = call != self._reviewed or now.timestamp() >= self._review_at
        wait_s = dispatch.launch(now) if due or self._queues else None
        # A review reads more than a send does, so under load it must not come with every one.
        if due and (
            not (dispatch.flights or wait_s) or time.monotonic() >= self._reviewed_at + REVIEW_EVERY_S
        ):
            self._review_at, self._queues, self._unreached = self._store.write(self._review, now)
            self._reviewed, self._reviewed_at = call, time.monotonic()
            wait_s = dispatch.launch(now)
            dispatch.ask_states(now)
        inbox = any(map(has_inbox, dispatch.lanes))
        if inbox and (call != self._inbox_call or time.monotonic() >= self._inbox_at):
            self._inbox_call, self._inbox_at = call, time.monotonic() + INBOX_EVERY_S
            dispatch.read_inboxes()
        if dispatch.flights or wait_s or dispatch.unrecorded:
            return min(wait_s or math.inf, REVIEW_EVERY_S)
        dispatch.dismiss_idle()
        with self._state:
            self._settled = call
            self._state.notify_all()
        return GLANCE_S if self._queues or inbox or self._review_at < math.inf else math.inf

    def _take_news(self, now: datetime) -> None:
        """Take up a new site file, or a clock that has been put back."""
        site = self._new_site
        if site is not None:
            self._dispatch.configure(site)
            self._store.write(_take_up, site, _template_fault(site), now)
            with self._state:
                if self._new_site is site:
                    self._new_site = None
        if site is not None or now < self._last_time:
            self._store.write(outbox.hasten, now)
            for lane in self._dispatch.lanes:
                lane.rest_until, lane.down_since = None, lane.down_since and min(lane.down_since, now)
            self._reviewed = -1
        self._last_time = now

    def _review(self, db: Db, now: datetime) -> tuple[float, set[str], str | None]:
        """Do what time has made due. Returns when to look again, the queues, and why no operator hears."""
        site, known = self._dispatch.site, {lane.name for lane in self._dispatch.lanes}
        outbox.release(db, now)
        timers = [remind(db, site, now)]
        for provider in outbox.queues(db) - known:
            outcomes.reroute(db, site, provider, now)
        timers.append(outcomes.report_failures(db, site, now))
        times = [timer.timestamp() for timer in timers if timer]
        again = min([outbox.next_due(db, now) or math.inf, *times])
        return again, outbox.queues(db), deliveries.operators_unreached(db)

    def _wind_down(self) -> float:
        deadline = time.monotonic() + STOP_GRACE_S
        while True:
            self._stir.clear()
            self._dispatch.record(self._clock())
            if not self._dispatch.flights or not self._stir.wait(deadline - time.monotonic()):
                return math.inf


def _template_fault(site: Site) -> str:
    try:
        if site.alerting.templates:
            preview(site)
    except InputError as error:
        return str(error)
    return ""


def _take_up(db: Db, site: Site, template_fault: str, now: datetime) -> None:
    catch_up(db, site, now)
    if template_fault != (memory.recall(db, "delivery.templates") or ""):
        memory.remember(db, "delivery.templates", template_fault)
        if template_fault:
            text = f"A template is broken, so the packaged text is used in its place. {template_fault}"
            post(db, site, [OperatorNotice(now, "template_broken", "", text)], now)
