"""Gauge readings: one for each gauge and time, with the raw value and its flags."""

import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from itertools import chain, count
from sqlite3 import Connection
from typing import Any

import numpy as np

from decision.types.readings import Fault, Quality, Reading, Series
from decision.types.screening import Screening

_USABLE = f"value IS NOT NULL AND quality < {Quality.BAD} AND withdrawn IS NULL"
_SPAN = "gauge = ? AND time BETWEEN ? AND ?"
_COLUMNS = "gauge, time, value, raw, quality, note, screened, fault, withdrawn"
_ADD = f"""
    INSERT INTO readings (gauge, time, value, raw, quality, note, screened, added, changed)
    VALUES (?1, ?2, ?3, ?4, ?5, ?6, iif(?5 IN (2, 3), 2, 1), ?7, ?7)
    ON CONFLICT (gauge, time) DO UPDATE SET
        value = excluded.value, raw = excluded.raw, quality = excluded.quality, note = excluded.note,
        screened = excluded.screened, fault = 0, withdrawn = NULL, added = ?7, changed = ?7
    WHERE excluded.value IS NOT NULL AND (
        value IS NOT excluded.value
        OR withdrawn IS NULL AND (quality < {Quality.BAD}) <> (excluded.quality < {Quality.BAD})
    )"""


class Readings:
    def __init__(self, db: Connection) -> None:
        self._db = db

    def add(self, readings: Iterable[Reading]) -> int:
        """The number that were new. Another value for a stored time is a correction, and replaces it."""
        values = (
            (each.gauge, each.time.timestamp(), each.value, each.raw, int(each.quality), each.note, serial)
            for serial, each in enumerate(readings, self.cursor() + 1)
        )
        return max(self._db.executemany(_ADD, values).rowcount, 0)

    def series(self, gauge_id: str, start: datetime | None, end: datetime | None) -> Series:
        """The values to screen, both ends included. If there is none, the last one before `start`."""
        span = _span(gauge_id, start, end)
        select = f"SELECT time, value FROM readings WHERE {_SPAN} AND {_USABLE} ORDER BY time"
        flat = np.fromiter(chain.from_iterable(self._db.execute(select, span)), float)
        if not len(flat):
            earlier = self._db.execute(f"{select} DESC LIMIT 1", (gauge_id, -math.inf, min(span[1:])))
            flat = np.fromiter(chain.from_iterable(earlier), float)
        return Series(flat[::2].copy(), flat[1::2].copy())

    def rows(
        self, gauge_id: str, start: datetime | None = None, end: datetime | None = None
    ) -> Iterator[Reading]:
        """Every reading in order of time, usable or not. Use it up within the transaction."""
        select = f"SELECT {_COLUMNS} FROM readings WHERE {_SPAN} ORDER BY time"
        return (_reading(*row) for row in self._db.execute(select, _span(gauge_id, start, end)))

    def mark(self, given: Mapping[str, Series], screening: Screening) -> None:
        """Keep the flags that screening gave to these series. Only those that changed are written."""
        serials = count(self.cursor() + 1)
        for gauge_id, each in given.items():
            flags = screening.quality.get(gauge_id)
            if flags is None or not len(each):
                continue
            found = np.column_stack((flags, screening.faults.get(gauge_id, np.zeros_like(flags))))
            changed = np.flatnonzero((found != self._stored_flags(gauge_id, each)).any(axis=1))
            # The value is compared in case a correction came in since the series was read.
            self._db.executemany(
                "UPDATE readings SET screened = ?, fault = ?, changed = ?"
                " WHERE gauge = ? AND time = ? AND value = ?",
                (
                    (flag, fault, next(serials), gauge_id, time_s, value)
                    for (flag, fault), time_s, value in zip(
                        found[changed].tolist(),
                        each.time_s[changed].tolist(),
                        each.value[changed].tolist(),
                        strict=True,
                    )
                ),
            )

    def withdraw(
        self, gauge_id: str, start: datetime | None, end: datetime | None, reason: str | None
    ) -> int:
        """Take a span out of use, or with no reason put it back. Returns how many readings that changed."""
        times = self._db.execute(
            f"SELECT time FROM readings WHERE {_SPAN} AND (withdrawn IS NULL) = ?",
            (*_span(gauge_id, start, end), reason is not None),
        ).fetchall()
        self._db.executemany(
            "UPDATE readings SET withdrawn = ?1, added = ?2, changed = ?2 WHERE gauge = ?3 AND time = ?4",
            ((reason, serial, gauge_id, time_s) for serial, (time_s,) in enumerate(times, self.cursor() + 1)),
        )
        return len(times)

    def cursor(self) -> int:
        """A number that grows with every change to the readings."""
        return int(self._db.execute("SELECT coalesce(max(changed), 0) FROM readings").fetchone()[0])

    def after(self, cursor: int, limit: int) -> tuple[int, list[Reading]]:
        """Readings that were added, flagged anew or withdrawn since the cursor, and the cursor after them."""
        select = f"SELECT changed, {_COLUMNS} FROM readings WHERE changed > ? ORDER BY changed LIMIT ?"
        found = self._db.execute(select, (cursor, limit)).fetchall()
        return (found[-1][0] if found else cursor), [_reading(*row[1:]) for row in found]

    def oldest_change(self, cursor: int) -> datetime | None:
        """The oldest time among readings added or withdrawn since the cursor. A new flag does not count."""
        select = (
            "SELECT min(time) FROM readings INDEXED BY readings_by_change WHERE changed > ?1 AND added > ?1"
        )
        (time_s,) = self._db.execute(select, (cursor,)).fetchone()
        return None if time_s is None else datetime.fromtimestamp(time_s, UTC)

    def _stored_flags(self, gauge_id: str, given: Series) -> np.ndarray[Any, np.dtype[np.uint8]]:
        """Flag and fault for each reading. Nearly all are good, so only the others are fetched."""
        others = self._db.execute(
            "SELECT time, screened, fault FROM readings INDEXED BY readings_not_good"
            f" WHERE {_SPAN} AND screened <> 1",
            (gauge_id, float(given.time_s[0]), float(given.time_s[-1])),
        )
        table = np.fromiter(chain.from_iterable(others), float).reshape(-1, 3)
        index = np.searchsorted(given.time_s, table[:, 0])
        present = given.time_s[index] == table[:, 0]
        flags = np.zeros((len(given), 2), np.uint8)
        flags[:, 0] = Quality.GOOD
        flags[index[present]] = table[present, 1:]
        return flags


def _span(gauge_id: str, start: datetime | None, end: datetime | None) -> tuple[str, float, float]:
    return gauge_id, start.timestamp() if start else -math.inf, end.timestamp() if end else math.inf


def _reading(
    gauge: str,
    time_s: float,
    value: float | None,
    raw: float | None,
    quality: int,
    note: str,
    screened: int,
    fault: int,
    withdrawn: str | None,
) -> Reading:
    if withdrawn is not None:
        quality, note = max(quality, Quality.BAD), f"withdrawn: {withdrawn}"
    elif quality <= Quality.UNCHECKED or screened > quality:
        quality, note = screened, Fault(fault).words or note
    return Reading(gauge, datetime.fromtimestamp(time_s, UTC), value, raw, Quality(quality), note)
