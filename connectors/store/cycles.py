"""Every cycle: what it was given, and what it found."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from sqlite3 import Connection
from typing import Any

from pydantic import TypeAdapter
from pydantic_core import to_json

from decision.types.assessment import Assessment, Curves

_ASSESSMENT = TypeAdapter(Assessment)
_CURVES = TypeAdapter(dict[str, Curves | None])


@dataclass(frozen=True)
class Cycle:
    id: int
    cause: str
    site_version: str
    duration_s: float
    inputs: dict[str, Any]
    assessment: Assessment


class Cycles:
    def __init__(self, db: Connection) -> None:
        self._db = db

    def add(
        self,
        assessment: Assessment,
        cause: str,
        site_version: str,
        duration_s: float,
        inputs: Mapping[str, object],
    ) -> None:
        bare = replace(assessment, dams=tuple(replace(dam, curves=None) for dam in assessment.dams))
        self._db.execute(
            "INSERT INTO cycles (time, cause, site_version, duration_s, inputs, assessment, curves)"
            " VALUES (?, ?, ?, ?, ?, ?, ?)",
            (
                assessment.time.timestamp(),
                cause,
                site_version,
                duration_s,
                to_json(inputs).decode(),
                zlib.compress(_ASSESSMENT.dump_json(bare)),
                zlib.compress(_CURVES.dump_json({dam.id: dam.curves for dam in assessment.dams})),
            ),
        )

    def latest(self) -> Cycle | None:
        return next(iter(self._select("1 ORDER BY id DESC LIMIT 1")), None)

    def in_force(self, time: datetime) -> Cycle | None:
        return next(
            iter(self._select("time <= ? ORDER BY time DESC, id DESC LIMIT 1", time.timestamp())), None
        )

    def after(self, cycle_id: int, limit: int) -> list[Cycle]:
        return self._select("id > ? ORDER BY id LIMIT ?", cycle_id, limit)

    def drop_curves(self, before: datetime) -> None:
        self._db.execute(
            "UPDATE cycles SET curves = NULL WHERE curves IS NOT NULL AND time < ?", (before.timestamp(),)
        )

    def _select(self, where: str, *values: object) -> list[Cycle]:
        rows = self._db.execute(
            "SELECT id, cause, site_version, duration_s, inputs, assessment, curves"
            f" FROM cycles WHERE {where}",
            values,
        )
        return [
            Cycle(cycle_id, cause, version, duration_s, json.loads(inputs), _whole(assessment, curves))
            for cycle_id, cause, version, duration_s, inputs, assessment, curves in rows
        ]


def _whole(bare: bytes, curves: bytes | None) -> Assessment:
    assessment = _ASSESSMENT.validate_json(zlib.decompress(bare))
    if curves is None:
        return assessment
    by_dam = _CURVES.validate_json(zlib.decompress(curves))
    return replace(assessment, dams=tuple(replace(dam, curves=by_dam[dam.id]) for dam in assessment.dams))
