"""Who did what, and when. Rows are only ever added."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from pydantic_core import to_json

from connectors.store.database import Db

SERVICE = "lakewarden"  # the actor when no person acted
LEVEL = "level"  # the action of a level change: the subject is the town, the detail has `level` and `reason`


@dataclass(frozen=True)
class Entry:
    id: int
    time: datetime
    actor: str
    action: str
    subject: str
    detail: dict[str, Any]


def record(db: Db, time: datetime, actor: str, action: str, subject: str = "", /, **detail: object) -> None:
    db.execute(
        "INSERT INTO audit (time, actor, action, subject, detail) VALUES (?, ?, ?, ?, ?)",
        (time.timestamp(), actor, action, subject, to_json(detail, inf_nan_mode="null").decode()),
    )


def between(db: Db, start: datetime, end: datetime) -> list[Entry]:
    return _select(db, "time BETWEEN ? AND ? ORDER BY id", start.timestamp(), end.timestamp())


def after(db: Db, entry_id: int, limit: int) -> list[Entry]:
    return _select(db, "id > ? ORDER BY id LIMIT ?", entry_id, limit)


def level_changes(db: Db) -> list[Entry]:
    return _select(db, "action = ? ORDER BY id", LEVEL)


def _select(db: Db, where: str, *values: object) -> list[Entry]:
    rows = db.execute(f"SELECT id, time, actor, action, subject, detail FROM audit WHERE {where}", values)
    return [
        Entry(entry_id, datetime.fromtimestamp(time, UTC), actor, action, subject, json.loads(detail))
        for entry_id, time, actor, action, subject, detail in rows
    ]
