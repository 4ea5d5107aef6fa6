"""Bytes to JSON within stated limits, and finding a number in it."""

import json
import math
import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from config import InputError
from config.gauges import json_path

MAX_BYTES = 1_000_000
MAX_DEPTH = 32

_STRING = r'"(?:[^"\\]|\\.)*+"?'
_NOT_BRACKETS = re.compile(rf'{_STRING}|[^"\[\]{{}}]+', re.DOTALL)
# C's printf and CRBasic write these where JSON has no word.
_NOT_A_NUMBER = re.compile(rf"({_STRING})|[-+]?\b(?:nan|inf|infinity|none)\b", re.IGNORECASE | re.DOTALL)
_NO_VALUE = {"", "null", "none", "nil", "na", "n/a", "-", "--", "---", "unknown", "unavailable"}
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,(\d{1,2}|\d{4,})")  # 1,210 could be either


def text_of(payload: bytes) -> str:
    if len(payload) > MAX_BYTES:
        raise InputError(
            f"it has {len(payload):,} bytes, over the limit of {MAX_BYTES:,}; send smaller batches"
        )
    # Old loggers put a degree sign or a station name in their own encoding; the numbers are still good.
    return payload.decode(errors="replace").strip("\ufeff\0 \t\r\n")


def document_of(text: str) -> Any:
    if text.count("[") + text.count("{") > MAX_DEPTH:
        steps = (1 if bracket in "[{" else -1 for bracket in _NOT_BRACKETS.sub("", text))
        if any(depth > MAX_DEPTH for depth in accumulate(steps)):
            raise InputError(f"it is nested deeper than the limit of {MAX_DEPTH} levels")
    try:
        return json.loads(text)
    except ValueError:
        try:
            return json.loads(_NOT_A_NUMBER.sub(lambda found: found[1] or "null", text))
        except ValueError as error:
            raise InputError(f"it is not JSON ({str(error)[:80]}); check the gauge's `payload`") from None


def find(document: Any, path: str) -> list[Any]:
    """What stands under a name, a dotted path or a JSONPath."""
    if isinstance(document, dict) and path in document:
        return [document[path]]
    if path.startswith("$"):
        try:
            return [match.value for match in json_path(path).find(document)]
        except (TypeError, LookupError, AttributeError, ValueError, ArithmeticError):
            return []  # the library raises where a document is not shaped as the path expects
    for step in path.split("."):
        if isinstance(document, list) and step.isdecimal() and int(step) < len(document):
            document = document[int(step)]
        elif isinstance(document, dict) and step in document:
            document = document[step]
        else:
            return []
    return [document]


def paths_in(document: Any, prefix: str = "") -> Iterator[str]:
    """The dotted paths that a gauge's `field` could name."""
    if isinstance(document, dict | list):
        for key, item in document.items() if isinstance(document, dict) else enumerate(document):
            yield from paths_in(item, f"{prefix}{key}.")
    elif prefix:
        yield prefix[:-1]


def number_of(value: object) -> float | None:
    """None is a gauge's way of saying that it has no value."""
    if isinstance(value, str):
        value = value.strip()
        if value.lower() in _NO_VALUE:
            return None
        if _DECIMAL_COMMA.fullmatch(value):
            value = value.replace(",", ".")
    if value is None:
        return None
    try:
        if isinstance(value, str | float | int) and not isinstance(value, bool):
            return float(value)
    except OverflowError:
        return math.inf
    except ValueError:
        pass
    raise InputError(f"the value {shown(value)} is not a number")


def shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 40 else f"{text[:37]}..."
