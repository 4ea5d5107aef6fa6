"""One lane for each provider, with threads of its own, so that one which hangs holds up no other."""

import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from queue import SimpleQueue
from typing import Any

from config import Site
from config.delivery import Sms
from connectors.channels import Channel, DeliveryError
from connectors.channels.chat import Chat
from connectors.channels.gammu import MODEM_TIMEOUT_S, Gammu
from connectors.channels.kannel import Kannel
from connectors.channels.smtp import Mailer
from connectors.channels.twilio import Twilio
from connectors.channels.webhook import Hook
from connectors.store.outbox import OutboxEntry
from daemon.delivery.audience import SMTP

LONGEST_REST_S = 30
LONGEST_THROTTLE_S = 60
_GATEWAYS: dict[str, Callable[[Sms], Channel]] = {"kannel": Kannel, "twilio": Twilio, "gammu": Gammu}


_lock = threading.Lock()
_free_at: dict[Hashable, float] = {}


@dataclass(eq=False)
class Provider:
    name: str
    connect: Callable[[], Channel]
    account: Hashable
    connections: int
    rate_per_s: float | None
    timeout_s: float
    sms: Sms | None = None
    idle: list["Worker"] = field(default_factory=list)
    outages: int = 0  # in a row
    down_since: datetime | None = None
    fault: str = ""
    hung: bool = False
    paused_s: float = 0  # since it last took a message
    enquiry_fault: str = ""
    rest_until: datetime | None = None

    def resting(self, now: datetime) -> bool:
        return self.rest_until is not None and now < self.rest_until

    def pause(self, seconds: float, now: datetime) -> bool:
        """Wait as the provider asks. False once it has taken nothing for so long that it counts as down."""
        if not self.resting(now):
            self.paused_s += seconds
            self.rest_until = now + timedelta(seconds=seconds)
        if self.paused_s <= LONGEST_THROTTLE_S:
            return True
        self.outages = self.outages or 1
        return False

    def went_down(self, fault: str, hung: bool, now: datetime) -> None:
        if not self.resting(now):  # sends that were in flight together are one outage
            self.rest_until = now + timedelta(seconds=min(2 ** min(self.outages, 5), LONGEST_REST_S))
            self.outages += 1
        self.down_since, self.fault, self.hung = self.down_since or now, fault, hung

    def answered(self) -> None:
        self.outages, self.down_since, self.hung, self.paused_s = 0, None, False, 0

    def dismiss_idle(self) -> None:
        while self.idle:
            self.idle.pop().dismiss()


def lanes(site: Site) -> list[Provider]:
    """SMS providers come in the order to try them."""
    found = []
    for sms in site.sms:
        modem = sms.provider == "gammu"
        found.append(
            Provider(
                sms.title,
                partial(_GATEWAYS[sms.provider], sms),
                (sms.url, sms.username, sms.spool_dir),
                1 if modem else sms.connections,
                sms.rate_per_s,
                sms.timeout_s or (MODEM_TIMEOUT_S if modem else 10),
                sms,
            )
        )
    if smtp := site.smtp:
        connect = partial(Mailer, smtp, site.issuer)
        found.append(
            Provider(
                SMTP, connect, (smtp.url, smtp.username), smtp.connections, smtp.rate_per_s, smtp.timeout_s
            )
        )
    for hook in site.webhooks:
        channel: type[Hook | Chat] = Hook if hook.format == "json" else Chat
        found.append(Provider(hook.id, partial(channel, hook), hook.url, 1, hook.rate_per_s, hook.timeout_s))
    return found


@dataclass(eq=False)
class Flight:
    """One call to a provider: a send, or with no `owed`, a question."""

    lane: Provider
    owed: OutboxEntry | None
    call: Callable[[Any], Any]
    started: float = field(default_factory=time.monotonic)
    result: Any = None
    error: DeliveryError | None = None

    @property
    def deadline(self) -> float:
        # A socket's timeout starts again with every byte, and does not cover looking up a name.
        return self.started + 3 * self.lane.timeout_s


class Worker:
    """A thread with one connection. It never touches the store, so it can be left behind if it hangs."""

    def __init__(self, lane: Provider, landed: Callable[[Flight], None]) -> None:
        self._flights: SimpleQueue[Flight | None] = SimpleQueue()
        threading.Thread(
            target=self._work, args=(lane, landed), name=f"send-{lane.name}", daemon=True
        ).start()

    def take(self, flight: Flight) -> None:
        self._flights.put(flight)

    def dismiss(self) -> None:
        self._flights.put(None)

    def _work(self, lane: Provider, landed: Callable[[Flight], None]) -> None:
        channel = None
        while flight := self._flights.get():
            try:
                channel = channel or lane.connect()
                flight.result = flight.call(channel)
            except DeliveryError as error:
                flight.error = error
            except Exception as error:  # its text may hold a URL, so only its kind is kept
                flight.error = DeliveryError(f"unexpected {type(error).__name__}")
            landed(flight)
        if channel:
            channel.close()


def take_turn(account: Hashable, seconds: float) -> float:
    """Occupy the account for this long and return 0; or, if it is occupied, return how long to wait."""
    with _lock:
        now = time.monotonic()
        wait_s = _free_at.get(account, now) - now
        if wait_s > 0:
            return wait_s
        _free_at[account] = now + seconds
        return 0
