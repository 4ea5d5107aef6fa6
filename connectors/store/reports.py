"""Operators' reports, findings, aftershocks and outside forecasts."""

from datetime import datetime
from typing import Annotated

from pydantic import Field, TypeAdapter

from connectors.store.database import Db
from decision.types.reports import Report

_REPORT: TypeAdapter[Report] = TypeAdapter(Annotated[Report, Field(discriminator="kind")])


def add(db: Db, report: Report) -> bool:
    """False if the very same report is there already."""
    row = (report.time.timestamp(), _REPORT.dump_json(report).decode())
    return db.execute("INSERT OR IGNORE INTO reports (time, document) VALUES (?, ?)", row).rowcount == 1


def between(db: Db, start: datetime, end: datetime) -> tuple[Report, ...]:
    rows = db.execute(
        "SELECT document FROM reports WHERE time BETWEEN ? AND ? ORDER BY time, id",
        (start.timestamp(), end.timestamp()),
    )
    return tuple(_REPORT.validate_json(document) for (document,) in rows)
