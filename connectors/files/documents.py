"""Series in JSON and XML, laid out as the rows that a table would have."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from config import InputError
from connectors.files import limits
from connectors.files.encodings import open_text
from connectors.files.grids import Exact, Grid, trimmed
from connectors.files.trees import as_text, branches

_TOO_DEEP = f"it is nested more than {limits.NESTING} deep, which is the limit; export it as CSV"
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.?)*+"?|[\[\]{}]')
_NESTING = {"[": 1, "{": 1, "]": -1, "}": -1}
_FEWS_UNRELIABLE = ("6", "7", "8")


def json_grids(data: bytes, encoding: str) -> list[Grid]:
    """USGS WaterML, or the tables in any other document."""
    text = open_text(_bounded(data), encoding).read().lstrip("\ufeff").rstrip("\x1a\0")
    steps = (_NESTING.get(found[0], 0) for found in _STRING_OR_BRACKET.finditer(text))
    if any(depth > limits.NESTING for depth in accumulate(steps)):
        raise InputError(_TOO_DEEP)
    documents = list(_json_documents(text))
    match documents:
        case [{"value": {"timeSeries": list(series)}}]:
            try:
                return [grid for one in series for grid in _waterml(one)]
            except (LookupError, TypeError, AttributeError):
                raise InputError("it is incomplete WaterML; download it again") from None
    return _any_grids(documents[0] if len(documents) == 1 else documents)


def xml_grids(data: bytes, encoding: str) -> list[Grid]:
    """Delft-FEWS PI time series, Solinst XLE, or the tables in any other document, such as WaterML."""
    root = _xml_root(_bounded(data), encoding)
    if root.tag == "TimeSeries":
        hours = _inside(root, "timeZone")
        zone = _inside(root, "daylightSavingObservingTimeZone") or hours
        return [_fews(series, zone) for series in root.iter("series")]
    if root.tag == "Body_xle":
        return [_solinst(root)]
    return _any_grids(_as_tree(root))


def _any_grids(tree: Any) -> list[Grid]:
    found = list(islice(branches(tree), limits.COLUMNS + 1))
    if len(found) > limits.COLUMNS:
        raise limits.too_large(f"it holds more than {limits.COLUMNS:,} lists")
    names = [branch.name for branch in found]
    return [
        _grid(
            name if name and names.count(name) == 1 else ".".join(branch.path),
            [*([f"{' '.join(keys)}: {text}"] for keys, text in branch.facts), *branch.rows],
        )
        for name, branch in zip(names, found, strict=True)
    ]


def _as_tree(element: Element) -> Any:
    """As JSON would have it: attributes and children by name, and a list where a name repeats."""
    text = _figure(element.text)
    if not len(element) and not element.attrib:
        return text
    children: dict[str, list[Any]] = {element.tag: [text]} if text else {}
    for child in element:
        children.setdefault(child.tag, []).append(_as_tree(child))
    attributes = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
    return attributes | {tag: each[0] if len(each) == 1 else each for tag, each in children.items()}


def _bounded(data: bytes) -> bytes:
    if len(data) > limits.DOCUMENT_BYTES:
        raise limits.too_large(f"it is more than {limits.DOCUMENT_BYTES // limits.MB} MB of JSON or XML")
    return data


def _grid(name: str, rows: Sequence[list[str]]) -> Grid:
    numbered = [(line, cells) for line, cells in enumerate(rows) if trimmed(line, cells)]
    return Grid(lambda: iter(numbered), name)


def _json_documents(text: str) -> Iterator[Any]:
    """One document, or one a line."""
    decoder, position = json.JSONDecoder(), 0
    while start := re.compile(r"\S").search(text, position):
        try:
            document, position = decoder.raw_decode(text, start.start())
        except ValueError as error:
            raise InputError(f"it is not valid JSON ({error}); download it again") from None
        yield document


def _waterml(series: Any) -> Iterator[Grid]:
    variable = series["variable"]
    for method in series["values"]:
        name = as_text(series["name"])
        if len(series["values"]) > 1:  # one site may measure a thing in several ways
            name += f":{method['method'][0]['methodID']}"
        top = [
            [f"missing: {variable.get('noDataValue')}"],
            ["time", name],
            ["", as_text(variable["unit"]["unitCode"])],
        ]
        yield _grid(
            name, top + [[as_text(one["dateTime"]), _figure(one["value"])] for one in method["value"]]
        )


def _figure(value: object) -> str:
    """These formats always have a decimal point."""
    text = as_text(value)
    return Exact(text) if re.fullmatch(r"-?\d{1,30}(\.\d+)?", text, re.A) else text


def _xml_root(data: bytes, encoding: str) -> Element:
    depth = 0
    try:
        for event, element in iterparse(open_text(data, encoding), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > limits.NESTING:
                raise InputError(_TOO_DEEP)
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise InputError("it defines XML entities, which are refused; remove its DOCTYPE") from None
    except ParseError as error:
        raise InputError(f"it is not valid XML ({error}); export it again, or as CSV or xlsx") from None
    root: Element = element
    return root


def _inside(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _fews(series: Element, zone: str) -> Grid:
    parts = ("locationId", "parameterId", "qualifierId", "ensembleMemberIndex")
    name = " / ".join(filter(None, (_inside(series, f"header/{part}") for part in parts)))
    top = [
        [f"time zone: {zone}"] if zone else [],
        [f"missing: {_inside(series, 'header/missVal')}"],
        ["date", "time", name, "quality"],
        ["", "", _inside(series, "header/units")],
    ]
    events = [
        [
            event.get("date", ""),
            event.get("time", ""),
            _figure(event.get("value")),
            "bad" if event.get("flag") in _FEWS_UNRELIABLE else "",
        ]
        for event in series.iter("event")
    ]
    return _grid(name, top + events)


def _solinst(root: Element) -> Grid:
    channels = {
        found[1]: child for child in root if (found := re.fullmatch(r"Ch(\d+)_data_header", child.tag))
    }
    top = [
        ["Date", "Time", *(_inside(channel, "Identification") for channel in channels.values())],
        ["", "", *(_inside(channel, "Unit") for channel in channels.values())],
    ]
    trimmed(1, top[0])
    tags = ("Date", "Time", *(f"ch{number}" for number in channels))
    return _grid("", top + [[_inside(read_log, tag) for tag in tags] for read_log in root.iter("Log")])
