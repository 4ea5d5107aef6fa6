"""From a notice to the messages that it owes. Nothing here sends."""

import logging
from collections.abc import Iterable, Sequence
from datetime import datetime

from config import Site
from connectors import cap
from connectors.store import alarms, notices, outbox
from connectors.store import cap as cap_documents
from connectors.store.database import Db
from connectors.store.outbox import Contact
from daemon.delivery import audience
from decision.types.notices import Bulletin, Kind, Notice, OperatorNotice, Posted, TownNotice

log = logging.getLogger(__name__)

_ORDER = (
    Kind.EMERGENCY,
    Kind.STAY_AWAY,
    Kind.BREACH,  # it and the next go to a few, who must not wait behind a whole town
    "urgent",
    Kind.WARNING,
    Kind.WATCH,
    Kind.ALL_CLEAR,
    Kind.WATCH_ENDED,
    "routine",
)
URGENT, ROUTINE = (_ORDER.index("urgent"), 0.0), (_ORDER.index("routine"), 0.0)


def post(db: Db, site: Site, notices: Sequence[Notice], now: datetime) -> None:
    """Store the notices, owe their messages and retire the ones that they supersede."""
    for notice in notices:
        if isinstance(notice, TownNotice):
            _post_to_town(db, site, notice, now)
        else:
            post_to(db, site, notice, audience.operators(site, notice.urgent), now)


def post_report(db: Db, site: Site, subject: str, html: str, now: datetime) -> None:
    """Owe every official with an e-mail address the situation report."""
    officials = audience.contacts(site, (person for person in site.subscribers if person.role == "official"))
    mailed = (contact for contact in officials if contact.channel == "email")
    post_to(db, site, Bulletin(now, subject, html), mailed, now)


def post_to(db: Db, site: Site, notice: Posted, contacts: Iterable[Contact], now: datetime) -> int:
    notice_id = notices.add(db, notice)
    owe(db, site, notice_id, notice, contacts, now)
    return notice_id


def owe(
    db: Db,
    site: Site,
    notice_id: int,
    notice: Posted,
    contacts: Iterable[Contact],
    now: datetime,
    reminder: int = 0,
) -> None:
    routed = audience.routed(site, contacts)
    if isinstance(notice, TownNotice):
        priority = (_ORDER.index(notice.kind), _distance_km(site, notice.town))
        outbox.owe(db, notice_id, notice.town, routed, priority, now, reminder)
    else:
        urgent = isinstance(notice, OperatorNotice) and notice.urgent
        outbox.owe(db, notice_id, None, routed, URGENT if urgent else ROUTINE, now)


def catch_up(db: Db, site: Site, now: datetime) -> None:
    """Owe each standing notice to whoever has been added since it went out."""
    towns = {town.id for town in site.towns}
    for alarm in alarms.standing(db):
        if alarm.town not in towns:
            continue
        # Residents never hear a breach notice, so the one before it may be what stands for them.
        told = set[str]()
        for left_out in ("", Kind.BREACH) if alarm.level.means_leave else ("",):
            if found := notices.newest(db, alarm.town, other_than=left_out):
                notice_id, notice = found
                told |= outbox.addresses(db, notice_id)
                recipients = audience.of_town(site, alarm.town, notice.kind, alarm.reminders)
                newcomers = [contact for contact in recipients if contact.address not in told]
                owe(db, site, notice_id, notice, newcomers, now)
                told.update(contact.address for contact in newcomers)


def _post_to_town(db: Db, site: Site, notice: TownNotice, now: datetime) -> None:
    if notice.kind in (Kind.ALL_CLEAR, Kind.WATCH_ENDED):
        hooks = list(audience.webhooks(site, notice.town))
        alerted = outbox.alerted(db, notice.town, staff_only=notice.kind is Kind.WATCH_ENDED)
        recipients = [contact for contact in alerted if contact.channel != "webhook"] + hooks
    else:
        # Whoever an earlier level was escalated to stays informed.
        told = {contact.address for contact in outbox.alerted(db, notice.town, staff_only=True)}
        recipients = audience.of_town(site, notice.town, notice.kind, 0, told)
    notice_id = post_to(db, site, notice, recipients, now)
    outbox.supersede(db, notice.town, notice_id, notice.kind in audience.TO_RESIDENTS, now)
    alarms.follow(db, notice_id, notice, now)
    if notice.level.means_leave:  # "EXERCISE" must not be anybody's last word
        outbox.withdraw_drills(db, now)
    if notice.kind is not Kind.BREACH:  # it changes no level
        languages = sorted({contact.language for contact in recipients} - {site.alerting.language})
        replaced = cap_documents.in_force(db, notice.town)
        try:
            document = cap.issue(site, notice, [site.alerting.language, *languages], replaced)
        except Exception:  # the messages matter more than their copy
            log.exception("No CAP document could be made for %s", notice.town)
        else:
            if document:
                cap_documents.add(db, document)


def _distance_km(site: Site, town_id: str) -> float:
    return next((town.river_km for town in site.towns if town.id == town_id), 0)
