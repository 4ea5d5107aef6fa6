"""The CAP documents that have been issued. They never change."""

from dataclasses import dataclass
from datetime import UTC, datetime
from sqlite3 import Connection


@dataclass(frozen=True)
class Document:
    identifier: str
    town: str
    time: datetime
    type: str  # "Alert", "Update" or "Cancel"
    headline: str
    reference: str  # "sender,identifier,sent"
    xml: str  # serve it as UTF-8, application/cap+xml


class CapDocuments:
    def __init__(self, db: Connection) -> None:
        self._db = db

    def add(self, document: Document) -> None:
        self._db.execute(
            "INSERT OR IGNORE INTO cap_documents (identifier, town, time, type, headline, reference, xml)"
            " VALUES (:identifier, :town, :time, :type, :headline, :reference, :xml)",
            vars(document) | {"time": document.time.timestamp()},
        )

    def newest(self, limit: int) -> list[Document]:
        """The documents of all towns, newest first."""
        return self._select("1 ORDER BY id DESC LIMIT ?", limit)

    def get(self, identifier: str) -> Document | None:
        return next(iter(self._select("identifier = ?", identifier)), None)

    def in_force(self, town_id: str) -> list[Document]:
        """The town's documents since its last Cancel, oldest first."""
        cancelled = "SELECT coalesce(max(id), 0) FROM cap_documents WHERE town = ? AND type = 'Cancel'"
        return self._select(f"town = ? AND id > ({cancelled}) ORDER BY id", town_id, town_id)

    def _select(self, where: str, *values: object) -> list[Document]:
        rows = self._db.execute(
            f"SELECT identifier, town, time, type, headline, reference, xml FROM cap_documents WHERE {where}",
            values,
        )
        return [Document(row[0], row[1], datetime.fromtimestamp(row[2], UTC), *row[3:]) for row in rows]
