"""Tables as people have them."""

import csv
from collections.abc import Mapping
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Any

from config import InputError, Site
from connectors.files.options import FileOptions
from connectors.times import parse_time
from decision.types.readings import Reading

__all__ = ["FileOptions", "read_readings", "read_rows"]


def read_rows(path: Path, columns: Mapping[str, tuple[type, bool]], zone: tzinfo) -> list[dict[str, Any]]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            return [
                {
                    name: parse_time(row[name], zone) if kind is datetime else kind(row[name])
                    for name, (kind, required) in columns.items()
                    if (row[name] if required else row.get(name))
                }
                for row in csv.DictReader(file)
            ]
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path}: {error}") from None


def read_readings(site: Site, path: Path, options: FileOptions | None = None) -> list[Reading]:
    columns = {"time": (datetime, True), "gauge": (str, True), "value": (float, True)}
    rows = read_rows(path, columns, site.zone)
    return [Reading(row["gauge"], row["time"], row.get("value"), row.get("value")) for row in rows]
