"""Officials say that they have heard; until one does, the message is repeated down a list."""

import unicodedata
from contextlib import suppress
from datetime import datetime, timedelta

from config import InputError, Site
from config.subscribers import Subscriber, international
from connectors.store import alarms, audit, notices, outbox
from connectors.store.alarms import Alarm
from connectors.store.database import Db
from daemon.delivery import audience
from daemon.delivery.queueing import owe, post
from decision.types.notices import OperatorNotice

# Only a whole reply counts, so that "I am driving" or "not OK" silences nothing.
YES = frozenset({"ok", "okay", "ack", "yes", "1", "收到", "已收到", "确认", "確認", "好", "好的"})


def acknowledge(db: Db, site: Site, town_id: str, by: str, now: datetime, via: str = "operator") -> Alarm:
    """Acknowledge the town's present level, and only that. Raises InputError if it has none."""
    alarm = alarms.of_town(db, town_id)
    if alarm is None:
        title = next((town.title for town in site.towns if town.id == town_id), town_id)
        raise InputError(f"{title} has no watch, warning or emergency to acknowledge")
    if alarms.acknowledge(db, alarm, by, via, now):
        audit.record(db, now, by, "acknowledge", town_id, level=alarm.level, episode=alarm.episode, via=via)
        outbox.withdraw_reminders(db, town_id, now)
    return alarms.of_town(db, town_id) or alarm


def take_reply(db: Db, site: Site, sender: str, text: str, now: datetime) -> None:
    """A yes acknowledges each standing level that was sent to this phone. Other replies are audited."""
    phones = [f"+{sender.strip().lstrip('+')}"]  # a network may leave the plus off
    with suppress(ValueError):
        phones.append(international(sender, site.timezone))
    if "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text))).casefold() in YES:
        for alarm in alarms.standing(db):
            for address in phones:
                if sent := outbox.sent_to_staff(db, alarm.town, alarm.first_notice, address):
                    acknowledge(db, site, alarm.town, sent.name, now, via="sms")
    elif person := next((person for person in site.subscribers if person.phone in phones), None):
        audit.record(db, now, person.name, "reply", text=text[:500])


def remind(db: Db, site: Site, now: datetime) -> datetime | None:
    """Repeat what is due to be repeated, and say when to look again."""
    towns = {town.id for town in site.towns}
    unheard = [alarm for alarm in alarms.standing(db) if not alarm.acknowledged and alarm.town in towns]
    return min(filter(None, [_remind(db, site, alarm, now) for alarm in unheard]), default=None)


def _remind(db: Db, site: Site, alarm: Alarm, now: datetime) -> datetime | None:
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
        alarms.set_reminded(db, alarm.town, alarm.reminders, now)
        return now + wait
    if now < alarm.reminded + wait:
        return alarm.reminded + wait
    step = alarm.reminders + 1
    alarms.set_reminded(db, alarm.town, step, now)
    _repeat(db, site, alarm, [person for person in staff if person.escalation_step <= step], step, now)
    if step == last_step + 1:
        text = (
            f"Nobody has acknowledged the {alarm.level} for {site.town(alarm.town).title}."
            " Phone its officials, then run `lakewarden ack`."
        )
        post(
            db, site, [OperatorNotice(now, "unacknowledged", alarm.town, text, alarm.level.means_leave)], now
        )
    return now + wait


def _repeat(db: Db, site: Site, alarm: Alarm, staff: list[Subscriber], step: int, now: datetime) -> None:
    # Operators on the first step are spared the repeats, unless the town has nobody else.
    people = [person for person in staff if person.role == "official" or person.escalation_step] or staff
    waiting = outbox.unsent_to_staff(db, alarm.town)
    contacts = [contact for contact in audience.contacts(site, people) if contact.address not in waiting]
    if found := notices.newest(db, alarm.town):
        owe(db, site, *found, contacts, now, reminder=step)
