"""The messages that are owed, one row for each address. `deliveries` reads the same rows for people.

    queued -> accepted -> delivered
       |  ^       |
       v  |       v
      failed <----+        queued -> superseded

A row is changed only after its send has ended, so a crash repeats a message and never loses one.
"""

from collections.abc import Collection, Iterable
from datetime import datetime
from typing import NamedTuple

from connectors.store.database import Db
from decision.types.notices import OperatorNotice

_READY = "state = 'queued' AND due IS NULL"
_WAITING = "state = 'queued' AND due IS NOT NULL"


class Contact(NamedTuple):
    name: str
    role: str  # a subscriber's, or "system" for a webhook
    language: str
    channel: str
    address: str
    spare_phone: str | None = None


class OutboxEntry(NamedTuple):
    id: int
    notice: int
    reminder: int
    town: str | None
    name: str
    role: str
    language: str
    channel: str
    address: str
    spare_phone: str | None
    provider: str
    rank: int
    river_km: float
    token: str
    state: str
    latest: bool
    changed: float
    attempts: int
    refused: str
    receipt: str | None

    @property
    def order(self) -> tuple[int, float, bool, int]:
        return self.rank, self.river_km, self.role == "resident", self.id


_COLUMNS = ", ".join(OutboxEntry._fields)


def owe(
    db: Db,
    notice_id: int,
    town_id: str | None,
    routed: Iterable[tuple[Contact, str]],
    priority: tuple[int, float],
    now: datetime,
    reminder: int = 0,
    barred: Iterable[str] = (),
) -> None:
    """Queue the notice for each contact at its provider. An address that has it already is skipped."""
    shared = (notice_id, reminder, town_id, *priority, now.timestamp(), "".join(f" {one} " for one in barred))
    db.executemany(
        "INSERT OR IGNORE INTO deliveries (notice, reminder, town, rank, river_km, changed, refused,"
        " name, role, language, channel, address, spare_phone, provider)"
        " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        ((*shared, *contact, provider) for contact, provider in routed),
    )


def supersede(db: Db, town_id: str, notice_id: int, residents_too: bool, now: datetime) -> None:
    """Retire the town's older messages: to all, or to staff and whoever else is owed this notice."""
    where = "town = ? AND notice < ?"
    if residents_too:
        _retire(db, now, where, town_id, notice_id)
    else:
        owed = "role != 'resident' OR address IN (SELECT address FROM deliveries WHERE notice = ?)"
        _retire(db, now, f"{where} AND ({owed})", town_id, notice_id, notice_id)


def overtake(db: Db, owed: OutboxEntry, notice: OperatorNotice, now: datetime) -> None:
    """An operator has heard that a trouble has ended, or is back: retire what would say the opposite."""
    opposite = (
        "SELECT id FROM notices WHERE town IS NULL AND id < ? AND kind = 'operator'"
        " AND json_extract(document, '$.code') = ? AND json_extract(document, '$.subject') = ?"
        " AND json_extract(document, '$.ended') != ?"
    )
    where = f"address = ? AND state = 'queued' AND notice IN ({opposite})"
    _retire(db, now, where, owed.address, owed.notice, notice.code, notice.subject, notice.ended)


def withdraw_drills(db: Db, now: datetime) -> None:
    _retire(db, now, "notice IN (SELECT id FROM notices WHERE town IS NULL AND kind = 'drill')")


def withdraw_reminders(db: Db, town_id: str, now: datetime) -> None:
    _retire(db, now, "town = ? AND role != 'resident' AND reminder > 0 AND state = 'queued'", town_id)


def _retire(db: Db, now: datetime, where: str, *values: object) -> None:
    db.execute(
        "UPDATE deliveries SET latest = 0, due = iif(state = 'accepted', due, NULL),"
        " changed = iif(state = 'queued', ?, changed), state = iif(state = 'queued', 'superseded', state)"
        f" WHERE latest AND {where}",
        (now.timestamp(), *values),
    )


def alerted(db: Db, town_id: str, staff_only: bool = False) -> list[Contact]:
    """Everybody who was told of the town's danger, or was to be, since it was last declared over."""
    rows = db.execute(
        "SELECT name, role, language, channel, address FROM deliveries WHERE state != 'superseded'"
        f"""{" AND town = :town AND role != 'resident'" if staff_only else ""}"""
        " AND notice IN (SELECT id FROM notices WHERE town = :town AND id > (SELECT coalesce(max(id), 0)"
        " FROM notices WHERE town = :town AND kind IN ('all_clear', 'watch_ended'))) ORDER BY id",
        {"town": town_id},
    )
    return list({row[4].lower(): Contact(*row) for row in rows}.values())


def addresses(db: Db, notice_id: int) -> set[str]:
    return {
        address for (address,) in db.execute("SELECT address FROM deliveries WHERE notice = ?", (notice_id,))
    }


def unsent_to_staff(db: Db, town_id: str) -> set[str]:
    rows = db.execute(
        "SELECT address FROM deliveries WHERE town = ? AND role != 'resident' AND state = 'queued'",
        (town_id,),
    )
    return {address for (address,) in rows}


def get(db: Db, delivery_id: int) -> OutboxEntry | None:
    return next(iter(_select(db, "id = ?", delivery_id)), None)


def ready(db: Db, queue: str, provider: str, engaged: Collection[str], limit: int) -> list[OutboxEntry]:
    """The most urgent messages at `queue` that `provider` has not refused, to addresses not `engaged`."""
    return _select(
        db,
        f"provider = ? AND {_READY} AND NOT instr(refused, ?)"
        f" AND address NOT IN ({', '.join('?' * len(engaged))})"
        " ORDER BY rank, river_km, role = 'resident', id LIMIT ?",
        queue,
        f" {provider} ",
        *engaged,
        limit,
    )


def unconfirmed(db: Db, provider: str, now: datetime, limit: int) -> list[OutboxEntry]:
    """Accepted messages that it is time to ask the provider about."""
    where = "state = 'accepted' AND due <= ? AND provider = ? ORDER BY due LIMIT ?"
    return _select(db, where, now.timestamp(), provider, limit)


def sent_to_staff(db: Db, town_id: str, first_notice: int, address: str) -> OutboxEntry | None:
    where = "town = ? AND role != 'resident' AND notice >= ? AND address = ? AND attempts > 0"
    return next(
        iter(_select(db, f"{where} AND state IN ('accepted', 'delivered')", town_id, first_notice, address)),
        None,
    )


def queued_at(db: Db, provider: str) -> list[OutboxEntry]:
    return _select(db, f"provider = ? AND {_READY}", provider) + _select(
        db, f"provider = ? AND {_WAITING}", provider
    )


def queues(db: Db) -> set[str]:
    """The providers at which anything is queued."""
    rows = db.execute(
        f"SELECT DISTINCT provider FROM deliveries WHERE {_READY}"
        f" UNION SELECT provider FROM deliveries WHERE {_WAITING}"
    )
    return {provider for (provider,) in rows}


def update(db: Db, delivery_id: int, **columns: str | float | datetime | None) -> None:
    values = [value.timestamp() if isinstance(value, datetime) else value for value in columns.values()]
    settings = ", ".join(f"{column} = ?" for column in columns)
    db.execute(f"UPDATE deliveries SET {settings} WHERE id = ?", (*values, delivery_id))


def accept(
    db: Db, owed: OutboxEntry, provider: str, receipt: str | None, now: datetime, ask_at: datetime | None
) -> None:
    """A delivery report can overtake the answer to the send, and then it stands."""
    changed = db.execute(
        "UPDATE deliveries SET state = 'accepted', provider = ?, receipt = ?, attempts = attempts + 1,"
        " error = NULL, changed = ?, due = ? WHERE id = ? AND attempts = ? AND state != 'delivered'",
        (provider, receipt, now.timestamp(), ask_at and ask_at.timestamp(), owed.id, owed.attempts),
    )
    if not changed.rowcount:
        db.execute(
            "UPDATE deliveries SET provider = ? WHERE id = ? AND state = 'delivered'", (provider, owed.id)
        )


def release(db: Db, now: datetime) -> None:
    """Make ready whatever has waited long enough for another try."""
    time = now.timestamp()
    db.execute("UPDATE deliveries SET due = NULL WHERE state = 'queued' AND due <= ?", (time,))
    db.execute(
        "UPDATE deliveries SET state = 'queued', due = NULL, changed = ? WHERE state = 'failed' AND due <= ?",
        (time, time),
    )


def hasten(db: Db, now: datetime) -> None:
    """End every back-off, and every wait that was set by a clock which has since been put back."""
    db.execute(
        "UPDATE deliveries SET due = :now WHERE due > :now AND (state = 'queued' OR changed > :now)",
        {"now": now.timestamp()},
    )


def next_due(db: Db, now: datetime) -> float | None:
    times = [
        db.execute(
            "SELECT min(due) FROM deliveries WHERE state = ? AND due > ?", (state, now.timestamp())
        ).fetchone()[0]
        for state in ("queued", "accepted", "failed")
    ]
    return min((time for time in times if time is not None), default=None)


def flag(db: Db, delivery_id: int) -> None:
    """Note, once, that operators should hear of this message."""
    db.execute("UPDATE deliveries SET alarming = 1 WHERE id = ? AND alarming IS NULL", (delivery_id,))


def any_flagged(db: Db) -> bool:
    return db.execute("SELECT 1 FROM deliveries WHERE alarming = 1 LIMIT 1").fetchone() is not None


def take_flagged(db: Db) -> list[tuple[str, str, str, str]]:
    """Town, name, address and error of the flagged messages that have still not got through."""
    rows = db.execute(
        "SELECT town, name, address, error FROM deliveries WHERE alarming = 1"
        " AND state IN ('queued', 'failed') ORDER BY role = 'resident', id"
    ).fetchall()
    db.execute("UPDATE deliveries SET alarming = 0 WHERE alarming = 1")
    return rows


def _select(db: Db, where: str, *values: object) -> list[OutboxEntry]:
    rows = db.execute(f"SELECT {_COLUMNS} FROM deliveries WHERE {where}", values)
    return [OutboxEntry(*row) for row in rows]
