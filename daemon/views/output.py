"""Results on standard output: one JSON document, or readable tables."""

import json
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import UTC, tzinfo

from config.units import figures
from connectors.plain_data import jsonable

MARK = "Written by Lakewarden"  # in the metadata of plots, reports and networks


def print_json(document: object, zone: tzinfo = UTC) -> None:
    print(json.dumps(jsonable(document, zone), indent=2, allow_nan=False))


def percent(probability: float | None) -> str:
    return "-" if probability is None else f"{figures(100 * probability, 3)}%"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [[printable(str(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell + " " * (width - _width(cell)) for cell, width in zip(line, widths, strict=True)
        ).rstrip()
        for line in lines
    )


def printable(text: str) -> str:
    """Text from outside must not steer the terminal."""
    return "".join(" " if unicodedata.category(char) == "Cc" else char for char in text)


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in text)
