"""Every version of the site that a cycle has used."""

import hashlib
from datetime import datetime

from config import Site
from connectors.store.database import Db


def version(site: Site) -> str:
    return hashlib.sha256(_document(site).encode()).hexdigest()[:12]


def add(db: Db, site: Site, now: datetime) -> None:
    db.execute(
        "INSERT OR IGNORE INTO sites VALUES (?, ?, ?)", (version(site), now.timestamp(), _document(site))
    )


def document(db: Db, site_version: str) -> str:
    return str(db.execute("SELECT document FROM sites WHERE version = ?", (site_version,)).fetchone()[0])


def _document(site: Site) -> str:
    # Without defaults, so that a new optional key does not make every site look changed.
    return site.model_dump_json(exclude_defaults=True)
