"""Numbered migrations. The store's format is the number of them that it has had."""

import sqlite3
from collections.abc import Iterator
from importlib import resources


class StoreError(Exception):
    """The store cannot be used. The message says what to do."""


def migrate(db: sqlite3.Connection, *, dry_run: bool = False) -> bool:
    """Returns whether the store was up to date."""
    scripts = sorted((resources.files(__package__) / "migrations").iterdir(), key=lambda file: file.name)
    (version,) = db.execute("PRAGMA user_version").fetchone()
    if version > len(scripts):
        raise StoreError(
            f"The store has format {version}, but this Lakewarden reads up to {len(scripts)}; upgrade it."
        )
    if version < len(scripts) and not dry_run:
        for script in scripts[version:]:
            for statement in _statements(script.read_text(encoding="utf-8")):
                db.execute(statement)
        db.execute(f"PRAGMA user_version = {len(scripts)}")
    return bool(version == len(scripts))


def _statements(script: str) -> Iterator[str]:
    # executescript would commit first, and leave a half-migrated store after a crash.
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
