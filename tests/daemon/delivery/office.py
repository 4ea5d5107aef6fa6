"""A river's outbox on a clock that the test sets, with nothing deciding the levels."""

from collections import Counter
from datetime import datetime, timedelta

from connectors.store import Store
from daemon.clock import SetClock
from daemon.delivery import Sender, enqueue
from decision.types.notices import Kind, Level, OperatorNotice, TownNotice
from tests.sites import plain_site

START = datetime.fromisoformat("2008-06-06T10:00+08:00")
DESK, DEPUTY, CHIEF, WATCH, HOUSE = (
    f"{box}@example.org" for box in ("desk", "deputy", "chief", "watch", "house")
)
DESK_PHONE, WATCH_PHONE, HOUSE_PHONE = "+8613800138000", "+8613900139000", "+8613700137000"
_LEVELS = {
    Kind.WATCH_ENDED: Level.NORMAL,
    Kind.BREACH: Level.NORMAL,
    Kind.BREACH_ENDED: Level.NORMAL,
    Kind.STAY_AWAY: Level.EMERGENCY,
}


def person(role, *addresses, **keys):
    """In Beichuan unless an operator, and named after their first address."""
    entry = {"name": addresses[0].partition("@")[0], "role": role}
    entry |= {"email" if "@" in address else "phone": address for address in addresses}
    return entry | ({} if role == "operator" else {"towns": ["beichuan"]}) | keys


def households(count, town="beichuan"):
    return [person("resident", f"{town}{number}@example.org", towns=[town]) for number in range(count)]


PEOPLE = [person("official", DESK), person("operator", WATCH), person("resident", HOUSE)]


def site_with(mail=None, people=PEOPLE, smtp=(), **keys):
    server = mail and {"url": mail.url, "sender": "warnings@example.org", **dict(smtp)}
    return plain_site(**{"mqtt": None, "web": None, "smtp": server, "subscribers": people} | keys)


def town_notice(kind, town="beichuan", time=START, **facts):
    kind = Kind(kind)
    usual = {"level": _LEVELS.get(kind) or Level(kind), "episode": 1, "number": 1, "reason": "steady_filling"}
    return TownNotice(kind, time, town, **usual | facts)


class Office:
    """It has what the callbacks use of a `River`."""

    def __init__(self, site, folder=None):
        self.site, self.clock, self.store = site, SetClock(START), Store(folder)
        self.sender = Sender(site, self.store, self.clock)
        self._folder, self._numbers = folder, Counter()

    def enqueue(self, kind, town="beichuan", **facts):
        self._numbers[town] += 1
        notice = town_notice(kind, town, self.clock(), number=self._numbers[town], **facts)
        self.store.write(enqueue, self.site, [notice], self.clock())

    def tell(self, kind, town="beichuan", **facts):
        self.enqueue(kind, town, **facts)
        return self.send()

    def tell_operators(self, text, **facts):
        notice = OperatorNotice(self.clock(), "gauge_silent", "lake-level", text, **facts)
        self.store.write(enqueue, self.site, [notice], self.clock())
        return self.send()

    def send(self):
        return self.sender.drain(120)

    def wait(self, times=1, **span):
        for _ in range(times):
            self.clock.time += timedelta(**span)
            self.send()

    def reload(self, site):
        self.site = site
        self.sender.reconfigure(site)
        self.send()

    def restart(self):
        self.sender.stop()
        self.store.close()
        self.store = Store(self._folder)
        self.sender = Sender(self.site, self.store, self.clock)
        self.send()

    def alarm(self, town="beichuan"):
        return self.store.read(lambda tx: tx.alarms.of_town(town))

    def rows(self, address):
        return [
            row
            for row in reversed(self.store.read(lambda tx: tx.deliveries.newest(10_000)))
            if row.address == address
        ]

    def states(self, address):
        return [row.state for row in self.rows(address)]

    def close(self):
        self.sender.stop()
        self.store.close()
