"""Small named values that must survive a restart: timers, cursors, the warning state."""

from connectors.store.database import Db


def recall(db: Db, name: str) -> str | None:
    row = db.execute("SELECT value FROM memory WHERE name = ?", (name,)).fetchone()
    return None if row is None else str(row[0])


def remember(db: Db, name: str, value: str) -> None:
    db.execute("INSERT OR REPLACE INTO memory VALUES (?, ?)", (name, value))
