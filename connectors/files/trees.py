"""The tables within any document of nested objects and lists, each with the facts stated around it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Any

from connectors.files import limits, words
from connectors.files.grids import Exact, trimmed

Fact = tuple[tuple[str, ...], str]  # the keys that lead to a value, and the value

_FACTS = 100
_NAMING = words.SERIES | {"tsid", "tsname", "variablename"}


@dataclass(frozen=True)
class Branch:
    path: tuple[str, ...]
    facts: tuple[Fact, ...]
    rows: list[list[str]]  # the header first

    @property
    def name(self) -> str:
        labels = [text for keys, text in self.facts if words.squash(keys[-1]) in _NAMING]
        return " / ".join(dict.fromkeys(labels))


def as_text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(value)
    return value.strip() if isinstance(value, str) else ""


def branches(node: Any, path: tuple[str, ...] = (), facts: tuple[Fact, ...] = ()) -> Iterator[Branch]:
    if isinstance(node, dict):
        facts = (*facts, *islice(filter(lambda fact: fact[1], _leaves(node)), _FACTS))[-_FACTS:]
        if rows := _by_columns(node):
            yield Branch(path, facts, rows)
            return
        for key, child in node.items():
            if _is_list_of(list, child):
                yield Branch((*path, key), facts, _by_rows(child, node.get("columns")))
            else:
                yield from branches(child, (*path, key), facts)
    elif _is_list_of(list, node):
        yield Branch(path, facts, _by_rows(node, None))
    elif _is_list_of(dict, node):
        # A list of records, unless it is a list of series that each hold their own.
        timed = any(words.squash(keys[-1]) in words.TIME for keys, _ in _leaves(node[0]))
        if timed or not any(branches(node[0])):
            yield Branch(path, facts, _by_records(node))
        else:
            for number, child in enumerate(node, 1):
                yield from branches(child, (*path, str(number)), facts)


def _is_list_of(kind: type, node: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(item, kind) for item in node)


def _leaves(node: dict[str, Any], keys: tuple[str, ...] = ()) -> Iterator[Fact]:
    for key, child in node.items():
        if isinstance(child, dict):
            yield from _leaves(child, (*keys, key))
        elif not isinstance(child, list):
            yield (*keys, key), as_text(child)


def _by_records(records: list[dict[str, Any]]) -> list[list[str]]:
    """A column is named by its last key, or by all where that is not enough."""
    paths = list(dict.fromkeys(keys for record in records[: limits.HEAD_ROWS] for keys, _ in _leaves(record)))
    last = [keys[-1] for keys in paths]
    trimmed(1, list(last))
    header = [keys[-1] if last.count(keys[-1]) == 1 else ".".join(keys) for keys in paths]
    return [header, *([cells.get(keys, "") for keys in paths] for cells in map(dict, map(_leaves, records)))]


def _by_rows(rows: list[list[Any]], columns: Any) -> list[list[str]]:
    names = columns.split(",") if isinstance(columns, str) else columns
    if not isinstance(names, list):
        names = ["time", "value"] if len(rows[0]) == 2 and as_text(rows[0][1])[:1] in "-0123456789" else []
    return [[as_text(value) for value in row] for row in (names, *rows)]


def _by_columns(node: dict[str, Any]) -> list[list[str]]:
    columns = {key: child for key, child in node.items() if isinstance(child, list) and child}
    columns = {key: child for key, child in columns.items() if not isinstance(child[0], dict | list)}
    if len(columns) < 2 or not any(words.squash(key) in words.TIME for key in columns):
        return []
    return [trimmed(1, list(columns)), *(list(map(as_text, row)) for row in zip_longest(*columns.values()))]
