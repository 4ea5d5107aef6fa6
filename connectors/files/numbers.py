"""Numbers as people write them. The decimal mark is settled for a whole column."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from config import InputError
from connectors.files import words
from connectors.files.grids import Exact
from connectors.files.headings import Measure, read_unit
from connectors.files.read_log import ReadLog, quoted

_FORMS = {
    "point": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[, ']\d{3})+)(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?", re.I),
    "comma": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[. ']\d{3})+)(?:,\d*)?|,\d+)(?:e[+-]?\d+)?", re.I),
}
_PLAIN = re.compile(r"-?\d{1,20}(?:\.\d{1,20})?")
_THREE_PLACES = re.compile(r"[.,．，]\d{3}(?!\d)")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(r"(.*?\d) ?([^\d\s.,].{0,11})")
_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")


@dataclass(frozen=True)
class Numbers:
    values: list[float | None]  # None is missing; NaN is a fault, which the log has
    unit: Measure | None  # typed beside the numbers


def is_number(text: str) -> bool:
    return len(text) <= 60 and bool(_marks(_split(text)[0]))


def is_missing(text: str) -> bool:
    return not text or (len(text) <= 20 and _missing_word(text))


@lru_cache(maxsize=256)
def _missing_word(text: str) -> bool:
    word = words.squash(text)
    return word in words.MISSING and not (word == "" and text.startswith("###"))


def read_numbers(
    texts: Sequence[str],
    lines: Sequence[int],
    decimal: str | None,
    around: Iterable[str],
    separator: str,
    read_log: ReadLog,
) -> Numbers:
    """`around` has other cells of the table, whose decimal mark settles a column such as 1.234, 5.678."""
    decimal = decimal or _find_decimal(texts, lines, around, separator)
    values: list[float | None] = []
    units: dict[tuple[str, float], Measure] = {}
    for text, line in zip(texts, lines, strict=True):
        if isinstance(text, Exact) or (decimal == "point" and _PLAIN.fullmatch(text)):
            values.append(value if math.isfinite(value := float(text)) else None)
            continue
        figures, unit = _split(text) if len(text) <= 60 else ("", None)
        if _FORMS[decimal].fullmatch(figures):
            values.append(_value(figures, decimal))
        elif marks := _marks(figures):
            values.append(_value(figures, marks[0]))
        elif is_missing(text):
            values.append(None)
        else:
            read_log.fault(line, f"{quoted(text)} is not a number; correct it, or leave the cell empty")
            values.append(math.nan)
            continue
        if unit and units.setdefault(unit[1:], unit) and len(units) > 1:
            raise InputError(
                f"line {line}: {quoted(text)} is in another unit than the rows above; use one unit"
            )
    return Numbers(values, next(iter(units.values()), None))


def _split(text: str) -> tuple[str, Measure | None]:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    if _FORMS["point"].fullmatch(text):
        return text, None
    if (found := _WITH_UNIT.fullmatch(text)) and (unit := read_unit(found[2])):
        return found[1], unit
    return text, None


def _marks(figures: str) -> list[str]:
    return [decimal for decimal, form in _FORMS.items() if form.fullmatch(figures)]


def _value(figures: str, decimal: str) -> float | None:
    if decimal == "comma":
        figures = figures.replace(".", "").replace(",", ".")
    value = float(figures.replace(",", "").replace(" ", "").replace("'", ""))
    return value if math.isfinite(value) else None


def _typed(texts: Iterable[str]) -> Iterable[str]:
    return (_split(text)[0] for text in texts if len(text) <= 60 and not isinstance(text, Exact))


def _evidence(texts: Iterable[str]) -> set[str]:
    return {marks[0] for marks in map(_marks, _typed(texts)) if len(marks) == 1}


def _find_decimal(texts: Sequence[str], lines: Sequence[int], around: Iterable[str], separator: str) -> str:
    suspects = (text for text in filter(_THREE_PLACES.search, texts) if not isinstance(text, Exact))
    doubtful = next((text for text in suspects if _EITHER.fullmatch(_split(text[:60])[0])), None)
    if doubtful is None:
        return "point"  # each number tells its own mark
    distinct = {text for text in texts if not isinstance(text, Exact)}
    evidence = _evidence(distinct) or _evidence(around)
    if len(evidence) == 1:
        return evidence.pop()
    # In "900; 1.244" the mark may part thousands. Semicolons are for countries with a decimal comma.
    among_whole = any(re.fullmatch(r"[1-9]\d{1,2}", text) for text in distinct)
    if not evidence and separator == ";" and not among_whole:
        return "comma" if "," in doubtful else "point"
    if not evidence and separator != ";" and "," not in doubtful:
        return "point"
    figures = _split(doubtful)[0]
    raise InputError(
        f"line {lines[texts.index(doubtful)]}: {quoted(doubtful)} may be {_value(figures, 'point'):g} or "
        f"{_value(figures, 'comma'):g}; write numbers with one kind of decimal mark and no thousands mark, "
        "or give --decimal point or --decimal comma"
    )
