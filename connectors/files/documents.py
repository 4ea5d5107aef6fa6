"""Series in JSON and XML, laid out as the rows that a table would have."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from config import InputError
from connectors.files import limits
from connectors.files.encodings import open_text
from connectors.files.grids import Exact, Grid, trimmed

_TOO_DEEP = f"it is nested more than {limits.NESTING} deep, which is the limit; export it as CSV"
_FEWS_UNRELIABLE = ("6", "7", "8")


def json_grids(data: bytes, encoding: str) -> list[Grid]:
    """USGS WaterML, or the longest list of records in any other document."""
    text = open_text(_bounded(data), encoding).read()
    brackets = re.sub(r'"(?:[^"\\]++|\\.?)*+"?|[^"\[\]{}]+', "", text)
    if any(depth > limits.NESTING for depth in accumulate(1 if mark in "[{" else -1 for mark in brackets)):
        raise InputError(_TOO_DEEP)
    documents = list(_json_documents(text))
    match documents:
        case [{"value": {"timeSeries": list(series)}}]:
            try:
                return [grid for one in series for grid in _waterml(one)]
            except (LookupError, TypeError, AttributeError):
                raise InputError("it is incomplete WaterML; download it again") from None
    records = max(_record_lists(documents), key=len, default=[])
    names = list(dict.fromkeys(name for record in records[: limits.HEAD_ROWS] for name in record))
    trimmed(1, names)
    return [_grid("", [names, *([_text(record.get(name)) for name in names] for record in records)])]


def xml_grids(data: bytes, encoding: str) -> list[Grid]:
    """Delft-FEWS PI time series, or Solinst XLE."""
    root = _xml_root(_bounded(data), encoding)
    if root.tag == "TimeSeries":
        return [_fews(series, root) for series in root.iter("series")]
    if root.tag == "Body_xle":
        return [_solinst(root)]
    raise InputError("it is neither Delft-FEWS PI-XML nor Solinst XLE; export it as CSV or xlsx")


def _bounded(data: bytes) -> bytes:
    if len(data) > limits.DOCUMENT_BYTES:
        raise limits.too_large(f"it is more than {limits.DOCUMENT_BYTES // limits.MB} MB of JSON or XML")
    return data


def _grid(name: str, rows: Sequence[list[str]]) -> Grid:
    numbered = [(line, cells) for line, cells in enumerate(rows) if trimmed(line, cells)]
    return Grid(lambda: iter(numbered), name)


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(value)
    return value.strip() if isinstance(value, str) else ""


def _json_documents(text: str) -> Iterator[Any]:
    """One document, or one a line."""
    decoder, position = json.JSONDecoder(), 0
    while start := re.compile(r"\S").search(text, position):
        try:
            document, position = decoder.raw_decode(text, start.start())
        except ValueError as error:
            raise InputError(f"it is not valid JSON ({error}); download it again") from None
        yield document


def _record_lists(node: Any) -> Iterator[list[dict[str, Any]]]:
    if isinstance(node, list) and node and all(isinstance(item, dict) for item in node):
        yield node
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _record_lists(child)


def _waterml(series: Any) -> Iterator[Grid]:
    variable = series["variable"]
    for method in series["values"]:
        name = _text(series["name"])
        if len(series["values"]) > 1:  # one site may measure a thing in several ways
            name += f":{method['method'][0]['methodID']}"
        top = [
            [f"missing: {variable.get('noDataValue')}"],
            ["time", name],
            ["", _text(variable["unit"]["unitCode"])],
        ]
        yield _grid(name, top + [[_text(one["dateTime"]), _figure(one["value"])] for one in method["value"]])


def _figure(value: object) -> str:
    """These formats always have a decimal point."""
    text = _text(value)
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
        raise InputError(f"it is not valid XML ({error}); export it again, as PI-XML, CSV or xlsx") from None
    root: Element = element
    return root


def _inside(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _fews(series: Element, root: Element) -> Grid:
    parts = ("locationId", "parameterId", "qualifierId", "ensembleMemberIndex")
    name = " / ".join(filter(None, (_inside(series, f"header/{part}") for part in parts)))
    hours = _inside(root, "timeZone")
    zone = _inside(root, "daylightSavingObservingTimeZone") or (
        re.sub(r"^(?=\d)", "+", hours) if hours else ""
    )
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
    return _grid("", top + [[_inside(log, tag) for tag in tags] for log in root.iter("Log")])
