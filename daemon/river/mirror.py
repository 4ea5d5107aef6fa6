"""The copy of the store in InfluxDB. It follows cursors, so an outage loses nothing and holds nothing up."""

import hashlib
import logging
import os
import secrets
import threading
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime, timedelta
from urllib.parse import parse_qsl, unquote, urlsplit

from pydantic import BaseModel

from config import InputError, Site
from config.views import Influx
from connectors.influx import points
from connectors.influx.database import Database, InfluxError
from connectors.store import Store
from daemon.clock import Clock
from decision.types.notices import Trouble

log = logging.getLogger(__name__)

POLL_S = 60
PAUSE_S = 2  # between passes, so that a stream of readings goes in batches
PATIENCE = timedelta(minutes=10)  # a restart of InfluxDB is not worth waking an operator for
ROWS = 1000
CYCLES = 20
STREAMS = ("audit", "cycles", "deliveries", "readings")


class _Position(BaseModel):
    """How far one database has been filled. The database holds the same cursors, in `mirror`."""

    copy_id: str
    cursors: dict[str, int] = dict.fromkeys(STREAMS, 0)
    readable: bool = False  # the database has shown us our cursors, so their absence means that it is empty


@dataclass(frozen=True)
class _Failure:
    settings: Influx
    due: datetime  # from when it is a trouble
    why: str


class Mirror:
    """Without an `[influx]` section it copies nothing and has no thread."""

    def __init__(self, site: Site, store: Store, clock: Clock) -> None:
        self._site, self._store, self._clock = site, store, clock
        self._copying = threading.Lock()
        self._woken, self._stopping = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"mirror {site.slug}", daemon=True)
        self._started = False
        self._failure: _Failure | None = None

    def start(self) -> None:
        self._started = True
        if self._site.influx is not None and self._thread.ident is None:
            self._thread.start()

    def reconfigure(self, site: Site) -> None:
        """Take a reloaded site, whose InfluxDB may be new, another or gone. Waits for no server."""
        self._site = site
        if self._started:
            self.start()
        self.wake()

    def stop(self) -> None:
        """Does not wait for a hanging server: what was not copied is copied after the next start."""
        self._stopping.set()
        self._woken.set()
        if self._thread.is_alive():
            self._thread.join(2)

    def wake(self) -> None:
        self._woken.set()

    def flush(self) -> bool:
        """Copy everything now. After False, `troubles` says why not."""
        return self._attempt(patience=timedelta(0))

    def fill(self) -> None:
        """`flush` for a command that was given `--influx`, and will not be there to catch up."""
        if not self.flush() and (failure := self._failure):
            url, why = failure.settings.url, failure.why
            raise OSError(f"--influx: {url} was not filled: {why}. Check the server and the address.")

    def troubles(self) -> tuple[Trouble, ...]:
        failure, site = self._failure, self._site
        if failure is None or failure.settings != site.influx or self._clock() < failure.due:
            return ()
        text = (
            f"The copy to InfluxDB at {failure.settings.url} is behind: {failure.why}. Check the server and "
            "[influx]. Warnings do not depend on it, and it catches up by itself."
        )
        return (Trouble("influx_behind", site.slug, text),)

    def _run(self) -> None:
        while not self._stopping.is_set():
            self._woken.clear()
            self._attempt(PATIENCE)
            if not self._stopping.wait(PAUSE_S):
                self._woken.wait(POLL_S)

    def _attempt(self, patience: timedelta) -> bool:
        site = self._site
        if site.influx is None:
            self._failure = None
            return True
        with self._copying:
            try:
                with closing(Database(site.influx)) as database:
                    self._copy(site, database)
            except Exception as error:  # the store's too, such as a full disk: the thread must live on
                known = isinstance(error, InfluxError)
                due = self._clock() + patience
                if self._failure and self._failure.settings == site.influx:
                    due = min(due, self._failure.due)
                elif not self._stopping.is_set():
                    log.warning("%s: cannot copy to InfluxDB: %s", site.slug, error, exc_info=not known)
                why = str(error) if known else f"the copy failed ({type(error).__name__})"
                self._failure = _Failure(site.influx, due, why)
                return False
            self._failure = None
            return True

    def _copy(self, site: Site, database: Database) -> None:
        settings = database.settings
        target = (site.slug, settings.url, settings.org, settings.bucket or settings.database)
        name = f"mirror {hashlib.sha256(repr(target).encode()).hexdigest()[:16]}"
        stored = self._store.read(lambda tx: tx.values.get(name))
        position = (
            _Position.model_validate_json(stored) if stored else _Position(copy_id=secrets.token_hex(4))
        )
        if position.readable and (held := _held(database, position)) is not None:
            # A database that was emptied, or restored from a backup, is behind where we left it.
            position.cursors = {stream: min(position.cursors[stream], held[stream]) for stream in STREAMS}
        while not self._stopping.is_set() and self._site.influx == settings:
            cursors, lines = self._batch(site, position.cursors)
            if cursors == position.cursors:
                return
            if not any(position.cursors.values()):
                database.create()
            # One such point a day, overwritten as the day goes on; last, so that it vouches for the others.
            day = self._clock().replace(hour=0, minute=0, second=0, microsecond=0)
            marker = points.line("mirror", day, {"site": site.slug, "copy": position.copy_id}, **cursors)
            database.write([*filter(None, lines), marker])
            position.cursors = cursors
            # A retention policy may refuse the marker; then its absence says nothing.
            position.readable = any((_held(database, position) or {}).values())
            self._store.write(lambda tx: tx.values.set(name, position.model_dump_json()))

    def _batch(self, site: Site, cursors: dict[str, int]) -> tuple[dict[str, int], list[str]]:
        read = self._store.read
        entries = read(lambda tx: tx.audit.after(cursors["audit"], ROWS))
        done = read(lambda tx: tx.cycles.after(cursors["cycles"], CYCLES))
        changes = read(lambda tx: tx.deliveries.after(cursors["deliveries"], ROWS))
        last_reading, measured = read(lambda tx: tx.readings.after(cursors["readings"], ROWS))
        return {
            "audit": entries[-1].id if entries else cursors["audit"],
            "cycles": done[-1].id if done else cursors["cycles"],
            "deliveries": changes[-1].sequence if changes else cursors["deliveries"],
            "readings": last_reading,
        }, [
            *(points.of_entry(site, entry) for entry in entries),
            *(line for cycle in done for line in points.of_cycle(site, cycle)),
            *(points.of_delivery(site, change) for change in changes),
            *(points.of_reading(site, reading) for reading in measured),
        ]


def _held(database: Database, position: _Position) -> dict[str, int] | None:
    """The cursors that the database holds, or None if it will not say."""
    fields = ", ".join(f'max("{stream}") AS "{stream}"' for stream in STREAMS)
    row = database.ask(f'SELECT {fields} FROM "mirror" WHERE "copy" = $copy', copy=position.copy_id)
    return None if row is None else {stream: int(row.get(stream) or 0) for stream in STREAMS}


def influx_from_url(url: str) -> Influx:
    """For `--influx`: `http://[USER@]HOST:8086[/DATABASE]`, or `http://HOST:8086/BUCKET?org=ORG` for 2.x.

    The secret is read from INFLUX_PASSWORD or INFLUX_TOKEN, which keeps it out of the list of processes.
    """
    try:
        parts = urlsplit(url.strip())
        query = dict(parse_qsl(parts.query, keep_blank_values=True))
        prefix, _, name = parts.path.rstrip("/").rpartition("/")
        keys: dict[str, object] = {"url": f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{prefix}"}
        keys["bucket" if "org" in query else "database"] = unquote(name) or "lakewarden"
        if "org" in query:
            keys |= {"org": query.pop("org") or None, "token": os.environ.get("INFLUX_TOKEN") or None}
        if parts.username:
            password = unquote(parts.password or "") or os.environ.get("INFLUX_PASSWORD") or None
            keys |= {"username": unquote(parts.username), "password": password}
        if not query:
            return Influx.model_validate(keys)
    except ValueError:
        pass
    raise InputError(
        "--influx: write http://HOST:8086/DATABASE; or http://USER@HOST:8086/DATABASE with INFLUX_PASSWORD "
        "set; or for InfluxDB 2, http://HOST:8086/BUCKET?org=ORG with INFLUX_TOKEN set"
    )
