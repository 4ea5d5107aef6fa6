"""Who did what, and when. Rows are only ever added."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from sqlite3 import Connection
from typing import Any

from pydantic_core import to_json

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


class AuditLog:
    def __init__(self, db: Connection) -> None:
        self._db = db

    def record(self, time: datetime, actor: str, action: str, subject: str = "", /, **detail: object) -> None:
        self._db.execute(
            "INSERT INTO audit (time, actor, action, subject, detail) VALUES (?, ?, ?, ?, ?)",
            (time.timestamp(), actor, action, subject, to_json(detail, inf_nan_mode="null").decode()),
        )

    def between(self, start: datetime, end: datetime) -> list[Entry]:
        return self._select("time BETWEEN ? AND ? ORDER BY id", start.timestamp(), end.timestamp())

    def after(self, entry_id: int, limit: int) -> list[Entry]:
        return self._select("id > ? ORDER BY id LIMIT ?", entry_id, limit)

    def level_changes(self) -> list[Entry]:
        return self._select("action = ? ORDER BY id", LEVEL)

    def _select(self, where: str, *values: object) -> list[Entry]:
        rows = self._db.execute(
            f"SELECT id, time, actor, action, subject, detail FROM audit WHERE {where}", values
        )
        return [
            Entry(entry_id, datetime.fromtimestamp(time, UTC), actor, action, subject, json.loads(detail))
            for entry_id, time, actor, action, subject, detail in rows
        ]
