"""Which message goes next, and by which provider. Only the sender's thread comes here."""

import logging
import time
from collections import deque
from collections.abc import Callable
from datetime import datetime
from functools import partial

from config import Site
from connectors.channels import Channel, DeliveryError, Message
from connectors.messages.segments import segments
from connectors.store import Store, Transaction
from connectors.store.outbox import OutboxEntry
from daemon.delivery import outcomes, polling
from daemon.delivery.composing import Composer
from daemon.delivery.providers import Answer, Call, Provider, Worker, providers, reserve

log = logging.getLogger(__name__)

SYNC_EVERY_S = 0.2


class Dispatcher:
    """Hands the most urgent entries to the providers' threads, and records how each call ends."""

    def __init__(self, site: Site, store: Store, on_finish: Callable[[], None]) -> None:
        self._store, self._on_finish = store, on_finish
        self.calls: dict[Call, Worker] = {}
        self._finished: deque[Call] = deque()
        self.unrecorded: list[Call] = []
        self._synced_at = 0.0
        self.providers: list[Provider] = []
        self.configure(site)

    def configure(self, site: Site) -> None:
        """Sends under way end under the old settings, and are recorded all the same."""
        self.close_idle()
        self.site, self.providers, self._composer = site, providers(site), Composer(site, self._store)

    def close_idle(self) -> None:
        for provider in self.providers:
            provider.close_idle()

    def record(self, now: datetime) -> bool:
        """Store how the calls have ended, in one commit. True if any has."""
        while self._finished:
            call = self._finished.popleft()
            if worker := self.calls.pop(call, None):
                if call.provider in self.providers:
                    call.provider.idle.append(worker)
                else:
                    worker.close()
                self._ended(call, now)
        for call in [call for call in self.calls if call.deadline < time.monotonic()]:
            self.calls.pop(call).close()
            # A copy, because the thread that is left behind may yet write to its own.
            error = DeliveryError("no answer in time", outage=True)
            self._ended(Call(call.provider, call.entry, call.run, call.started, error=error), now)
        ended = self.unrecorded
        if ended:
            self._write(ended, now)
            self.unrecorded = []
        return bool(ended)

    def start_sends(self, now: datetime) -> float | None:
        """Start every send that can start. Returns how soon a rate limit lets another go, if one waits."""
        # A provider that hung chooses last, so that the most urgent message is not the one to try it.
        awake = sorted(
            (provider for provider in self.providers if not provider.backing_off(now)),
            key=lambda provider: provider.hung,
        )
        waits = [self._fill(provider, now) for provider in awake]
        return min(filter(None, waits), default=None)

    def ask_states(self, now: datetime) -> None:
        for provider in self._not_being_asked():
            if run := polling.status_poll(self._store, provider, now):
                self._start(Call(provider, None, run))

    def read_inboxes(self) -> None:
        for provider in filter(polling.has_inbox, self._not_being_asked()):
            self._start(Call(provider, None, polling.read_inbox))

    def _not_being_asked(self) -> list[Provider]:
        asked = {call.provider.name for call in self.calls if call.entry is None}
        return [provider for provider in self.providers if provider.name not in asked]

    def _fill(self, provider: Provider, now: datetime) -> float | None:
        sending = [call.entry for call in self.calls if call.entry]
        busy = sum(call.provider.name == provider.name for call in self.calls if call.entry)
        # A provider that was down is tried with one message before it is trusted with more.
        room = (1 if provider.outages else provider.connections) - busy
        if room <= 0:
            return None
        # One send at a time to an address, so that an older message cannot land after a newer one.
        busy_addresses = {entry.address.lower() for entry in sending}
        for entry in self._store.read(self._candidates, provider, busy_addresses, room):
            if entry.address.lower() in busy_addresses:
                continue
            try:
                message = self._composer.compose(entry, provider.sms, now)
            except Exception as error:  # one message that cannot be worded must not block the queue
                log.exception("Delivery %d could not be worded", entry.id)
                fault = DeliveryError(f"could not be worded ({type(error).__name__})", permanent=True)
                self.unrecorded.append(Call(provider, entry, lambda _: Answer(), error=fault))
                self._on_finish()
                return None
            if provider.rate_per_s:
                units = segments(message.text) if provider.sms else 1
                if wait_s := reserve(provider.account, units / provider.rate_per_s):
                    return wait_s
            self._start(Call(provider, entry, partial(_send, message)))
            busy_addresses.add(entry.address.lower())
            if (room := room - 1) == 0:
                break
        return None

    def _candidates(
        self, tx: Transaction, provider: Provider, busy_addresses: set[str], limit: int
    ) -> list[OutboxEntry]:
        """Its own queue; and for an SMS provider, the queues of those that are down."""
        queues = [
            other
            for other in self.providers
            if other is provider or (provider.sms and other.sms and other.outages)
        ]
        found = [
            entry
            for queue in queues
            for entry in tx.outbox.ready(queue.name, provider.name, busy_addresses, limit)
        ]
        return sorted(found, key=lambda entry: entry.order)

    def _start(self, call: Call) -> None:
        worker = call.provider.idle.pop() if call.provider.idle else Worker(call.provider, self._finish)
        self.calls[call] = worker
        worker.take(call)

    def _finish(self, call: Call) -> None:
        self._finished.append(call)
        self._on_finish()

    def _ended(self, call: Call, now: datetime) -> None:
        self.unrecorded.append(call)
        provider, error = call.provider, call.error
        if call.entry is None:
            if error and str(error) != provider.poll_fault:
                log.error("Replies or reports cannot be fetched from %s: %s", provider.name, error)
            provider.poll_fault = str(error or "")
        elif error is None or not (error.outage or error.pause_s):
            provider.answered()
        elif error.outage or not provider.pause(error.pause_s, now):
            if provider.down_since is None:
                log.error("Messages cannot go out through %s: %s", provider.name, error)
            call.error = DeliveryError(str(error), outage=True)
            provider.went_down(str(error), time.monotonic() - call.started >= provider.timeout_s, now)

    def _write(self, ended: list[Call], now: datetime) -> None:
        # A sync for every few sends would set the pace. A power cut repeats those since the last, no more.
        only_accepted = all(call.entry and not call.error for call in ended)
        if only_accepted and time.monotonic() < self._synced_at + SYNC_EVERY_S:
            self._store.write_unsynced(self._write_ends, ended, now)
        else:
            self._store.write(self._write_ends, ended, now)
            self._synced_at = time.monotonic()

    def _write_ends(self, tx: Transaction, ended: list[Call], now: datetime) -> None:
        working = set()
        for call in ended:
            provider_name, entry, error = call.provider.name, call.entry, call.error
            if entry is None:
                polling.record(tx, self.site, call, now)
            elif error is None:
                outcomes.accepted(tx, entry, provider_name, call.answer.receipt, now)
                working.add(provider_name)
            else:
                outcomes.failed(tx, self.site, entry, provider_name, error, now)
                if error.outage:
                    outcomes.provider_down(tx, self.site, entry, provider_name, str(error), now)
                    working.discard(provider_name)
        for provider_name in sorted(working):
            outcomes.provider_up(tx, self.site, provider_name, now)


def _send(message: Message, channel: Channel) -> Answer:
    return Answer(receipt=channel.send(message))
