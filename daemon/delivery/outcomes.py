"""What follows from the end of a send, or from a later report on it."""

import logging
from datetime import datetime, timedelta

from config import Site
from connectors.channels import DeliveryError
from connectors.store import Transaction, outbox
from connectors.store.outbox import OutboxEntry
from daemon.delivery import audience
from daemon.delivery.queueing import enqueue
from decision.types.notices import Drill, OperatorNotice, TownNotice

log = logging.getLogger(__name__)

TRIES_BEFORE_ALARM = 4
TRIES_BEFORE_SPARE = 2
ASK_AFTER = timedelta(seconds=10)
GIVE_UP_AFTER = timedelta(days=1)  # on a message to operators or a report; never on a town's
DRILL_LASTS = timedelta(hours=1)
DIGEST_EVERY = timedelta(minutes=5)
OUTAGE_NEWS_EVERY = timedelta(hours=1)
_NAMED = 10


def accepted(tx: Transaction, entry: OutboxEntry, provider: str, receipt: str | None, now: datetime) -> None:
    tx.outbox.accept(entry, provider, receipt, now, now + ASK_AFTER if receipt else None)
    if entry.town is None and isinstance(notice := tx.notices.get(entry.notice), OperatorNotice):
        tx.outbox.supersede_opposite(entry, notice, now)


def delivered(tx: Transaction, delivery_id: int, now: datetime) -> None:
    entry = tx.outbox.get(delivery_id)
    if entry and entry.state != "delivered":
        tx.outbox.deliver(entry, now)


def undelivered(tx: Transaction, site: Site, delivery_id: int, attempt: int, why: str, now: datetime) -> None:
    """A provider reports that a try has failed. A report on an earlier try, or a repeated one, is ignored."""
    entry = tx.outbox.get(delivery_id)
    if entry and (entry.state, entry.attempts) in (("accepted", attempt), ("queued", attempt - 1)):
        _failed(
            tx,
            site,
            entry._replace(attempts=attempt),
            entry.provider,
            DeliveryError(why, permanent=True),
            now,
        )


def ask_later(tx: Transaction, entry: OutboxEntry, now: datetime) -> None:
    """Ask again when the message is twice as old, for a day."""
    age = max(now - datetime.fromtimestamp(entry.changed, now.tzinfo), ASK_AFTER)
    tx.outbox.ask_at(entry.id, now + age if age < GIVE_UP_AFTER else None)


def failed(
    tx: Transaction, site: Site, entry: OutboxEntry, provider: str, error: DeliveryError, now: datetime
) -> None:
    row = tx.outbox.get(entry.id)
    if row and row.state == "queued" and row.attempts == entry.attempts:
        _failed(tx, site, row._replace(attempts=row.attempts + 1), provider, error, now)


def _failed(
    tx: Transaction, site: Site, entry: OutboxEntry, provider: str, error: DeliveryError, now: datetime
) -> None:
    tx.outbox.note_error(entry, f"{provider}: {error}", now)
    if error.pause_s:  # the provider waits; the message keeps its place
        return
    notice = tx.notices.get(entry.notice)
    refused = f"{entry.refused} {provider} " if error.permanent else entry.refused
    chain = audience.providers(site, entry.channel, entry.address)
    turn = chain.index(provider) + 1 if provider in chain else 0
    left = [name for name in chain[turn:] + chain[:turn] if f" {name} " not in refused]
    patience = DRILL_LASTS if isinstance(notice, Drill) else GIVE_UP_AFTER
    stale = not entry.latest or (not isinstance(notice, TownNotice) and now - notice.time > patience)
    if entry.spare_phone and site.sms and not stale and (not left or entry.attempts >= TRIES_BEFORE_SPARE):
        spare = outbox.Contact(entry.name, entry.role, entry.language, "sms", entry.spare_phone)
        tx.outbox.add(entry.notice, None, audience.routed(site, [spare]), (entry.rank, entry.river_km), now)
    if left and not stale:
        untried = left[0] != provider and (error.permanent or entry.attempts < len(chain))
        wait_s = min(5 * 2 ** min(entry.attempts - 1, 4), 30 if error.outage else 60)
        due = None if untried else now + timedelta(seconds=wait_s)
        tx.outbox.requeue(entry.id, left[0], refused, due)
    else:
        # A phone may be off or a mailbox full: while the order to leave stands, it is tried again.
        stands = isinstance(notice, TownNotice) and notice.level.means_leave
        stands = stands and not stale and not entry.reminder
        wait = min(max(now - notice.time, timedelta(minutes=10)), timedelta(hours=2))
        first = chain[0] if stands and chain else provider
        tx.outbox.fail(entry.id, first, now + wait if stands else None)
    # Only a town's messages raise the alarm, so a failure to tell operators breeds nothing.
    stuck = not left or (entry.attempts >= TRIES_BEFORE_ALARM and not error.outage)
    if isinstance(notice, TownNotice) and stuck and not stale:
        tx.outbox.flag(entry.id)


def reroute(tx: Transaction, site: Site, provider: str, now: datetime) -> None:
    """Move on the messages that wait at a provider which the site no longer has."""
    for entry in tx.outbox.queued_at(provider):
        failed(tx, site, entry, provider, DeliveryError("not in the site file", permanent=True), now)


def report_failures(tx: Transaction, site: Site, now: datetime) -> datetime | None:
    """Tell operators who is not being reached, many to a message. Returns when the next one is due."""
    if not tx.outbox.any_flagged():
        return None
    if (last := _recall_time(tx, "delivery.digest")) and last <= now < last + DIGEST_EVERY:
        return last + DIGEST_EVERY
    if failures := tx.outbox.take_flagged():
        lines = [f"{name} ({address}) in {town}: {error}" for town, name, address, error in failures[:_NAMED]]
        if len(failures) > _NAMED:
            lines.append(f"and {len(failures) - _NAMED} more")
        count = "1 message has" if len(failures) == 1 else f"{len(failures)} messages have"
        text = "\n".join([f"{count} not got through. Reach these people some other way.", *lines])
        log.warning("%s not got through; `lakewarden status` has the counts", count)
        urgent = any(alarm.level.means_leave for alarm in tx.alarms.standing())
        enqueue(tx, site, [OperatorNotice(now, "delivery_failed", "", text, urgent)], now)
        tx.values.set("delivery.digest", now.isoformat())
    return None


def provider_down(
    tx: Transaction, site: Site, entry: OutboxEntry, provider: str, why: str, now: datetime
) -> None:
    """Tell operators once for each outage that holds up a town's message, and at most hourly."""
    if entry.town is None or tx.values.get(f"delivery.down.{provider}"):
        return
    if (last := _recall_time(tx, f"delivery.outage.{provider}")) and abs(now - last) < OUTAGE_NEWS_EVERY:
        return
    text = f"Messages cannot go out through {provider}: {why}. They are kept and tried again."
    enqueue(tx, site, [OperatorNotice(now, "provider_down", provider, text, urgent=True)], now)
    tx.values.set(f"delivery.down.{provider}", why)
    tx.values.set(f"delivery.outage.{provider}", now.isoformat())


def provider_up(tx: Transaction, site: Site, provider: str, now: datetime) -> None:
    if why := tx.values.get(f"delivery.down.{provider}"):
        text = f"Messages could not go out through {provider} ({why}). They now do."
        enqueue(
            tx, site, [OperatorNotice(now, "provider_down", provider, text, urgent=True, ended=True)], now
        )
        tx.values.set(f"delivery.down.{provider}", "")


def _recall_time(tx: Transaction, name: str) -> datetime | None:
    text = tx.values.get(name)
    return datetime.fromisoformat(text) if text else None
