"""From a file on disk to a validated site."""

import tomllib
from pathlib import Path
from zoneinfo import ZoneInfo

from config.fields import Origin, TableReader
from config.site import Site


def load_site(path: Path, read_table: TableReader | None = None) -> Site:
    raw = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    return Site.model_validate(
        raw, context=Origin(path.resolve().parent, ZoneInfo(raw["timezone"]), read_table)
    )
