"""Polling for what a provider does not report by itself: Twilio's delivery states, and a modem's replies."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

from config import Site
from connectors.channels import Channel, DeliveryError, HasInbox, HasStatus, twilio
from connectors.store import Store, Transaction
from connectors.store.outbox import OutboxEntry
from daemon.delivery import outcomes
from daemon.delivery.acknowledging import take_reply
from daemon.delivery.providers import Answer, Call, Provider

_AT_ONCE = 10


def has_inbox(provider: Provider) -> bool:
    return provider.sms is not None and provider.sms.provider == "gammu"


def read_inbox(channel: Channel) -> Answer:
    assert isinstance(channel, HasInbox)
    return Answer(replies=list(channel.replies()))


def status_poll(store: Store, provider: Provider, now: datetime) -> Callable[[Channel], Answer] | None:
    """The call that asks about the messages which are due to be asked about, if there are any."""
    if provider.sms and provider.sms.provider == "twilio":
        asked = store.write(_take_unconfirmed, provider.name, now)
        return partial(_statuses, asked) if asked else None
    return None


def record(tx: Transaction, site: Site, call: Call, now: datetime) -> None:
    for sender, text in call.answer.replies:
        take_reply(tx, site, sender, text, now)
    for entry, status in call.answer.statuses:
        take_twilio_status(tx, site, entry.id, entry.attempts, status, now)


def take_twilio_status(
    tx: Transaction, site: Site, delivery_id: int, attempt: int, status: str, now: datetime
) -> None:
    if status in twilio.DELIVERED:
        outcomes.delivered(tx, delivery_id, now)
    elif status in twilio.FAILED:
        outcomes.undelivered(tx, site, delivery_id, attempt, f"reported as {status}", now)


def _take_unconfirmed(tx: Transaction, provider: str, now: datetime) -> list[OutboxEntry]:
    # The next time to ask is set first, so that a question which fails is not repeated at once.
    asked = tx.outbox.unconfirmed(provider, now, _AT_ONCE)
    for entry in asked:
        outcomes.ask_later(tx, entry, now)
    return asked


def _statuses(asked: list[OutboxEntry], channel: Channel) -> Answer:
    assert isinstance(channel, HasStatus)
    statuses = []
    for entry in asked:
        try:
            statuses.append((entry, channel.status(entry.receipt or "")))
        except DeliveryError:
            break
    return Answer(statuses=statuses)
