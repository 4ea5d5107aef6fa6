"""Officials say that they have heard; until one does, the message is repeated down a list."""

import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from config import InputError, Site
from config.subscribers import Subscriber, international
from connectors.messages.wording import Reader, link_words, word
from connectors.store import Transaction
from connectors.store.alarms import Alarm
from connectors.store.outbox import OutboxEntry
from daemon.delivery import audience
from daemon.delivery.queueing import enqueue, enqueue_stored
from decision.types.notices import OperatorNotice

# Only a whole reply counts, so that "I am driving" or "not OK" silences nothing.
YES = frozenset({"ok", "okay", "ack", "yes", "1", "收到", "已收到", "确认", "確認", "好", "好的"})


def acknowledge(
    tx: Transaction, site: Site, town_id: str, by: str, now: datetime, via: str = "operator"
) -> Alarm:
    """Acknowledge the town's present level, and only that. Raises InputError if it has none."""
    alarm = tx.alarms.of_town(town_id)
    if alarm is None:
        title = next((town.title for town in site.towns if town.id == town_id), town_id)
        raise InputError(f"{title} has no watch, warning or emergency to acknowledge")
    if tx.alarms.acknowledge(alarm, by, via, now):
        tx.audit.record(now, by, "acknowledge", town_id, level=alarm.level, episode=alarm.episode, via=via)
        tx.outbox.withdraw_reminders(town_id, now)
    return tx.alarms.of_town(town_id) or alarm


def take_reply(tx: Transaction, site: Site, sender: str, text: str, now: datetime) -> None:
    """A yes acknowledges each standing level that was sent to this phone. Other replies are audited."""
    phones = [f"+{sender.strip().lstrip('+')}"]  # a network may leave the plus off
    with suppress(ValueError):
        phones.append(international(sender, site.timezone))
    if "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text))).casefold() in YES:
        for alarm in tx.alarms.standing():
            for address in phones:
                if sent := tx.outbox.sent_to_staff(alarm.town, alarm.first_notice, address):
                    acknowledge(tx, site, alarm.town, sent.name, now, via="sms")
    elif person := next((person for person in site.subscribers if person.phone in phones), None):
        tx.audit.record(now, person.name, "reply", text=text[:500])


def remind(tx: Transaction, site: Site, now: datetime) -> datetime | None:
    """Repeat what is due to be repeated, and say when to look again."""
    towns = {town.id for town in site.towns}
    unheard = [alarm for alarm in tx.alarms.standing() if not alarm.acknowledged and alarm.town in towns]
    return min(filter(None, [_remind(tx, site, alarm, now) for alarm in unheard]), default=None)


def _remind(tx: Transaction, site: Site, alarm: Alarm, now: datetime) -> datetime | None:
    alerting = site.alerting
    wait = timedelta(
        minutes=alerting.repeat_minutes if alarm.level.means_leave else alerting.watch_repeat_minutes
    )
    staff = [
        person for person in site.subscribers if person.role != "resident" and person.hears_of(alarm.town)
    ]
    last_step = max((person.escalation_step for person in staff), default=0)
    if alarm.reminders >= max(alerting.repeats, last_step + 1 if last_step else 0):
        return None
    if alarm.reminded > now:  # the clock was put back
        tx.alarms.set_reminded(alarm.town, alarm.reminders, now)
        return now + wait
    if now < alarm.reminded + wait:
        return alarm.reminded + wait
    step = alarm.reminders + 1
    tx.alarms.set_reminded(alarm.town, step, now)
    _repeat(tx, site, alarm, [person for person in staff if person.escalation_step <= step], step, now)
    if step == last_step + 1:
        text = (
            f"Nobody has acknowledged the {alarm.level} for {site.town(alarm.town).title}."
            " Phone its officials, then run `lakewarden ack`."
        )
        enqueue(
            tx, site, [OperatorNotice(now, "unacknowledged", alarm.town, text, alarm.level.means_leave)], now
        )
    return now + wait


def _repeat(
    tx: Transaction, site: Site, alarm: Alarm, staff: list[Subscriber], step: int, now: datetime
) -> None:
    # Operators on the first step are spared the repeats, unless the town has nobody else.
    people = [person for person in staff if person.role == "official" or person.escalation_step] or staff
    waiting = tx.outbox.unsent_to_staff(alarm.town)
    contacts = [contact for contact in audience.contacts(site, people) if contact.address not in waiting]
    if found := tx.notices.newest(alarm.town):
        enqueue_stored(tx, site, *found, contacts, now, reminder=step)


@dataclass(frozen=True)
class LinkPage:
    """What the link in an official's e-mail opens. It acknowledges that e-mail's level, and no later one."""

    heading: str
    text: str
    button: str | None  # None once there is nothing to acknowledge


def link_page(tx: Transaction, site: Site, entry: OutboxEntry, now: datetime) -> LinkPage:
    alarm = _alarm_of(tx, entry)
    done = alarm is not None and any(given.name == entry.name for given in alarm.acknowledged)
    state = "replaced" if alarm is None else "done" if done else "open"
    heading = word(site, tx.notices.get(entry.notice), Reader(entry.language), now).subject
    words = link_words(site, entry.language, state)
    return LinkPage(heading, words.body, words.subject if state == "open" else None)


def take_link(tx: Transaction, site: Site, entry: OutboxEntry, now: datetime) -> None:
    if alarm := _alarm_of(tx, entry):
        acknowledge(tx, site, alarm.town, entry.name, now, via="link")


def _alarm_of(tx: Transaction, entry: OutboxEntry) -> Alarm | None:
    alarm = tx.alarms.of_town(entry.town or "")
    return alarm if alarm and alarm.first_notice <= entry.notice else None
