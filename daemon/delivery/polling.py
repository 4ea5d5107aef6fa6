"""What must be fetched because it is not brought: Twilio's delivery states, and a modem's replies."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from config import Site
from connectors.channels import DeliveryError, twilio
from connectors.channels.gammu import Gammu
from connectors.store import Store, outbox
from connectors.store.database import Db
from connectors.store.outbox import OutboxEntry
from daemon.delivery import outcomes
from daemon.delivery.acknowledging import take_reply
from daemon.delivery.providers import Flight, Provider

_AT_ONCE = 10


def has_inbox(lane: Provider) -> bool:
    return lane.sms is not None and lane.sms.provider == "gammu"


def replies(modem: Gammu) -> list[tuple[str, str]]:
    return list(modem.replies())


def about_states(store: Store, lane: Provider, now: datetime) -> Callable[[Any], Any] | None:
    if lane.sms and lane.sms.provider == "twilio":
        asked = store.write(_take_unconfirmed, lane.name, now)
        return partial(_statuses, asked) if asked else None
    return None


def record(db: Db, site: Site, flight: Flight, now: datetime) -> None:
    for subject, answer in flight.result or ():
        if has_inbox(flight.lane):
            take_reply(db, site, subject, answer, now)
        else:
            take_twilio_status(db, site, subject.id, subject.attempts, answer, now)


def take_twilio_status(
    db: Db, site: Site, delivery_id: int, attempt: int, status: str, now: datetime
) -> None:
    if status in twilio.DELIVERED:
        outcomes.delivered(db, delivery_id, now)
    elif status in twilio.FAILED:
        outcomes.undelivered(db, site, delivery_id, attempt, f"reported as {status}", now)


def _take_unconfirmed(db: Db, provider: str, now: datetime) -> list[OutboxEntry]:
    # The next time to ask is set first, so that a question which fails is not repeated at once.
    asked = outbox.unconfirmed(db, provider, now, _AT_ONCE)
    for owed in asked:
        outcomes.ask_later(db, owed, now)
    return asked


def _statuses(asked: list[OutboxEntry], account: twilio.Twilio) -> list[tuple[OutboxEntry, str]]:
    answers = []
    for owed in asked:
        try:
            answers.append((owed, account.status(owed.receipt or "")))
        except DeliveryError:
            break
    return answers
