"""What the lines above a table say of it: its channels, their units, and the code for no value."""

import re
from collections.abc import Sequence

from connectors.files.headings import Column, read_unit, split_heading
from connectors.files.words import squash

_UNIT = re.compile(
    r"(?:unit(?:s|symbol|code| of measure)?|uom(?: code)?|einheit|unité|unidad|eenheid|单位|単位)"
    r"\s*[:=\t：]\s*([^\t]+)|CUNIT([^|;]+)",
    re.I,
)
_MISSING = re.compile(
    r"(?:fehlwerte?|missing(?:[ _]values?)?|missval|no[ _]?data(?:[ _]?value)?|rinval)"
    r"\s*[:=]?\s*(-?\d+(?:\.\d+)?)",
    re.I,
)
_CHANNEL = re.compile(r"Identification\s*=\s*(.+)")
# Loggers give a channel's unit by itself, or only beside its range or offset, perhaps on the next line.
_CHANNEL_UNITS = (
    re.compile(r"^unit\s*[:=]?\s*([^\t\n,;]+)", re.I | re.M),
    re.compile(r"^(?:range|offset|reference)[^\n\d]*\n?[-\d.,]+\s+(\S+)", re.I | re.M),
)
_LAYOUT = re.compile(r"LAYOUT\(([^)]+)\)")


def missing_codes(notes: Sequence[str]) -> set[float]:
    return {float(code) for note in notes for code in _MISSING.findall(note)}


def unit_above(notes: Sequence[str], columns: Sequence[Column], column: Column) -> str:
    """The unit that they give this column, or give all. It may be one that we do not know."""
    if unit := _channel_unit(notes, [each.name for each in columns], column.name):
        return unit
    stated = []
    for note in notes:
        if found := _UNIT.search(note):
            unit = (found[1] or found[2]).strip()
            stated.append(unit if read_unit(unit) else re.split(r"[\s,;)）]", unit)[0])
        elif " in " in note and (measure := split_heading(note)[1]):
            stated.append(measure.symbol)
    known = {measure[1:]: unit for unit in stated if (measure := read_unit(unit))}
    units = list(known.values()) or stated
    return units[0] if len(units) == 1 else ""


def columns_above(notes: Sequence[str]) -> list[str]:
    """The names of a table without a header, as ZRXP, Van Essen's MON and Solinst's LEV give them."""
    if layout := next(filter(None, map(_LAYOUT.search, notes)), None):
        return re.split(r"[,\t]+", layout[1])
    return ["", *dict.fromkeys(found[1].replace("\t", " ") for found in map(_CHANNEL.match, notes) if found)]


def _channel_unit(notes: Sequence[str], names: Sequence[str], name: str) -> str:
    channels = set(filter(None, map(squash, names)))
    lines, current = [], None
    for note in notes:
        if (title := squash(note).removeprefix("identification")) in channels:
            current = title
        elif current == squash(name):
            lines.append(note)
    found = (pattern.search("\n".join(lines)) for pattern in _CHANNEL_UNITS)
    return next((each[1].strip() for each in found if each), "")
