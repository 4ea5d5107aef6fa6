"""A long import is committed at once, packed small, and then joins the readings piece by piece.

Inserting a million readings in one transaction would keep a warning waiting for seconds.
Whoever has the store open may move the next piece, so an import that is killed is finished by another.
"""

import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from sqlite3 import Connection

from connectors.store.readings import Readings
from decision.types.readings import Quality, Reading

PIECE = 10_000  # readings; some tens of milliseconds of the write lock


def split(fresh: list[Reading]) -> tuple[list[Reading], list[bytes]]:
    """The newest piece, and the others packed.

    Newest first, so that no cycle meanwhile takes an old reading for the latest.
    """
    fresh.sort(key=lambda each: each.time, reverse=True)
    return fresh[:PIECE][::-1], [_packed(fresh[at : at + PIECE]) for at in range(PIECE, len(fresh), PIECE)]


@dataclass(frozen=True)
class Piece:
    """Part of a committed import that has yet to join the readings."""

    id: int
    packed: bytes

    def unpack(self) -> list[Reading]:
        """Slow, so it is done outside the transaction."""
        return [
            Reading(gauge, datetime.fromtimestamp(time_s, UTC), value, raw, Quality(quality), note)
            for gauge, time_s, value, raw, quality, note in json.loads(zlib.decompress(self.packed))
        ]


class Imports:
    def __init__(self, db: Connection) -> None:
        self._db = db

    def commit(self, newest: Sequence[Reading], pieces: Sequence[bytes]) -> None:
        Readings(self._db).add(newest)
        self._db.executemany(
            "INSERT INTO import_pieces (readings) VALUES (?)", ((piece,) for piece in pieces)
        )

    def next_piece(self) -> Piece | None:
        row = self._db.execute("SELECT id, readings FROM import_pieces ORDER BY id LIMIT 1").fetchone()
        return None if row is None else Piece(*row)

    def move(self, piece: Piece, unpacked: Sequence[Reading]) -> None:
        # Another process may have moved it since it was read.
        delete = "DELETE FROM import_pieces WHERE id = ? AND readings = ?"
        if self._db.execute(delete, (piece.id, piece.packed)).rowcount:
            Readings(self._db).add(unpacked)


def _packed(piece: Sequence[Reading]) -> bytes:
    rows = [(r.gauge, r.time.timestamp(), r.value, r.raw, int(r.quality), r.note) for r in reversed(piece)]
    return zlib.compress(json.dumps(rows).encode(), 1)
