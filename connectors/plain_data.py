"""Results as plain data, for JSON on standard output, over HTTP and in webhooks."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import UTC, datetime, tzinfo
from typing import Any

from pydantic import BaseModel


def jsonable(value: Any, zone: tzinfo = UTC) -> Any:
    """Plain data, with times at the zone's offset and null for what is not finite."""
    if isinstance(value, BaseModel):
        value = dict(value)
    elif is_dataclass(value) and not isinstance(value, type):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: jsonable(item, zone) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item, zone) for item in value]
    if isinstance(value, datetime):
        return value.astimezone(zone).isoformat(timespec="seconds")
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
