"""An exercise through the real channels. It has no town and no level, and gives way to all real messages."""

from collections.abc import Collection
from datetime import datetime

from config import Site
from connectors.store import notices, outbox
from connectors.store.database import Db
from connectors.store.outbox import Contact
from daemon.delivery import audience
from daemon.delivery.queueing import ROUTINE, owe
from decision.types.notices import Drill

GROUPS = ("operators", "officials", "residents", "webhooks")


def recipients(site: Site, groups: Collection[str], town_id: str | None) -> list[Contact]:
    people = (
        person
        for person in site.subscribers
        if f"{person.role}s" in groups and (town_id is None or person.hears_of(town_id))
    )
    hooks = audience.webhooks(site, town_id) if "webhooks" in groups else ()
    return [*audience.contacts(site, people), *hooks]


def post_drill(db: Db, site: Site, contacts: list[Contact], by: str, now: datetime) -> int:
    """Returns the notice's id."""
    notice = Drill(now, by)
    notice_id = notices.add(db, notice)
    # An operator gets one SMS from each provider: a dead one must not hide behind the others.
    phones = [contact for contact in contacts if contact.role == "operator" and contact.channel == "sms"]
    for place, sms in enumerate(site.sms):
        others = [other.title for other in site.sms if other is not sms]
        outbox.owe(db, notice_id, None, [(one, sms.title) for one in phones], ROUTINE, now, place, others)
    owe(db, site, notice_id, notice, contacts, now)
    return notice_id
