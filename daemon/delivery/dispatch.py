"""Which message goes next, and by which provider. Only the courier's thread comes here."""

import logging
import time
from collections import deque
from collections.abc import Callable
from datetime import datetime
from operator import methodcaller

from config import Site
from connectors.channels import DeliveryError
from connectors.messages.segments import segments
from connectors.store import Store, outbox
from connectors.store.database import Db
from connectors.store.outbox import OutboxEntry
from daemon.delivery import outcomes, polling
from daemon.delivery.composing import Composer
from daemon.delivery.providers import Flight, Provider, Worker, lanes, take_turn

log = logging.getLogger(__name__)

SYNC_EVERY_S = 0.2


class Dispatcher:
    def __init__(self, site: Site, store: Store, landed: Callable[[], None]) -> None:
        self._store, self._on_landing = store, landed
        self.flights: dict[Flight, Worker] = {}
        self._landings: deque[Flight] = deque()
        self.unrecorded: list[Flight] = []
        self._synced_at = 0.0
        self.lanes: list[Provider] = []
        self.configure(site)

    def configure(self, site: Site) -> None:
        """Sends in flight end under the old settings, and are recorded all the same."""
        self.dismiss_idle()
        self.site, self.lanes, self._letters = site, lanes(site), Composer(site, self._store)

    def dismiss_idle(self) -> None:
        for lane in self.lanes:
            lane.dismiss_idle()

    def record(self, now: datetime) -> bool:
        """Store how the flights have ended, in one commit. True if any has."""
        while self._landings:
            flight = self._landings.popleft()
            if worker := self.flights.pop(flight, None):
                if flight.lane in self.lanes:
                    flight.lane.idle.append(worker)
                else:
                    worker.dismiss()
                self._ended(flight, now)
        for flight in [flight for flight in self.flights if flight.deadline < time.monotonic()]:
            self.flights.pop(flight).dismiss()
            # A copy, because the thread that is left behind may yet write to its own.
            error = DeliveryError("no answer in time", outage=True)
            self._ended(Flight(flight.lane, flight.owed, flight.call, flight.started, error=error), now)
        ended = self.unrecorded
        if ended:
            self._write(ended, now)
            self.unrecorded = []
        return bool(ended)

    def launch(self, now: datetime) -> float | None:
        """Start every send that can start. Returns how soon a rate limit lets another go, if one waits."""
        # A provider that hung chooses last, so that the most urgent message is not the one to try it.
        awake = sorted((lane for lane in self.lanes if not lane.resting(now)), key=lambda lane: lane.hung)
        waits = [self._fill(lane, now) for lane in awake]
        return min(filter(None, waits), default=None)

    def ask_states(self, now: datetime) -> None:
        for lane in self._not_being_asked():
            if call := polling.about_states(self._store, lane, now):
                self._start(Flight(lane, None, call))

    def read_inboxes(self) -> None:
        for lane in filter(polling.has_inbox, self._not_being_asked()):
            self._start(Flight(lane, None, polling.replies))

    def _not_being_asked(self) -> list[Provider]:
        asked = {flight.lane.name for flight in self.flights if flight.owed is None}
        return [lane for lane in self.lanes if lane.name not in asked]

    def _fill(self, lane: Provider, now: datetime) -> float | None:
        sending = [flight.owed for flight in self.flights if flight.owed]
        busy = sum(flight.lane.name == lane.name for flight in self.flights if flight.owed)
        # A provider that was down is tried with one message before it is trusted with more.
        room = (1 if lane.outages else lane.connections) - busy
        if room <= 0:
            return None
        # One send at a time to an address, so that an older message cannot land after a newer one.
        engaged = {owed.address.lower() for owed in sending}
        for owed in self._store.read(self._candidates, lane, engaged, room):
            if owed.address.lower() in engaged:
                continue
            try:
                message = self._letters.write(owed, lane.sms, now)
            except Exception as error:  # one message that cannot be worded must not block the queue
                log.exception("Delivery %d could not be worded", owed.id)
                fault = DeliveryError(f"could not be worded ({type(error).__name__})", permanent=True)
                self.unrecorded.append(Flight(lane, owed, str, error=fault))
                self._on_landing()
                return None
            if lane.rate_per_s:
                units = segments(message.text) if lane.sms else 1
                if wait_s := take_turn(lane.account, units / lane.rate_per_s):
                    return wait_s
            self._start(Flight(lane, owed, methodcaller("send", message)))
            engaged.add(owed.address.lower())
            if (room := room - 1) == 0:
                break
        return None

    def _candidates(self, db: Db, lane: Provider, engaged: set[str], limit: int) -> list[OutboxEntry]:
        """Its own queue; and for an SMS provider, the queues of those that are down."""
        queues = [
            other for other in self.lanes if other is lane or (lane.sms and other.sms and other.outages)
        ]
        found = [owed for queue in queues for owed in outbox.ready(db, queue.name, lane.name, engaged, limit)]
        return sorted(found, key=lambda owed: owed.order)

    def _start(self, flight: Flight) -> None:
        worker = flight.lane.idle.pop() if flight.lane.idle else Worker(flight.lane, self._land)
        self.flights[flight] = worker
        worker.take(flight)

    def _land(self, flight: Flight) -> None:
        self._landings.append(flight)
        self._on_landing()

    def _ended(self, flight: Flight, now: datetime) -> None:
        self.unrecorded.append(flight)
        lane, error = flight.lane, flight.error
        if flight.owed is None:
            if error and str(error) != lane.enquiry_fault:
                log.error("Replies or reports cannot be fetched from %s: %s", lane.name, error)
            lane.enquiry_fault = str(error or "")
        elif error is None or not (error.outage or error.pause_s):
            lane.answered()
        elif error.outage or not lane.pause(error.pause_s, now):
            if lane.down_since is None:
                log.error("Messages cannot go out through %s: %s", lane.name, error)
            flight.error = DeliveryError(str(error), outage=True)
            lane.went_down(str(error), time.monotonic() - flight.started >= lane.timeout_s, now)

    def _write(self, ended: list[Flight], now: datetime) -> None:
        # A sync for every few sends would set the pace. A power cut repeats those since the last, no more.
        only_accepted = all(flight.owed and not flight.error for flight in ended)
        if only_accepted and time.monotonic() < self._synced_at + SYNC_EVERY_S:
            self._store.write_unsynced(self._write_ends, ended, now)
        else:
            self._store.write(self._write_ends, ended, now)
            self._synced_at = time.monotonic()

    def _write_ends(self, db: Db, ended: list[Flight], now: datetime) -> None:
        working = set()
        for flight in ended:
            provider, owed, error = flight.lane.name, flight.owed, flight.error
            if owed is None:
                polling.record(db, self.site, flight, now)
            elif error is None:
                outcomes.accepted(db, owed, provider, flight.result, now)
                working.add(provider)
            else:
                outcomes.failed(db, self.site, owed, provider, error, now)
                if error.outage:
                    outcomes.provider_down(db, self.site, owed, provider, str(error), now)
                    working.discard(provider)
        for provider in sorted(working):
            outcomes.provider_up(db, self.site, provider, now)
