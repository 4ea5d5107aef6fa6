"""The database file: opening, migrating and transactions."""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from importlib import resources
from pathlib import Path
from typing import Concatenate, ParamSpec, Self, TypeVar

P = ParamSpec("P")
T = TypeVar("T")
Db = sqlite3.Connection

FILE_NAME = "lakewarden.sqlite3"


class StoreError(Exception):
    """The store cannot be used. The message says what to do."""


class Store:
    """One river's record. Threads may share it, and other processes may open the same folder."""

    def __init__(self, folder: Path | None) -> None:
        """With no folder, the store lives in memory."""
        self.path = None if folder is None else folder / FILE_NAME
        self._lock = threading.RLock()
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
        self._db = sqlite3.connect(
            self.path or ":memory:", timeout=60, isolation_level=None, check_same_thread=False
        )
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = FULL")
        self._db.execute("PRAGMA foreign_keys = ON")
        self.write(_migrate)

    def write(self, work: Callable[Concatenate[Db, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Run `work(db, ...)` as one durable transaction. It may be run twice, so it must touch only `db`."""
        return self._transact("BEGIN IMMEDIATE", lambda db: work(db, *args, **kwargs))

    def read(self, work: Callable[Concatenate[Db, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Run `work(db, ...)` on one consistent view."""
        return self._transact("BEGIN", lambda db: work(db, *args, **kwargs))

    def _transact(self, begin: str, work: Callable[[Db], T]) -> T:
        with self._lock:
            self._db.execute(begin)
            try:
                result = work(self._db)
                self._db.execute("COMMIT")
            except BaseException:
                self._db.rollback()
                raise
            return result

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _migrate(db: Db) -> None:
    scripts = sorted((resources.files(__package__) / "migrations").iterdir(), key=lambda file: file.name)
    (version,) = db.execute("PRAGMA user_version").fetchone()
    for script in scripts[version:]:
        for statement in _statements(script.read_text(encoding="utf-8")):
            db.execute(statement)
    db.execute(f"PRAGMA user_version = {len(scripts)}")


def _statements(script: str) -> Iterator[str]:
    # executescript would commit first, and leave a half-migrated store after a crash.
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
