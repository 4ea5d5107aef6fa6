"""Every version of the site that a cycle has used."""

import hashlib
from datetime import datetime
from sqlite3 import Connection

from config import Site


def version(site: Site) -> str:
    return hashlib.sha256(_document(site).encode()).hexdigest()[:12]


class Sites:
    def __init__(self, db: Connection) -> None:
        self._db = db

    def add(self, site: Site, now: datetime) -> None:
        self._db.execute(
            "INSERT OR IGNORE INTO sites VALUES (?, ?, ?)", (version(site), now.timestamp(), _document(site))
        )

    def document(self, site_version: str) -> str:
        return str(
            self._db.execute("SELECT document FROM sites WHERE version = ?", (site_version,)).fetchone()[0]
        )


def _document(site: Site) -> str:
    # Without defaults, so that a new optional key does not make every site look changed.
    return site.model_dump_json(exclude_defaults=True)
