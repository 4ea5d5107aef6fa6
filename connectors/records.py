"""A river's record of past flows."""

from datetime import UTC, datetime, tzinfo
from pathlib import Path

import numpy as np

from config import InputError
from connectors.files import read_rows
from decision.types.readings import Series


def read_record(path: Path, zone: tzinfo = UTC) -> Series:
    """A `time,inflow_m3s` table in any order. Empty and negative flows, such as -9999, are gaps."""
    rows = read_rows(path, {"time": (datetime, True), "inflow_m3s": (float, False)}, zone)
    flows = {
        row["time"].timestamp(): row["inflow_m3s"] for row in rows if 0 <= row.get("inflow_m3s", -1) < 1e6
    }
    if len(flows) < 2:
        raise InputError(f"{path}: it has fewer than two flows; give rows under the header time,inflow_m3s")
    time_s, value = np.array(sorted(flows.items())).T.copy()
    return Series(time_s, value)
