"""From a file on disk to a validated site, or to every problem that it has."""

import re
import tomllib
from contextlib import suppress
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import ValidationError

from config.checks import CHECKS
from config.diagnosis import problems_of, salvage
from config.errors import Lapse, Problem, SiteError
from config.fields import Leniency, Origin, TableReader
from config.site import Site

MAX_BYTES = 20_000_000
_NOT_UTF8 = "is not UTF-8; in your editor choose Save As, with the encoding UTF-8"


def load_site(path: Path, read_table: TableReader | None = None, leniency: Leniency | None = None) -> Site:
    """`read_table` reads the CSV and xlsx files that the site names. Raises `SiteError`."""
    document = _parse(path, _text(path))
    origin = Origin(path.resolve().parent, _zone(document), read_table, _town_names(document), leniency)
    try:
        site = Site.model_validate(document, context=origin)
    except ValidationError as error:
        problems, remains = problems_of(error, document), salvage(Site, document, origin)
        for check in CHECKS:
            # A check stops at the first key that is missing from the remains, so none reports an echo.
            with suppress(AttributeError):
                for problem in check(remains):
                    problems.append(problem)
        raise SiteError(path, problems) from None
    problems = [problem for check in CHECKS for problem in check(site)]
    if leniency and all(isinstance(problem, Lapse) for problem in problems):
        leniency.lapses.extend(map(str, problems))
    elif problems:
        raise SiteError(path, problems)
    site._file = path.absolute()
    return site


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise _refusal(path, "there is no such file; `lakewarden init DIR` writes one") from None
    except OSError as error:
        raise _refusal(path, f"cannot be read: {error.strerror}") from None
    if len(raw) > MAX_BYTES:
        raise _refusal(path, f"is larger than {MAX_BYTES // 10**6} MB; move long lists to CSV files")
    encoding = "utf-8-sig"
    if raw[:2] in (b"\xff\xfe", b"\xfe\xff"):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    text = raw.decode(encoding, errors="replace")
    return re.sub("\r\n?", "\n", text.rstrip("\x1a\0"))


def _parse(path: Path, text: str) -> dict[str, Any]:
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise _refusal(path, "is nested too deeply; no key needs more than four levels") from None
    except ValueError as error:
        # The line itself is not quoted: it may hold a password.
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        raise _refusal(path, f"is not valid TOML: {error}. {_syntax_cure(line, str(error))}") from None
    # A legacy code page cannot be told from the bytes, and a guess would garble a town's name in an SMS.
    if "\ufffd" in text and "\ufffd" in repr(document):
        lines = [n for n, line in enumerate(text.split("\n"), 1) if "\ufffd" in line.partition("#")[0]]
        where = f"line {lines[0]}" if lines else "a value"
        raise _refusal(path, f"{where} {_NOT_UTF8}")
    return document


def _syntax_cure(line: str, error: str) -> str:
    if "\ufffd" in line:
        return f"That line {_NOT_UTF8}."
    if re.search("[“”‘’]", line):
        return 'Replace the curly quotes with straight ones (").'
    if "\\" in line:
        return "Write a path with / or in 'single quotes'."
    if re.search(r"=\s*[\d.]+,\d", line):
        return "Write a number with a decimal point and no commas."
    if re.search(r"[\u00a0\u3000]", line):
        return "Replace the non-breaking or wide space with a plain one."
    if "overwrite" in error or "twice" in error:
        return "Give each key once, and start each dam, gauge or town with its own [[...]] line."
    return 'Lines look like key = 12.5 or key = "text"; units belong in the key, not the value.'


def _zone(document: dict[str, Any]) -> tzinfo:
    try:
        return ZoneInfo(str(document.get("timezone")).strip())
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return UTC  # reported with the other problems


def _town_names(document: dict[str, Any]) -> dict[str, str]:
    towns = document.get("towns")
    return {
        str(town["id"]).strip(): str(town.get("name", town["id"])).strip()
        for town in (towns if isinstance(towns, list) else ())
        if isinstance(town, dict) and "id" in town
    }


def _refusal(path: Path, text: str) -> SiteError:
    return SiteError(path, [Problem("", text)])
