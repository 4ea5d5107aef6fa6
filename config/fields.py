"""Kinds of value that several parts of the site file share."""

import json
import os
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    SecretStr,
    ValidationInfo,
)
from pydantic_core import CoreSchema

# Reads a table file. Given the wanted columns, each with its kind (float, str or datetime) and
# whether it must be there, it returns one mapping a row without the empty cells.
TableReader = Callable[[Path, Mapping[str, tuple[type, bool]], tzinfo], list[dict[str, Any]]]


@dataclass(frozen=True)
class Leniency:
    """For when a warning cannot wait: a faulty subscriber is noted, and the others are kept."""

    read_good_rows: TableReader
    lapses: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Origin:
    """What a value needs to know about the file that it stands in."""

    folder: Path = Path()
    zone: tzinfo = UTC
    read_table: TableReader | None = None
    town_names: Mapping[str, str] = field(default_factory=dict)  # by id
    leniency: Leniency | None = None


def origin(info: ValidationInfo) -> Origin:
    return info.context if isinstance(info.context, Origin) else Origin()


class Section(BaseModel):
    """A table of the site file. Frozen and made of tuples, so that results can be cached by it."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        str_strip_whitespace=True,
        use_attribute_docstrings=True,
        hide_input_in_errors=True,
    )


def _identifier(text: str) -> str:
    if not 0 < len(text) <= 64 or not text[0].isalnum() or not all(c.isalnum() or c in "-_." for c in text):
        raise ValueError("use 1 to 64 letters, digits, '-', '_' or '.', starting with a letter or digit")
    return text


def _plain(name: str) -> str:
    """A pasted no-break space or a separate accent looks the same, but would double the length of an SMS."""
    return re.sub("[\u00a0\u202f]", " ", unicodedata.normalize("NFC", name))


def _zone_name(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone; use a name such as Asia/Shanghai") from None
    return name


def _with_zone(time: datetime, info: ValidationInfo) -> datetime:
    return (time if time.tzinfo else time.replace(tzinfo=origin(info).zone)).astimezone(UTC)


def _beside_site(path: Path, info: ValidationInfo) -> Path:
    return origin(info).folder / path.expanduser()


def _secret(value: object, info: ValidationInfo) -> object:
    match value:
        case {"env": str(name), **rest} if not rest:
            if not os.environ.get(name):
                raise ValueError(
                    f"the environment variable {name} is not set; set it, or use {{ file = ... }}"
                )
            return os.environ[name]
        case {"file": str(name), **rest} if not rest:
            path = _beside_site(Path(name), info)
            try:
                secret = path.read_text(encoding="utf-8-sig").strip()
            except (OSError, UnicodeError):
                raise ValueError(
                    f"cannot read {path}; it must be UTF-8 text that this user may read"
                ) from None
            if not secret:
                raise ValueError(f"{path} is empty; put the secret in it")
            return secret
        case str() | SecretStr():
            return value
    raise ValueError('write a secret as "text", { env = "NAME" } or { file = "path" }')


@dataclass(frozen=True)
class _AlsoWritten(BeforeValidator):
    """Reads another way of writing a value, and tells the JSON Schema of it."""

    ways: tuple[str, ...] = ('{"type": "string", "title": "file"}',)

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        return {"anyOf": [handler(schema), *map(json.loads, self.ways)]}


def from_file(**columns: type | tuple[type, bool]) -> BeforeValidator:
    """Let a list of tables be the name of a CSV or xlsx file. A column of `(kind, False)` is optional."""
    wanted = {name: kind if isinstance(kind, tuple) else (kind, True) for name, kind in columns.items()}
    return _AlsoWritten(lambda value, info: _rows(value, wanted, info) if isinstance(value, str) else value)


def pairs_from_file(first: str, second: str) -> BeforeValidator:
    """Let a list of number pairs be the name of a file with these two columns."""

    def read(value: object, info: ValidationInfo) -> object:
        if not isinstance(value, str):
            return value
        rows = _rows(value, {first: (float, True), second: (float, True)}, info)
        return [(row[first], row[second]) for row in rows]

    return _AlsoWritten(read)


def _rows(name: str, columns: Mapping[str, tuple[type, bool]], info: ValidationInfo) -> list[dict[str, Any]]:
    site = origin(info)
    if site.read_table is None:
        raise ValueError("names a file, but no table reader was given; load the site with daemon.open_site")
    return site.read_table(_beside_site(Path(name), info), columns, site.zone)


Id = Annotated[str, AfterValidator(_identifier)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_plain)]
ZoneName = Annotated[str, AfterValidator(_zone_name)]
Time = Annotated[datetime, AfterValidator(_with_zone)]
SitePath = Annotated[Path, AfterValidator(_beside_site)]
_ELSEWHERE = '{"type": "object", "title": "secret", "propertyNames": {"enum": ["env", "file"]}}'
Secret = Annotated[SecretStr, _AlsoWritten(_secret, ways=(_ELSEWHERE,))]
Fraction = Annotated[float, Field(ge=0, le=1)]
