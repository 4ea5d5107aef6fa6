"""The database file: opening it, transactions, copies, and a disk that takes no more."""

import logging
import sqlite3
import threading
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from sqlite3 import Connection
from typing import Concatenate, ParamSpec, Self, TypeVar

from connectors.store.schema import StoreError, migrate
from connectors.store.transaction import Transaction

log = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

FILE_NAME = "lakewarden.sqlite3"
BUSY_WAIT_S = 60
QUIET_WAIT_S = 2.0  # before a writer says that it is waiting

_FULL_SYNC = "PRAGMA synchronous = FULL"
_LOCK = "BEGIN IMMEDIATE"
_READ = ("BEGIN",)
_WRITE = (_FULL_SYNC, _LOCK)
_WRITE_UNSYNCED = ("PRAGMA synchronous = NORMAL", _LOCK)


class Store:
    """One river's record. Threads may share it, and other processes may open the same folder."""

    _db: Connection

    def __init__(self, folder: Path | None, *, outlive_disk: bool = False) -> None:
        """With no folder, the store lives in memory.

        With `outlive_disk` it moves there when the disk takes no more, since a warning must go out
        even if it cannot be recorded. `return_to_disk` brings it back.
        """
        self.path = None if folder is None else folder / FILE_NAME
        self.disk_error: str | None = None
        self._outlive_disk = outlive_disk
        self._lock = threading.RLock()
        self._disk: Connection | None = None  # the file, while the store is in memory
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
        try:
            self._open()
        except sqlite3.Error as error:
            raise self._explained(error) from error

    def write(self, work: Callable[Concatenate[Transaction, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Run `work(tx, ...)` as one durable transaction. It may be run twice, so it must touch only `tx`."""
        return self._run(_WRITE, lambda db: work(Transaction(db), *args, **kwargs))

    def write_unsynced(
        self, work: Callable[Concatenate[Transaction, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Like `write`, and safe from a kill; but a power cut before the next `write` may undo it."""
        return self._run(_WRITE_UNSYNCED, lambda db: work(Transaction(db), *args, **kwargs))

    def read(self, work: Callable[Concatenate[Transaction, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Run `work(tx, ...)` on one consistent view."""
        return self._run(_READ, lambda db: work(Transaction(db), *args, **kwargs))

    def outside_version(self) -> int:
        """A number that changes whenever another process has written."""
        return int(self._run(_READ, lambda db: db.execute("PRAGMA data_version").fetchone()[0]))

    def copy_to(self, path: Path) -> None:
        """A consistent copy in one file, which appears under its name only once it is whole."""
        partial = path.with_name(path.name + ".partial")
        partial.unlink(missing_ok=True)
        try:
            with self._lock, closing(sqlite3.connect(partial)) as copy:
                self._db.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
                (verdict,) = copy.execute("PRAGMA integrity_check").fetchone()
            if verdict != "ok":
                raise StoreError(f"{self.path} is damaged ({verdict}); keep your earlier backups")
            partial.replace(path)
        except sqlite3.Error as error:
            raise StoreError(
                f"cannot write {path}: {error}. Choose a folder that exists and has room."
            ) from error
        finally:
            partial.unlink(missing_ok=True)

    def return_to_disk(self) -> None:
        """Write a store that is living in memory back to its file, if that works again."""
        with self._lock:
            if self.disk_error is None:
                return
            try:
                self._disk = self._disk or _connect(self.path)
                self._disk.rollback()
                self._disk.execute(_FULL_SYNC)
                self._db.backup(self._disk)
            except sqlite3.Error:
                self._keep_writers_out()
                return
            self._db.close()
            self._db, self._disk, self.disk_error = self._disk, None, None

    def close(self) -> None:
        with self._lock:
            self.return_to_disk()
            self._db.close()
            if self._disk is not None:
                self._disk.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open(self) -> None:
        try:
            self._db = _connect(self.path)
        except sqlite3.Error as error:
            if not self._survives(error):
                raise
            # Alone on the file, SQLite can read it without making the index that needs room.
            with closing(sqlite3.connect(self.path or "")) as alone:
                alone.execute("PRAGMA locking_mode = EXCLUSIVE")
                self._move_to_memory(alone, error)
        if not self._run(_READ, lambda db: migrate(db, dry_run=True)):
            self._run(_WRITE, migrate)

    def _run(self, begin: tuple[str, ...], work: Callable[[Connection], T]) -> T:
        with self._lock:
            try:
                try:
                    return _transact(self._db, begin, work)
                except sqlite3.Error as error:
                    if not self._survives(error):
                        raise
                    disk = self._db
                    self._move_to_memory(disk, error)
                    self._disk = disk
                    self._keep_writers_out()
                    return _transact(self._db, begin, work)
            except sqlite3.Error as error:
                raise self._explained(error) from error

    def _survives(self, error: sqlite3.Error) -> bool:
        refused = _code(error) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_READONLY)
        return refused and self._outlive_disk and self.disk_error is None

    def _move_to_memory(self, disk: Connection, error: sqlite3.Error) -> None:
        memory = _connect(None)
        disk.backup(memory)
        self._db, self.disk_error = memory, str(error)

    def _keep_writers_out(self) -> None:
        # What another process wrote to the file now would be lost when memory is written back.
        if self._disk is not None:
            try:
                self._disk.execute(_LOCK)
            except sqlite3.Error:
                self._disk.close()
                self._disk = None

    def _explained(self, error: sqlite3.Error) -> StoreError:
        return StoreError(f"{self.path}: {error}. {_CURES.get(_code(error), '')}".strip())


_DAMAGED = "Move it aside and restore a backup."
_CURES = {
    sqlite3.SQLITE_FULL: "Free some room on its disk.",
    sqlite3.SQLITE_IOERR: "Check its disk, and that it has room.",
    sqlite3.SQLITE_BUSY: (
        "Another process is writing, or the service's disk is full. If it is full, free some room and try "
        "again; meanwhile the status page's actions, such as warn, still work."
    ),
    sqlite3.SQLITE_READONLY: "Run this as the user who owns its folder.",
    sqlite3.SQLITE_CANTOPEN: "Run this as the user who owns its folder.",
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: _DAMAGED,
}


def _code(error: sqlite3.Error) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def _connect(path: Path | None) -> Connection:
    db = sqlite3.connect(
        path or ":memory:", timeout=BUSY_WAIT_S, isolation_level=None, check_same_thread=False
    )
    try:
        db.execute("PRAGMA journal_mode = WAL")
        db.execute(_FULL_SYNC)
        db.execute("PRAGMA foreign_keys = ON")
        db.execute("PRAGMA journal_size_limit = 16777216")  # a large import must not keep its room for ever
        db.execute("PRAGMA user_version").fetchone()
    except sqlite3.Error:
        db.close()
        raise
    return db


def _take_lock(db: Connection) -> None:
    db.execute(f"PRAGMA busy_timeout = {QUIET_WAIT_S * 1000:.0f}")
    try:
        db.execute(_LOCK)
        return
    except sqlite3.OperationalError as error:
        if _code(error) != sqlite3.SQLITE_BUSY:
            raise
    finally:
        db.execute(f"PRAGMA busy_timeout = {BUSY_WAIT_S * 1000:.0f}")
    log.warning(
        "Waiting up to %g s for the store; nothing is stored or sent yet. %s",
        BUSY_WAIT_S,
        _CURES[sqlite3.SQLITE_BUSY],
    )
    db.execute(_LOCK)


def _transact(db: Connection, begin: tuple[str, ...], work: Callable[[Connection], T]) -> T:
    for statement in begin:
        if statement == _LOCK:
            _take_lock(db)
        else:
            db.execute(statement)
    try:
        result = work(db)
        db.execute("COMMIT")
    except BaseException:
        db.rollback()
        raise
    return result
