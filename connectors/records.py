"""A river's record of past flows."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from config import InputError
from connectors.files import FileOptions, read_rows
from decision.types.readings import Series

IMPOSSIBLE_M3S = 500_000  # more than any river carries, so a code for "missing"


def read_record(path: Path, options: FileOptions | None = None) -> Series:
    """A `time,inflow_m3s` table in any order. Empty and negative flows, such as -9999, are gaps."""
    rows = read_rows(path, {"time": (datetime, True), "inflow_m3s": (float, True)}, UTC, options)
    flows = {row["time"]: row["inflow_m3s"] for row in rows if 0 <= row["inflow_m3s"] < IMPOSSIBLE_M3S}
    if len(flows) < 2:
        raise InputError(f"{path}: it has fewer than two flows; give rows under the header time,inflow_m3s")
    time_s, value = np.array(sorted((time.timestamp(), flow) for time, flow in flows.items())).T.copy()
    return Series(time_s, value)
