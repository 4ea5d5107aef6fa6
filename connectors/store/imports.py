"""A long import is committed at once, packed small, and then joins the readings piece by piece.

Inserting a million readings in one transaction would keep a warning waiting for seconds.
Whoever has the store open may move the next piece, so an import that is killed is finished by another.
"""

import json
import time
import zlib
from collections.abc import Sequence
from datetime import UTC, datetime

from connectors.store import readings
from connectors.store.database import Db, Store
from decision.types.readings import Quality, Reading

PIECE = 10_000  # readings; some tens of milliseconds of the write lock


def split(fresh: list[Reading]) -> tuple[list[Reading], list[bytes]]:
    """The newest piece, and the others packed.

    Newest first, so that no cycle meanwhile takes an old reading for the latest.
    """
    fresh.sort(key=lambda each: each.time, reverse=True)
    return fresh[:PIECE][::-1], [_packed(fresh[at : at + PIECE]) for at in range(PIECE, len(fresh), PIECE)]


def commit(db: Db, newest: Sequence[Reading], pieces: Sequence[bytes]) -> None:
    readings.add(db, newest)
    db.executemany("INSERT INTO import_pieces (readings) VALUES (?)", ((piece,) for piece in pieces))


def advance(store: Store) -> bool:
    """Move one piece into the readings. False if none was waiting."""
    select = "SELECT id, readings FROM import_pieces ORDER BY id LIMIT 1"
    if (piece := store.read(lambda db: db.execute(select).fetchone())) is None:
        return False
    store.write(_move, piece, _unpacked(piece[1]))
    return True


def finish(store: Store) -> None:
    """SQLite keeps no queue for its lock, so it is left free half of the time."""
    began_s = time.monotonic()
    while advance(store):
        time.sleep((time.monotonic() - began_s) / 2)
        began_s = time.monotonic()


def _move(db: Db, piece: tuple[int, bytes], unpacked: list[Reading]) -> None:
    # Another process may have moved it since it was read.
    if db.execute("DELETE FROM import_pieces WHERE id = ? AND readings = ?", piece).rowcount:
        readings.add(db, unpacked)


def _packed(piece: Sequence[Reading]) -> bytes:
    rows = [(r.gauge, r.time.timestamp(), r.value, r.raw, int(r.quality), r.note) for r in reversed(piece)]
    return zlib.compress(json.dumps(rows).encode(), 1)


def _unpacked(packed: bytes) -> list[Reading]:
    return [
        Reading(gauge, datetime.fromtimestamp(time_s, UTC), value, raw, Quality(quality), note)
        for gauge, time_s, value, raw, quality, note in json.loads(zlib.decompress(packed))
    ]
