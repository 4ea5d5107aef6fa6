"""An exercise through the real channels. It has no town and no level, and gives way to all real messages."""

import time
from collections.abc import Collection
from datetime import datetime

from config import Site
from connectors.store import Store, Transaction
from connectors.store.deliveries import Delivery
from connectors.store.outbox import Contact
from daemon.clock import wall_clock
from daemon.delivery import audience
from daemon.delivery.queueing import ROUTINE, enqueue_stored
from daemon.delivery.sender import Sender
from decision.types.notices import Drill

GROUPS = ("operators", "officials", "residents", "webhooks")


GONE = ("accepted", "delivered")


def recipients(site: Site, groups: Collection[str], town_id: str | None) -> list[Contact]:
    people = (
        person
        for person in site.subscribers
        if f"{person.role}s" in groups and (town_id is None or person.hears_of(town_id))
    )
    hooks = audience.webhooks(site, town_id) if "webhooks" in groups else ()
    return [*audience.contacts(site, people), *hooks]


def enqueue_drill(tx: Transaction, site: Site, contacts: list[Contact], by: str, now: datetime) -> int:
    """Returns the notice's id."""
    notice = Drill(now, by)
    notice_id = tx.notices.add(notice)
    # An operator gets one SMS from each provider: a dead one must not hide behind the others.
    phones = [contact for contact in contacts if contact.role == "operator" and contact.channel == "sms"]
    for place, sms in enumerate(site.sms):
        others = [other.title for other in site.sms if other is not sms]
        tx.outbox.add(notice_id, None, [(one, sms.title) for one in phones], ROUTINE, now, place, others)
    enqueue_stored(tx, site, notice_id, notice, contacts, now)
    return notice_id


def drill_by_service(
    site: Site, store: Store, contacts: list[Contact], by: str, wait_s: float
) -> list[Delivery]:
    notice_id = store.write(enqueue_drill, site, contacts, by, wall_clock())
    reporting = {
        sms.title for sms in site.sms if sms.provider == "twilio" or (sms.provider == "kannel" and site.web)
    }
    deadline = time.monotonic() + wait_s
    while True:
        rows = store.read(lambda tx: tx.deliveries.of_notice(notice_id))
        awaited = any(
            (row.state == "queued" and not row.error)
            or (row.state == "accepted" and row.provider in reporting)
            for row in rows
        )
        if not awaited or time.monotonic() >= deadline:
            return rows
        time.sleep(0.2 + len(rows) / 10_000)


def drill_alone(site: Site, contacts: list[Contact], by: str, wait_s: float) -> list[Delivery]:
    # From an outbox of its own, so that no real message moves and nothing is left to go out later.
    with Store(None) as store:
        notice_id = store.write(enqueue_drill, site, contacts, by, wall_clock())
        Sender(site, store, wall_clock).drain(wait_s)
        return store.read(lambda tx: tx.deliveries.of_notice(notice_id))
