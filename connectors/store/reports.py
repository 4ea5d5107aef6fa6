"""Operators' reports, findings, aftershocks and outside forecasts."""

from datetime import datetime
from sqlite3 import Connection
from typing import Annotated

from pydantic import Field, TypeAdapter

from decision.types.reports import Report

_REPORT: TypeAdapter[Report] = TypeAdapter(Annotated[Report, Field(discriminator="kind")])


class Reports:
    def __init__(self, db: Connection) -> None:
        self._db = db

    def add(self, report: Report) -> bool:
        """False if the very same report is there already."""
        row = (report.time.timestamp(), _REPORT.dump_json(report).decode())
        return (
            self._db.execute("INSERT OR IGNORE INTO reports (time, document) VALUES (?, ?)", row).rowcount
            == 1
        )

    def between(self, start: datetime, end: datetime) -> tuple[Report, ...]:
        rows = self._db.execute(
            "SELECT document FROM reports WHERE time BETWEEN ? AND ? ORDER BY time, id",
            (start.timestamp(), end.timestamp()),
        )
        return tuple(_REPORT.validate_json(document) for (document,) in rows)

    def unseen(self, start: datetime, end: datetime, seen: int) -> tuple[Report, ...]:
        """The reports from `start` on, without the first `seen` that were stored with a time up to `end`."""
        rows = self._db.execute(
            "SELECT document FROM reports WHERE time >= ?1 AND id NOT IN"
            " (SELECT id FROM reports WHERE time BETWEEN ?1 AND ?2 ORDER BY id LIMIT ?3) ORDER BY time, id",
            (start.timestamp(), end.timestamp(), seen),
        )
        return tuple(_REPORT.validate_json(document) for (document,) in rows)
