"""The site file's JSON Schema, from the models, and its reference, from that schema."""

import json
from collections.abc import Iterator
from typing import Any

from config import Site

Node = dict[str, Any]

OPENING = """# The site file

One TOML file describes one river. `lakewarden init DIR` writes one, and `lakewarden check SITE` reports all
its problems at once. `make docs` makes this page and [site.schema.json](site.schema.json) from the models.
For completion in an editor that uses Taplo, start the file with `#:schema PATH/site.schema.json`.

- Keys carry their unit. Times without an offset are in `timezone`. Relative paths start at the site file.
- A **secret** is `"text"`, `{ env = "NAME" }` or `{ file = "path" }`.
- A **file** in place of a list is a [CSV or xlsx table](files.md) whose columns are the list's keys.
- Save it as UTF-8 or UTF-16, in at most 20 MB. Another code page is refused if a value needs it, since a
  guess could garble a town's name.
- SIGHUP reloads it. A bad file leaves the old settings in force, and operators are told. A change of
  `id`, `data_dir` or `web.listen` needs a restart; so does one of `name`, if there is no `id`.
  A reload that drops a warned town, or drops or renames a breaching dam, is refused.
"""

_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_WORDS = {
    "string": "text",
    "integer": "whole number",
    "boolean": "true or false",
    "object": "table",
    "date-time": "time",
    "path": "path",
}


def schema() -> Node:
    found = Site.model_json_schema()
    # An entry that names a file stands for its rows, and its other keys are their defaults.
    person = found["$defs"]["Subscriber"]
    person["properties"]["file"] = {
        "type": "string",
        "description": "A table of subscribers, in place of one.",
    }
    person["anyOf"] = [{"required": person.pop("required")}, {"required": ["file"]}]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **found}


def schema_text() -> str:
    # TOML's times may have no offset, which the format "date-time" forbids.
    text = json.dumps(schema(), indent=1, ensure_ascii=False)
    return text.replace('"format": "date-time"', '"format": "toml-time"') + "\n"


def page() -> str:
    root = schema()
    return "\n".join([OPENING, *_tables(root, root["$defs"], "", "Top level")])


def _tables(table: Node, known: Node, path: str, title: str) -> Iterator[str]:
    required = table.get("required") or table.get("anyOf", [{}])[0].get("required", ())
    rows, inner = [], []
    for key, node in table["properties"].items():
        default = "**required**" if key in required else _default(node.get("default"))
        meaning = " ".join(node.get("description", "").split()).replace("|", "\\|")
        rows.append(f"| `{key}` | {_kind(node)} | {default} | {meaning} |")
        inner += [(f"{path}{key}", name, listed) for name, listed in _inner(node, False)]
    yield "\n".join([f"## {title}\n", "| key | value | default | meaning |", "|---|---|---|---|", *rows, ""])
    for key, name, listed in inner:
        heading = f"`[[{key}]]`" if listed else f"`[{key}]`"
        yield from _tables(known[name], known, f"{key}.", heading)


def _inner(node: Node, listed: bool) -> Iterator[tuple[str, bool]]:
    if "$ref" in node:
        yield node["$ref"].rpartition("/")[2], listed
    for option in node.get("anyOf", ()):
        yield from _inner(option, listed)
    if "items" in node:
        yield from _inner(node["items"], True)


def _kind(node: Node) -> str:
    if "anyOf" in node:
        kinds = dict.fromkeys(_kind(option) for option in node["anyOf"] if option.get("type") != "null")
        return "secret" if "secret" in kinds else " or ".join(kinds)
    if "$ref" in node:
        return "table"
    if "enum" in node:
        return ", ".join(f"`{word}`" for word in node["enum"])
    if node.get("title") in ("file", "secret"):
        return str(node["title"])
    if node["type"] == "array":
        return "pair" if "prefixItems" in node else f"list of {_kind(node['items'])}"
    kind: str = node["format"] if node.get("format") in _WORDS else node["type"]
    word = _WORDS.get(kind, kind)
    return " ".join([word, *(f"{sign} {node[key]:g}" for key, sign in _BOUNDS.items() if key in node)])


def _default(value: object) -> str:
    return "" if value is None or isinstance(value, list | dict) else f"`{json.dumps(value)}`"
