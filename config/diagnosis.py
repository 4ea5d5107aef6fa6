"""Pydantic's errors in the site file's own terms."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar, cast, get_args

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from config.errors import Problem
from config.fields import Origin, Section
from config.site import Site

S = TypeVar("S", bound=Section)
Place = tuple[int | str, ...]

_PLAIN = {
    "float_parsing": "must be a number, with a decimal point and no unit",
    "float_type": "must be a number",
    "int_parsing": "must be a whole number",
    "int_from_float": "must be a whole number",
    "string_type": 'must be text in "quotes"',
    "model_type": "must be a table of keys, under a [heading] or in { braces }",
    "tuple_type": "must be a list: in [brackets], or with each entry under a [[heading]]",
}


def problems_of(error: ValidationError, document: dict[str, Any]) -> list[Problem]:
    faults = error.errors(include_url=False)
    meant = {
        fault["loc"]: _meant(_section_at(fault["loc"][:-1]), str(fault["loc"][-1]))
        for fault in faults
        if fault["type"] == "extra_forbidden"
    }
    # A misspelt key is one mistake, and so is a list that is short only of its faulty entries.
    echoes = {(*place[:-1], key) for place, key in meant.items() if key}
    inside = {fault["loc"][:depth] for fault in faults for depth in range(len(fault["loc"]))}
    return [
        Problem(_key(fault["loc"], document), _words(fault, meant.get(fault["loc"])))
        for fault in faults
        if not (fault["type"] == "missing" and fault["loc"] in echoes)
        and not (fault["type"] == "too_short" and fault["loc"] in inside)
    ]


def salvage(section: type[S], table: object, origin: Origin) -> S:
    """What is sound of a faulty table. A key that is faulty or misspelt is left out, default and all."""
    table = table if isinstance(table, dict) else dict.fromkeys(section.model_fields)
    lost = {_meant(section, key) for key in table if key not in section.model_fields} - table.keys()
    values: dict[str, Any] = {}
    for name, field in section.model_fields.items():
        if name not in table:
            continue
        given: Any = table[name]
        kind: Any = Annotated[field.annotation, *field.metadata, None]
        try:
            values[name] = TypeAdapter(kind).validate_python(given, context=origin)
        except ValidationError:
            inner = next(_sections_in(field.annotation), None)
            if inner and isinstance(given, list) and "tuple" in str(field.annotation):
                values[name] = tuple(salvage(inner, entry, origin) for entry in given)
            elif inner and isinstance(given, dict) and "tuple" not in str(field.annotation):
                values[name] = salvage(inner, given, origin)
            else:
                lost.add(name)
    remains = section.model_construct(**values)
    for key in filter(None, lost):
        remains.__dict__.pop(key, None)
    return cast(S, remains)


def _words(fault: ErrorDetails, meant: str | None) -> str:
    section, name = _section_at(fault["loc"][:-1]), str(fault["loc"][-1]) if fault["loc"] else ""
    match fault["type"]:
        case "extra_forbidden":
            return f"unknown key; {_cure_for_unknown(section, name, meant)}"
        case "missing":
            field = section.model_fields.get(name) if section else None
            return f"missing; add it. {field.description or ''}".strip() if field else "a value is missing"
        case "literal_error":
            choices = fault["ctx"]["expected"]
            close = get_close_matches(str(fault["input"]).lower(), choices.split("'")[1::2], 1)
            return f"must be {choices}" + (f"; did you mean {close[0]!r}?" if close else "")
    text = (
        fault["msg"]
        .removeprefix("Value error, ")
        .replace("Input should", "must")
        .replace("Tuple", "the list")
    )
    return _PLAIN.get(fault["type"], text.replace(" after validation", ""))


def _cure_for_unknown(section: type[Section] | None, name: str, meant: str | None) -> str:
    if name in Site.model_fields and section is not Site:
        return "it belongs at the top of the file, above the first [heading]"
    homes = [
        key
        for key, field in Site.model_fields.items()
        if any(name in inner.model_fields for inner in _sections_in(field.annotation))
    ]
    if meant:
        return f"did you mean {meant}?"
    if homes:
        return f"it belongs under {' or '.join(homes)}"
    return f"the keys here are: {', '.join(section.model_fields)}" if section else "remove it"


def _meant(section: type[Section] | None, name: str) -> str | None:
    keys = list(section.model_fields) if section else []
    # People leave the unit out, or write another.
    stem = name.lower().replace("-", "_")
    by_stem = [key for key in keys if key.rpartition("_")[0] in (stem, stem.rpartition("_")[0] or stem)]
    return next(iter(get_close_matches(stem, keys, 1, 0.7) or by_stem), None)


def _section_at(place: Sequence[int | str]) -> type[Section] | None:
    section: type[Section] | None = Site
    for part in place:
        if isinstance(part, str) and section is not None:
            field = section.model_fields.get(part)
            section = next(_sections_in(field.annotation), None) if field else None
    return section


def _sections_in(annotation: object) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections_in(inner)


def _key(place: Place, document: object) -> str:
    """Such as `towns[beichuan].floods[2].depth_m`: an entry goes by its id, or by its place from 1."""
    key = ""
    for part in place:
        if isinstance(part, int):
            document = document[part] if isinstance(document, list) and part < len(document) else None
            label = (document.get("id") or document.get("name")) if isinstance(document, dict) else None
            key += f"[{label if isinstance(label, str) else part + 1}]"
        else:
            document = document.get(part) if isinstance(document, dict) else None
            key += f".{part}"
    return key.removeprefix(".")
