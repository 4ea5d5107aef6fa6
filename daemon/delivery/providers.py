"""The providers that carry messages. Each has its own threads, so one that hangs holds up no other."""

import threading
import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from queue import SimpleQueue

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

LONGEST_BACKOFF_S = 30
LONGEST_THROTTLE_S = 60
_GATEWAYS: dict[str, Callable[[Sms], Channel]] = {"kannel": Kannel, "twilio": Twilio, "gammu": Gammu}


# Rate limits belong to the account, so every river in the process shares them.
_lock = threading.Lock()
_free_at: dict[Hashable, float] = {}


@dataclass(eq=False)
class Provider:
    """An SMS gateway, mail server or webhook: how to connect to it, and whether it is working."""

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
    poll_fault: str = ""
    backoff_until: datetime | None = None

    def backing_off(self, now: datetime) -> bool:
        return self.backoff_until is not None and now < self.backoff_until

    def pause(self, seconds: float, now: datetime) -> bool:
        """Wait as the provider asks. False once it has taken nothing for so long that it counts as down."""
        if not self.backing_off(now):
            self.paused_s += seconds
            self.backoff_until = now + timedelta(seconds=seconds)
        if self.paused_s <= LONGEST_THROTTLE_S:
            return True
        self.outages = self.outages or 1
        return False

    def went_down(self, fault: str, hung: bool, now: datetime) -> None:
        if not self.backing_off(now):  # sends that were under way together are one outage
            self.backoff_until = now + timedelta(seconds=min(2 ** min(self.outages, 5), LONGEST_BACKOFF_S))
            self.outages += 1
        self.down_since, self.fault, self.hung = self.down_since or now, fault, hung

    def answered(self) -> None:
        self.outages, self.down_since, self.hung, self.paused_s = 0, None, False, 0

    def close_idle(self) -> None:
        while self.idle:
            self.idle.pop().close()


def providers(site: Site) -> list[Provider]:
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


@dataclass(frozen=True)
class Answer:
    """What a provider gave back."""

    receipt: str | None = None  # its id of a message that it has taken
    statuses: Sequence[tuple[OutboxEntry, str]] = ()
    replies: Sequence[tuple[str, str]] = ()  # sender and text


@dataclass(eq=False)
class Call:
    """One call to a provider: a send, or with no `entry`, a poll."""

    provider: Provider
    entry: OutboxEntry | None
    run: Callable[[Channel], Answer]
    started: float = field(default_factory=time.monotonic)
    answer: Answer = field(default_factory=Answer)
    error: DeliveryError | None = None

    @property
    def deadline(self) -> float:
        # A socket's timeout starts again with every byte, and does not cover looking up a name.
        return self.started + 3 * self.provider.timeout_s


class Worker:
    """A thread with one connection. It never touches the store, so it can be left behind if it hangs."""

    def __init__(self, provider: Provider, on_finish: Callable[[Call], None]) -> None:
        self._calls: SimpleQueue[Call | None] = SimpleQueue()
        threading.Thread(
            target=self._work, args=(provider, on_finish), name=f"send-{provider.name}", daemon=True
        ).start()

    def take(self, call: Call) -> None:
        self._calls.put(call)

    def close(self) -> None:
        self._calls.put(None)

    def _work(self, provider: Provider, on_finish: Callable[[Call], None]) -> None:
        channel = None
        while call := self._calls.get():
            try:
                channel = channel or provider.connect()
                call.answer = call.run(channel)
            except DeliveryError as error:
                call.error = error
            except Exception as error:  # its text may hold a URL, so only its kind is kept
                call.error = DeliveryError(f"unexpected {type(error).__name__}")
            on_finish(call)
        if channel:
            channel.close()


def reserve(account: Hashable, seconds: float) -> float:
    """Occupy the account for this long and return 0; or, if it is occupied, return how long to wait."""
    with _lock:
        now = time.monotonic()
        wait_s = _free_at.get(account, now) - now
        if wait_s > 0:
            return wait_s
        _free_at[account] = now + seconds
        return 0
