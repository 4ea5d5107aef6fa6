"""InfluxDB's line protocol: `measurement,tag=a field=1.5,count=3i 1212717600000000000`."""

import re
from collections.abc import Iterator

from config import InputError

_NAME = r"(?:\\.|[^\\, =])++"
_VALUE = r'"(?:\\.|[^\\"])*+"|[^", ]++'
_PAIR = re.compile(rf"({_NAME})=({_VALUE})")
_LINE = re.compile(
    rf"((?:\\.|[^\\, ])++)((?:,{_NAME}={_NAME})*+)"
    rf" ++({_NAME}=(?:{_VALUE})(?:,{_NAME}=(?:{_VALUE}))*+)(?: ++(\d++))?"
)
_TAG_VALUE = re.compile(rf",{_NAME}=({_NAME})")
_ESCAPE = re.compile(r'\\([, ="\\])')
_INTEGER = re.compile(r"-?\d+[iu]")
_BOOLEANS = {"t": True, "true": True, "f": False, "false": False}


def points(text: str) -> Iterator[tuple[tuple[str, ...], dict[str, object], str | None]]:
    """For each line: its measurement and tag values, its fields, and its time as written."""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("#"):
            continue
        found = _LINE.fullmatch(line)
        if found is None:
            raise InputError(f"line {number} is not line protocol, such as `lake level=738.2 1212717600`")
        measurement, tags, fields, time = found.groups()
        names = tuple(map(_unescaped, (measurement, *_TAG_VALUE.findall(tags))))
        yield names, {_unescaped(key): _value(value) for key, value in _PAIR.findall(fields)}, time


def is_point(text: str) -> bool:
    return _LINE.match(text) is not None


def _value(text: str) -> object:
    if text.startswith('"'):
        return _unescaped(text[1:-1])
    return text[:-1] if _INTEGER.fullmatch(text) else _BOOLEANS.get(text.lower(), text)


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(r"\1", text)
