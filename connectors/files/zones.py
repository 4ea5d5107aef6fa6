"""Time zones as files state them, and clock times made into instants."""

import math
import re
from array import array
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone, tzinfo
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
    r"(?:(?:time ?_?zone|\btz\b|(?:time|utc|gmt)[ _]offset|zeitzone|zeitbezug|fuseau horaire|tijdzone|时区"
    r"|タイムゾーン)\s?[:=\t]\s*|(?:^#|\|\*\|)(?-i:TZ))([^\t|]+)",
    re.I,
)
_MENTION = re.compile(
    r"(?:(?<![A-Z])|(?<=TZ)|(?<=time)|(?<=date)|(?<=stamp))(?:UTC|GMT)(?![A-Z])(?: ?[+-] ?\d[\d:.]*(?<=\d))?",
    re.I,
)

_TIMES_IN = re.compile(r"\b[Tt]imes?\s(?:\w+\s){0,3}?([A-Z]{3,4}(?:/[A-Z]{3,4})?)\b")
_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001


@dataclass(frozen=True)
class Stamps:
    """A column's times as seconds since 1970, since a million datetimes would fill the memory."""

    seconds: "array[float]" = field(default_factory=lambda: array("d"))  # NaN is a fault
    local: bytearray = field(default_factory=bytearray)  # 1 where they are on a clock of unstated zone

    def append(self, time: datetime | None) -> None:
        local = time is not None and time.tzinfo is None
        self.local.append(local)
        self.seconds.append(
            math.nan if time is None else (time - _EPOCH).total_seconds() if local else time.timestamp()
        )

    def readable(self, positions: Iterable[int]) -> Sequence[int]:
        return array("q", (position for position in positions if not math.isnan(self.seconds[position])))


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
    hours_of = _HOURS | US_HOURS if len(parts) > 1 else _HOURS  # CST beside CDT is the American one
    if all(part in hours_of for part in parts):
        known = sorted({hours_of[part] for part in parts})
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
        if re.search(r"(?:UTC|GMT)[ ._]+(?:0?[1-9]|1\d)(?!\d)", heading, re.I):  # as R rewrites GMT-04:00
            raise InputError(f"the zone in {heading.strip()!r} has lost its sign; give --zone, such as UTC-4")
        if zone := zone_in_heading(heading, local):
            return zone
        if any(word in _SHARED or word in _HOURS for word in re.findall(r"\b[A-Z]{3,4}\b", heading)):
            raise _unknown(heading.strip())
    notes = list(notes)
    for keyed in filter(None, map(_KEYED.search, reversed(notes))):
        signed = re.sub(r"^(?=\d)", "+", keyed[1])
        if zone := read_zone(signed, local) or zone_in_heading(keyed[1], local):
            return zone
        raise _unknown(keyed[1])
    for note in reversed(notes):
        # A zone beside a time of day tells when the file was made, not how its rows are kept.
        if re.search(r"\d:\d\d", _MENTION.sub("", note)):
            continue
        if mention := _MENTION.search(note):
            return read_zone(mention[0], local)
        if (named := _TIMES_IN.search(note)) and named[1].split("/")[0] in _HOURS.keys() | _SHARED:
            if zone := read_zone(named[1], local):
                return zone
            raise _unknown(named[1])
    return None


def _unknown(text: str) -> InputError:
    return InputError(
        f"it gives its time zone as {text[:80]!r}, which is unknown or means several zones; "
        "give --zone, such as --zone Europe/Berlin or --zone UTC+1"
    )


def zone_in_heading(heading: str, local: tzinfo) -> tzinfo | None:
    pieces = [*_MENTION.findall(heading), *re.findall(r"[(\[（]([^()\[\]（）]+)", heading)]
    pieces += re.split(r"[\s_,]+", heading)[1:]
    zones = (read_zone(piece, local) for piece in pieces if piece.upper() != "Z")
    return next(filter(None, zones), None)


def instants(stamps: Stamps, positions: Sequence[int], lines: Sequence[int], zone: tzinfo) -> Sequence[float]:
    """One series' times in UTC. The order of the rows tells the two passes of a repeated hour apart."""
    clock = (stamps.seconds[position] for position in positions if stamps.local[position])
    newest_first = sum((b > a) - (b < a) for a, b in pairwise(clock)) < 0
    result = array("d")
    for position, line in zip(positions, lines, strict=True):
        seconds = stamps.seconds[position]
        if not stamps.local[position]:
            result.append(seconds)
            continue
        time = _EPOCH + timedelta(seconds=seconds)
        first = seconds - _offset_s(zone, time)
        second = seconds - _offset_s(zone, time.replace(fold=1))
        if first > second and (time.hour or time.minute):  # a date alone is no fault
            raise InputError(
                f"line {line}: {time:%Y-%m-%d %H:%M} never happened in {zone}, where the clocks went "
                "forward. If the logger ignores summer time, give the gauge a fixed `timezone`, or give "
                f"--zone, such as --zone UTC{time.replace(tzinfo=zone):%z}"
            )
        if first < second and newest_first:
            first = first if result and second >= result[-1] else second
        elif first < second and result and first <= result[-1]:
            first = second
        result.append(first)
    return result


def _offset_s(zone: tzinfo, time: datetime) -> float:
    return (zone.utcoffset(time) or timedelta()).total_seconds()
