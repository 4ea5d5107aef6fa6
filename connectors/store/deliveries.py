"""What became of the messages: for the status page, InfluxDB, `status` and `drill`."""

from dataclasses import dataclass
from datetime import UTC, datetime
from sqlite3 import Connection
from typing import Any

# `accepted` is the last state of e-mail, webhooks and a modem, which report nothing later.
STATES = ("queued", "accepted", "delivered", "failed", "superseded")


@dataclass(frozen=True)
class Count:
    town: str | None  # None: to operators, a report or a drill
    channel: str  # "sms", "email" or "webhook"
    state: str
    count: int


@dataclass(frozen=True)
class Change:
    """A delivery entered a state. It holds no contact details."""

    sequence: int
    delivery: int
    time: datetime
    state: str
    town: str | None
    kind: str  # a town notice's, or "operator", "report" or "drill"
    role: str
    channel: str
    provider: str
    delay_s: float  # since the notice


@dataclass(frozen=True)
class Delivery:
    """One message to one address. Its name, address and error are contact details."""

    id: int
    town: str | None
    kind: str
    name: str
    role: str
    channel: str
    address: str
    provider: str
    state: str
    attempts: int
    error: str | None
    time: datetime  # of the last change


class Deliveries:
    def __init__(self, db: Connection) -> None:
        self._db = db

    def counts(self) -> list[Count]:
        """Each address's newest message about each town, and all other messages, by channel and state."""
        rows = self._db.execute(
            "SELECT town, channel, state, count(*) FROM deliveries d WHERE latest AND town IS NOT NULL"
            " AND (reminder = 0 OR NOT EXISTS (SELECT 1 FROM deliveries WHERE notice = d.notice"
            " AND address = d.address AND reminder < d.reminder)) GROUP BY 1, 2, 3 UNION ALL"
            " SELECT NULL, channel, state, count(*) FROM deliveries"
            " WHERE notice IN (SELECT id FROM notices WHERE town IS NULL) GROUP BY 2, 3"
        )
        return [Count(*row) for row in rows]

    def operators_unreached(self) -> str | None:
        """The error, if the last message for operators alone was refused for every one of them."""
        theirs = "town IS NULL AND role != 'resident' AND role = 'operator'"
        rows = self._db.execute(
            f"SELECT state, error FROM deliveries WHERE {theirs} AND notice = (SELECT notice FROM deliveries"
            f" WHERE {theirs} AND state IN ('accepted', 'delivered', 'failed') ORDER BY notice DESC LIMIT 1)"
        ).fetchall()
        return rows[0][1] if {state for state, _ in rows} == {"failed"} else None

    def after(self, sequence: int, limit: int) -> list[Change]:
        """The changes of state since a sequence number, oldest first. Start from 0."""
        rows = self._db.execute(
            "SELECT sequence, delivery, c.time, c.state, d.town, kind, role, channel, c.provider,"
            " max(c.time - n.time, 0.0) FROM delivery_changes c JOIN deliveries d ON d.id = delivery"
            " JOIN notices n ON n.id = notice WHERE sequence > ? ORDER BY sequence LIMIT ?",
            (sequence, limit),
        )
        return [Change(row[0], row[1], datetime.fromtimestamp(row[2], UTC), *row[3:]) for row in rows]

    def newest(self, limit: int) -> list[Delivery]:
        """The deliveries that were queued last, newest first."""
        return self._select("1 ORDER BY d.id DESC LIMIT ?", limit)

    def of_notice(self, notice_id: int) -> list[Delivery]:
        return self._select("notice = ? ORDER BY d.id", notice_id)

    def _select(self, where: str, *values: object) -> list[Delivery]:
        rows = self._db.execute(
            "SELECT d.id, d.town, kind, name, role, channel, address, provider, state, attempts, error,"
            f" changed FROM deliveries d JOIN notices n ON n.id = notice WHERE {where}",
            values,
        )
        timed: list[tuple[Any, ...]] = [(*row[:-1], datetime.fromtimestamp(row[-1], UTC)) for row in rows]
        return [Delivery(*row) for row in timed]
