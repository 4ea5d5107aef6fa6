"""What follows from the end of a send, or from a later report on it."""

import logging
from datetime import datetime, timedelta

from config import Site
from connectors.channels import DeliveryError
from connectors.store import alarms, memory, notices, outbox
from connectors.store.database import Db
from connectors.store.outbox import OutboxEntry
from daemon.delivery import audience
from daemon.delivery.queueing import post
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


def accepted(db: Db, owed: OutboxEntry, provider: str, receipt: str | None, now: datetime) -> None:
    outbox.accept(db, owed, provider, receipt, now, now + ASK_AFTER if receipt else None)
    if owed.town is None and isinstance(notice := notices.get(db, owed.notice), OperatorNotice):
        outbox.overtake(db, owed, notice, now)


def delivered(db: Db, delivery_id: int, now: datetime) -> None:
    owed = outbox.get(db, delivery_id)
    if owed and owed.state != "delivered":
        outbox.update(
            db, owed.id, state="delivered", attempts=max(owed.attempts, 1), error=None, changed=now, due=None
        )


def undelivered(db: Db, site: Site, delivery_id: int, attempt: int, why: str, now: datetime) -> None:
    """A provider reports that a try has failed. A report on an earlier try, or a repeated one, is ignored."""
    owed = outbox.get(db, delivery_id)
    if owed and (owed.state, owed.attempts) in (("accepted", attempt), ("queued", attempt - 1)):
        _failed(
            db, site, owed._replace(attempts=attempt), owed.provider, DeliveryError(why, permanent=True), now
        )


def ask_later(db: Db, owed: OutboxEntry, now: datetime) -> None:
    """Ask again when the message is twice as old, for a day."""
    age = max(now - datetime.fromtimestamp(owed.changed, now.tzinfo), ASK_AFTER)
    outbox.update(db, owed.id, due=now + age if age < GIVE_UP_AFTER else None)


def failed(db: Db, site: Site, owed: OutboxEntry, provider: str, error: DeliveryError, now: datetime) -> None:
    row = outbox.get(db, owed.id)
    if row and row.state == "queued" and row.attempts == owed.attempts:
        _failed(db, site, row._replace(attempts=row.attempts + 1), provider, error, now)


def _failed(
    db: Db, site: Site, owed: OutboxEntry, provider: str, error: DeliveryError, now: datetime
) -> None:
    outbox.update(
        db, owed.id, attempts=owed.attempts, error=f"{provider}: {error}", changed=now, receipt=None
    )
    if error.pause_s:  # the provider waits; the message keeps its place
        return
    notice = notices.get(db, owed.notice)
    refused = f"{owed.refused} {provider} " if error.permanent else owed.refused
    chain = audience.providers(site, owed.channel, owed.address)
    turn = chain.index(provider) + 1 if provider in chain else 0
    left = [name for name in chain[turn:] + chain[:turn] if f" {name} " not in refused]
    patience = DRILL_LASTS if isinstance(notice, Drill) else GIVE_UP_AFTER
    stale = not owed.latest or (not isinstance(notice, TownNotice) and now - notice.time > patience)
    if owed.spare_phone and site.sms and not stale and (not left or owed.attempts >= TRIES_BEFORE_SPARE):
        spare = outbox.Contact(owed.name, owed.role, owed.language, "sms", owed.spare_phone)
        outbox.owe(db, owed.notice, None, audience.routed(site, [spare]), (owed.rank, owed.river_km), now)
    if left and not stale:
        untried = left[0] != provider and (error.permanent or owed.attempts < len(chain))
        wait_s = min(5 * 2 ** min(owed.attempts - 1, 4), 30 if error.outage else 60)
        due = None if untried else now + timedelta(seconds=wait_s)
        outbox.update(db, owed.id, state="queued", provider=left[0], refused=refused, due=due)
    else:
        # A phone may be off or a mailbox full: while the order to leave stands, it is tried again.
        stands = isinstance(notice, TownNotice) and notice.level.means_leave
        stands = stands and not stale and not owed.reminder
        wait = min(max(now - notice.time, timedelta(minutes=10)), timedelta(hours=2))
        first = chain[0] if stands and chain else provider
        outbox.update(
            db, owed.id, state="failed", provider=first, refused="", due=now + wait if stands else None
        )
    # Only a town's messages raise the alarm, so a failure to tell operators breeds nothing.
    stuck = not left or (owed.attempts >= TRIES_BEFORE_ALARM and not error.outage)
    if isinstance(notice, TownNotice) and stuck and not stale:
        outbox.flag(db, owed.id)


def reroute(db: Db, site: Site, provider: str, now: datetime) -> None:
    """Move on the messages that wait at a provider which the site no longer has."""
    for owed in outbox.queued_at(db, provider):
        failed(db, site, owed, provider, DeliveryError("not in the site file", permanent=True), now)


def report_failures(db: Db, site: Site, now: datetime) -> datetime | None:
    """Tell operators who is not being reached, many to a message. Returns when the next one is due."""
    if not outbox.any_flagged(db):
        return None
    if (last := _recall_time(db, "delivery.digest")) and last <= now < last + DIGEST_EVERY:
        return last + DIGEST_EVERY
    if failures := outbox.take_flagged(db):
        lines = [f"{name} ({address}) in {town}: {error}" for town, name, address, error in failures[:_NAMED]]
        if len(failures) > _NAMED:
            lines.append(f"and {len(failures) - _NAMED} more")
        count = "1 message has" if len(failures) == 1 else f"{len(failures)} messages have"
        text = "\n".join([f"{count} not got through. Reach these people some other way.", *lines])
        log.warning("%s not got through; `lakewarden status` has the counts", count)
        urgent = any(alarm.level.means_leave for alarm in alarms.standing(db))
        post(db, site, [OperatorNotice(now, "delivery_failed", "", text, urgent)], now)
        memory.remember(db, "delivery.digest", now.isoformat())
    return None


def provider_down(db: Db, site: Site, owed: OutboxEntry, provider: str, why: str, now: datetime) -> None:
    """Tell operators once for each outage that holds up a town's message, and at most hourly."""
    if owed.town is None or memory.recall(db, f"delivery.down.{provider}"):
        return
    if (last := _recall_time(db, f"delivery.outage.{provider}")) and abs(now - last) < OUTAGE_NEWS_EVERY:
        return
    text = f"Messages cannot go out through {provider}: {why}. They are kept and tried again."
    post(db, site, [OperatorNotice(now, "provider_down", provider, text, urgent=True)], now)
    memory.remember(db, f"delivery.down.{provider}", why)
    memory.remember(db, f"delivery.outage.{provider}", now.isoformat())


def provider_up(db: Db, site: Site, provider: str, now: datetime) -> None:
    if why := memory.recall(db, f"delivery.down.{provider}"):
        text = f"Messages could not go out through {provider} ({why}). They now do."
        post(db, site, [OperatorNotice(now, "provider_down", provider, text, urgent=True, ended=True)], now)
        memory.remember(db, f"delivery.down.{provider}", "")


def _recall_time(db: Db, name: str) -> datetime | None:
    text = memory.recall(db, name)
    return datetime.fromisoformat(text) if text else None
