"""A river's record of past flows, and of the rain on its catchment."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from config import InputError
from connectors.files import FileOptions, read_rows
from decision.types.readings import Series

# More than any river carries and any day has brought, so codes for "missing".
IMPOSSIBLE_M3S = 500_000
IMPOSSIBLE_MM = 2_000

_COLUMNS = {"time": (datetime, True), "inflow_m3s": (float, True)}


def read_record(path: Path, options: FileOptions | None = None) -> Series:
    """A `time,inflow_m3s` table in any order. Empty and negative flows, such as -9999, are gaps."""
    return _read(path, options, ())[0]


def read_record_with_rain(path: Path, options: FileOptions | None = None) -> tuple[Series, Series]:
    """The flows, and the mm of rain in those rows that have both. Without a column of rain that is empty."""
    return _read(path, options, ("rainfall_mm",))


def _read(path: Path, options: FileOptions | None, beside: tuple[str, ...]) -> tuple[Series, Series]:
    rows = read_rows(path, _COLUMNS, UTC, options, beside)
    rows = [row for row in rows if 0 <= row["inflow_m3s"] < IMPOSSIBLE_M3S]
    flows = {row["time"]: row["inflow_m3s"] for row in rows}
    if len(flows) < 2:
        raise InputError(f"{path}: it has fewer than two flows; give rows under the header time,inflow_m3s")
    rain = {
        row["time"]: row["rainfall_mm"] for row in rows if 0 <= row.get("rainfall_mm", -1) < IMPOSSIBLE_MM
    }
    return _series(flows), _series(rain)


def _series(values: Mapping[datetime, float]) -> Series:
    pairs = sorted((time.timestamp(), value) for time, value in values.items())
    return Series(*np.array(pairs).reshape(-1, 2).T.copy())
