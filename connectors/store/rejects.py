"""Messages that could not be read, kept within a bound so that somebody can see why."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from sqlite3 import Connection

KEPT = 1000  # different messages
KEPT_PER_TOPIC = 100  # so that one babbling logger does not push out the evidence of another
KEPT_BYTES = 4096  # of each


@dataclass(frozen=True)
class Reject:
    time: datetime  # when it last came
    topic: str
    payload: bytes
    reason: str
    count: int = 1


class Rejects:
    def __init__(self, db: Connection) -> None:
        self._db = db

    def add(self, rejects: Sequence[Reject]) -> None:
        """A message that is there already only raises its count."""
        if not rejects:
            return
        self._db.executemany(
            "INSERT INTO rejects VALUES (?, ?, ?, ?, ?) ON CONFLICT (topic, payload)"
            " DO UPDATE SET reason = excluded.reason, time = excluded.time, count = count + excluded.count",
            [
                (
                    each.time.timestamp(),
                    each.topic[:KEPT_BYTES],
                    each.payload[:KEPT_BYTES],
                    each.reason,
                    each.count,
                )
                for each in rejects
            ],
        )
        beyond = (
            "DELETE FROM rejects WHERE rowid IN"
            " (SELECT rowid FROM rejects {} ORDER BY time DESC, rowid DESC LIMIT -1 OFFSET ?)"
        )
        self._db.executemany(
            beyond.format("WHERE topic = ?"),
            [(topic, KEPT_PER_TOPIC) for topic in {each.topic[:KEPT_BYTES] for each in rejects}],
        )
        self._db.execute(beyond.format(""), (KEPT,))

    def latest(self, limit: int = KEPT) -> list[Reject]:
        """The newest first."""
        rows = self._db.execute("SELECT * FROM rejects ORDER BY time DESC, rowid DESC LIMIT ?", (limit,))
        return [Reject(datetime.fromtimestamp(time_s, UTC), *rest) for time_s, *rest in rows]
