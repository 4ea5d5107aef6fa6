"""The link in an official's e-mail. It acknowledges the level that the e-mail told of, and no later one."""

from dataclasses import dataclass
from datetime import datetime

from config import Site
from connectors.messages.wording import Reader, link_words, word
from connectors.store import alarms, notices
from connectors.store.alarms import Alarm
from connectors.store.database import Db
from connectors.store.outbox import OutboxEntry
from daemon.delivery.acknowledging import acknowledge


@dataclass(frozen=True)
class Page:
    heading: str
    text: str
    button: str | None  # None once there is nothing to acknowledge


def page(db: Db, site: Site, owed: OutboxEntry, now: datetime) -> Page:
    alarm = _alarm(db, owed)
    done = alarm is not None and any(given.name == owed.name for given in alarm.acknowledged)
    state = "replaced" if alarm is None else "done" if done else "open"
    heading = word(site, notices.get(db, owed.notice), Reader(owed.language), now).subject
    words = link_words(site, owed.language, state)
    return Page(heading, words.body, words.subject if state == "open" else None)


def press(db: Db, site: Site, owed: OutboxEntry, now: datetime) -> None:
    if alarm := _alarm(db, owed):
        acknowledge(db, site, alarm.town, owed.name, now, via="link")


def _alarm(db: Db, owed: OutboxEntry) -> Alarm | None:
    alarm = alarms.of_town(db, owed.town or "")
    return alarm if alarm and alarm.first_notice <= owed.notice else None
