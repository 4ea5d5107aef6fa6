"""Outside forecasts of inflow or rainfall, from an MQTT message or a file."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from config import InputError
from config.dams import Dam
from config.fields import Origin, Time
from decision.types.reports import Outlook

MAX_BYTES = 256_000
MAX_ROWS = 3000
MAX_AHEAD = timedelta(days=30)
CLOCK_SKEW = timedelta(hours=1)
EXAMPLE = '{"values": [{"time": "2008-06-06T12:00+08:00", "inflow_m3s": 300}, ...]}'

Quantity = Literal["inflow_m3s", "rainfall_mm"]


class _Row(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    time: Time
    # The bounds lie beyond any river or storm on record, and catch codes for "missing".
    inflow_m3s: Annotated[float, Field(ge=0, le=500_000)] | None = None
    rainfall_mm: Annotated[float, Field(ge=0, le=5000)] | None = None


class _Document(BaseModel):
    issued: Time | None = None
    expires: Time | None = None
    source: str = Field(default="", max_length=200)
    values: list[_Row] = Field(max_length=MAX_ROWS)


def parse_outlook(dam: Dam, payload: bytes, zone: tzinfo, now: datetime) -> Outlook:
    """Read a JSON message. Raises `InputError`."""
    place = f"outlook for {dam.id}"
    return _outlook(dam, _validated(payload, zone, place), now, place)


def read_outlook(dam: Dam, path: Path, zone: tzinfo, now: datetime) -> Outlook:
    """Read a table with `time` and `inflow_m3s` or `rainfall_mm`, or a `.json` file. Raises `InputError`."""
    from connectors.files import read_rows

    content: bytes | Mapping[str, Any]
    if path.suffix.lower() == ".json":
        try:
            with path.open("rb") as file:
                content = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"{path}: cannot read it ({error.strerror}); check the path") from None
    else:
        columns = {"time": (datetime, True), "inflow_m3s": (float, False), "rainfall_mm": (float, False)}
        content = {"values": read_rows(path, columns, zone), "source": path.name[:200]}
    return _outlook(dam, _validated(content, zone, str(path)), now, str(path))


def _validated(content: bytes | Mapping[str, Any], zone: tzinfo, place: str) -> _Document:
    try:
        if not isinstance(content, bytes):
            return _Document.model_validate(content, context=Origin(zone=zone))
        if len(content) > MAX_BYTES:
            raise InputError(f"{place}: it is longer than {MAX_BYTES} bytes; send fewer values")
        text = content.decode(json.detect_encoding(content), errors="replace")
        return _Document.model_validate_json(text, context=Origin(zone=zone))
    except ValidationError as error:
        first = error.errors()[0]
        key = " ".join(f"row {part + 1}" if isinstance(part, int) else part for part in first["loc"])
        cure = f"; write it like {EXAMPLE}" if isinstance(content, bytes) else ""
        raise InputError(f"{place}: {key or 'the whole'}: {first['msg']}{cure}") from None
    except OverflowError:
        raise InputError(f"{place}: a time is out of range; write it like 2008-06-06T12:00") from None


def _outlook(dam: Dam, document: _Document, now: datetime, place: str) -> Outlook:
    now = now.astimezone(UTC)
    quantity, rows = _series(dam, document, place)
    if document.issued and document.issued > now + CLOCK_SKEW:
        raise InputError(f"{place}: `issued` lies in the future; check its offset and the sender's clock")
    issued = min(document.issued or now, now)
    if rows[-1][0] - issued > MAX_AHEAD:
        raise InputError(f"{place}: it reaches over {MAX_AHEAD.days} days ahead; check the dates, or cut it")
    expires = min(document.expires or rows[-1][0], rows[-1][0])
    if expires <= now:
        raise InputError(f"{place}: it expired at {expires:%Y-%m-%d %H:%M} UTC; give a newer forecast")
    return Outlook(dam.id, issued, expires, quantity, _from_issue(rows, quantity, issued), document.source)


def _series(dam: Dam, document: _Document, place: str) -> tuple[Quantity, list[tuple[datetime, float]]]:
    has_inflow = any(row.inflow_m3s is not None for row in document.values)
    quantity: Quantity = "inflow_m3s" if has_inflow else "rainfall_mm"
    given = ((row.time, getattr(row, quantity)) for row in document.values)
    rows = sorted({(time, value) for time, value in given if value is not None})
    if not rows:
        raise InputError(f"{place}: it has no values; give `time` with `inflow_m3s` or `rainfall_mm`")
    for (time, _), (following, _) in pairwise(rows):
        if time == following:
            raise InputError(f"{place}: two values are given for {time:%Y-%m-%d %H:%M} UTC; keep one")
    if not has_inflow and dam.catchment.area_km2 is None:
        raise InputError(f"{place}: rainfall needs the catchment; set `area_km2` under [dams.catchment]")
    return quantity, rows


def _from_issue(
    rows: list[tuple[datetime, float]], quantity: Quantity, issued: datetime
) -> tuple[tuple[datetime, float], ...]:
    """The periods from the time of issue on. The first row's period is as long as the second's."""
    start = rows[0][0] - (rows[1][0] - rows[0][0]) if len(rows) > 1 else issued
    kept = [(start, 0.0)] if start > issued else []
    for end, value in rows:
        if end > issued:
            share = (end - max(start, issued)) / (end - start) if quantity == "rainfall_mm" else 1.0
            kept.append((end, value * share))
        start = end
    return tuple(kept)
