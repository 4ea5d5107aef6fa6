"""Time zones as files state them, and clock times made into instants."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from config import InputError
from connectors.files.words import squash

_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-]) ?(\d\d?)(?::?([0-5]\d)(?::00)?|(\.\d+))?|(?:UTC|GMT) ?0?|Z")
US_HOURS = {
    "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
    "AKST": -9, "AKDT": -8, "HST": -10, "AST": -4,
}  # fmt: skip
_SHARED = {"CST", "AST", "PST", "IST", "BST"}  # each means several zones
_HOURS: dict[str, float] = {name: hours for name, hours in US_HOURS.items() if name not in _SHARED} | {
    "WET": 0, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "PKT": 5,
    "NPT": 5.75, "WIB": 7, "BJT": 8, "HKT": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11,
    "NZST": 12, "NZDT": 13, "CHINASTANDARDTIME": 8, "BEIJINGTIME": 8, "北京时间": 8, "北京时": 8,
    "中国标准时间": 8, "TOKYOSTANDARDTIME": 9, "JAPANSTANDARDTIME": 9, "日本標準時": 9, "日本時間": 9,
    "COORDINATEDUNIVERSALTIME": 0, "EASTERNSTANDARDTIME": -5, "EASTERNDAYLIGHTTIME": -4,
    "CENTRALSTANDARDTIME": -6, "CENTRALDAYLIGHTTIME": -5, "MOUNTAINSTANDARDTIME": -7,
    "MOUNTAINDAYLIGHTTIME": -6, "PACIFICSTANDARDTIME": -8, "PACIFICDAYLIGHTTIME": -7,
}  # fmt: skip
# Winter and summer time named together, as in CET/CEST.
_CHANGING = {
    (1, 2): "Europe/Berlin",
    (-5, -4): "America/New_York",
    (-6, -5): "America/Chicago",
    (-7, -6): "America/Denver",
    (-8, -7): "America/Los_Angeles",
}
_LOCAL = {"local", "localtime", "ortszeit", "gesetzlichezeit", "heurelocale", "当地时间"}

_KEYED = re.compile(
    r"(?:time ?_?zone|\btz\b|zeitzone|zeitbezug|fuseau horaire|tijdzone|时区|タイムゾーン)\s?[:=\t]\s*([^\t]+)",
    re.I,
)
_MENTION = re.compile(r"(?:(?<![A-Z])|(?<=TZ))(?:UTC|GMT)(?![A-Z])(?: ?[+-] ?\d[\d:.]*(?<=\d))?", re.I)


@lru_cache(maxsize=256)
def read_zone(text: str, local: tzinfo) -> tzinfo | None:
    """The zone that an offset, a name or an abbreviation stands for, if that is certain."""
    name = text.strip(" ()[]").replace("\u2212", "-")
    if offset := _OFFSET.fullmatch(name.upper()):
        sign, hours, minutes, fraction = offset.groups("0")
        span = timedelta(hours=int(hours) + float(fraction), minutes=int(minutes))
        return timezone(-span if sign == "-" else span) if span <= timedelta(hours=14) else None
    if squash(name) in _LOCAL:
        return local
    parts = [squash(part).upper() for part in name.split("/")]
    if all(part in _HOURS for part in parts):
        known = sorted({_HOURS[part] for part in parts})
        if len(known) == 1:
            return timezone(timedelta(hours=known[0]))
        name = _CHANGING.get((int(known[0]), int(known[-1])), "")
    if name in _SHARED:
        seasons = (datetime(2020, month, 1, tzinfo=local) for month in (1, 7))
        return next((timezone(t.utcoffset() or timedelta()) for t in seasons if t.tzname() == name), None)
    with suppress(ZoneInfoNotFoundError, ValueError, OSError):
        return ZoneInfo(name) if re.fullmatch(r"[A-Z]\w+(/[\w+-]+){1,2}", name) else None
    return None


def stated_zone(headings: Iterable[str], notes: Iterable[str], local: tzinfo) -> tzinfo | None:
    """The zone in the time columns' headings, or else in the lines above the table."""
    for heading in headings:
        if zone := zone_in_heading(heading, local):
            return zone
    notes = list(notes)
    for keyed in filter(None, map(_KEYED.search, reversed(notes))):
        if zone := read_zone(keyed[1], local) or zone_in_heading(keyed[1], local):
            return zone
        raise InputError(
            f"it gives its time zone as {keyed[1][:80]!r}, which is unknown or means several zones; "
            "give --zone, such as --zone Europe/Berlin or --zone UTC+1"
        )
    for note in reversed(notes):
        # A zone beside a time of day tells when the file was made, not how its rows are kept.
        if (mention := _MENTION.search(note)) and not re.search(r"\d:\d\d", _MENTION.sub("", note)):
            return read_zone(mention[0], local)
    return None


def zone_in_heading(heading: str, local: tzinfo) -> tzinfo | None:
    pieces = [*_MENTION.findall(heading), *re.findall(r"[(\[（]([^()\[\]（）]+)", heading)]
    pieces += re.split(r"[\s_,]+", heading)[1:]
    zones = (read_zone(piece, local) for piece in pieces if piece.upper() != "Z")
    return next(filter(None, zones), None)


def instants(times: Sequence[datetime], lines: Sequence[int], zone: tzinfo) -> list[datetime]:
    """One series' times in UTC. The order of the rows tells the two passes of a repeated hour apart."""
    steps = [b > a for a, b in pairwise(times) if a.tzinfo is None and b.tzinfo is None and a != b]
    newest_first = sum(steps) < len(steps) / 2
    result: list[datetime] = []
    for time, line in zip(times, lines, strict=True):
        if time.tzinfo is not None:
            result.append(time.astimezone(UTC))
            continue
        first = time.replace(tzinfo=zone).astimezone(UTC)
        second = time.replace(tzinfo=zone, fold=1).astimezone(UTC)
        if first > second and (time.hour or time.minute):  # a date alone is no fault
            raise InputError(
                f"line {line}: {time:%Y-%m-%d %H:%M} never happened in {zone}, where the clocks went forward. "
                "If the logger ignores summer time, give the gauge a fixed `timezone`, or give --zone, "
                f"such as --zone UTC{time.replace(tzinfo=zone):%z}"
            )
        if first < second and newest_first:
            first = first if result and second >= result[-1] else second
        elif first < second and result and first <= result[-1]:
            first = second
        result.append(first)
    return result
