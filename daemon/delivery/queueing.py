"""From a notice to its messages in the outbox. Nothing here sends."""

import logging
from collections.abc import Iterable, Sequence
from datetime import datetime

from config import Site
from connectors import cap
from connectors.store import Transaction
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


def enqueue(tx: Transaction, site: Site, notices: Sequence[Notice], now: datetime) -> None:
    """Store the notices, queue their messages and retire the ones that they supersede."""
    for notice in notices:
        if isinstance(notice, TownNotice):
            _enqueue_for_town(tx, site, notice, now)
        else:
            enqueue_to(tx, site, notice, audience.operators(site, notice.urgent), now)


def enqueue_report(tx: Transaction, site: Site, subject: str, html: str, now: datetime) -> None:
    """Queue the situation report for every official with an e-mail address."""
    officials = audience.contacts(site, (person for person in site.subscribers if person.role == "official"))
    mailed = (contact for contact in officials if contact.channel == "email")
    enqueue_to(tx, site, Bulletin(now, subject, html), mailed, now)


def enqueue_to(
    tx: Transaction, site: Site, notice: Posted, contacts: Iterable[Contact], now: datetime
) -> int:
    notice_id = tx.notices.add(notice)
    enqueue_stored(tx, site, notice_id, notice, contacts, now)
    return notice_id


def enqueue_stored(
    tx: Transaction,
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
        tx.outbox.add(notice_id, notice.town, routed, priority, now, reminder)
    else:
        urgent = isinstance(notice, OperatorNotice) and notice.urgent
        tx.outbox.add(notice_id, None, routed, URGENT if urgent else ROUTINE, now)


def catch_up(tx: Transaction, site: Site, now: datetime) -> None:
    """Queue each standing notice for whoever has been added since it went out."""
    towns = {town.id for town in site.towns}
    for alarm in tx.alarms.standing():
        if alarm.town not in towns:
            continue
        # Residents never hear a breach notice, so the one before it may be what stands for them.
        told = set[str]()
        for left_out in ("", Kind.BREACH) if alarm.level.means_leave else ("",):
            if found := tx.notices.newest(alarm.town, other_than=left_out):
                notice_id, notice = found
                told |= tx.outbox.addresses(notice_id)
                recipients = audience.of_town(site, alarm.town, notice.kind, alarm.reminders)
                newcomers = [contact for contact in recipients if contact.address not in told]
                enqueue_stored(tx, site, notice_id, notice, newcomers, now)
                told.update(contact.address for contact in newcomers)


def _enqueue_for_town(tx: Transaction, site: Site, notice: TownNotice, now: datetime) -> None:
    if notice.kind in (Kind.ALL_CLEAR, Kind.WATCH_ENDED):
        hooks = list(audience.webhooks(site, notice.town))
        alerted = tx.outbox.alerted(notice.town, staff_only=notice.kind is Kind.WATCH_ENDED)
        recipients = [contact for contact in alerted if contact.channel != "webhook"] + hooks
    else:
        # Whoever an earlier level was escalated to stays informed.
        told = {contact.address for contact in tx.outbox.alerted(notice.town, staff_only=True)}
        recipients = audience.of_town(site, notice.town, notice.kind, 0, told)
    notice_id = enqueue_to(tx, site, notice, recipients, now)
    tx.outbox.supersede(notice.town, notice_id, notice.kind in audience.TO_RESIDENTS, now)
    tx.alarms.follow(notice_id, notice, now)
    if notice.level.means_leave:  # "EXERCISE" must not be anybody's last word
        tx.outbox.withdraw_drills(now)
    if notice.kind is not Kind.BREACH:  # it changes no level
        languages = sorted({contact.language for contact in recipients} - {site.alerting.language})
        replaced = tx.cap.in_force(notice.town)
        try:
            document = cap.issue(site, notice, [site.alerting.language, *languages], replaced)
        except Exception:  # the messages matter more than their copy
            log.exception("No CAP document could be made for %s", notice.town)
        else:
            if document:
                tx.cap.add(document)


def _distance_km(site: Site, town_id: str) -> float:
    return next((town.river_km for town in site.towns if town.id == town_id), 0)
