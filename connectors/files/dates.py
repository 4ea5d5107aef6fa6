"""Dates and times as people write them. The order of day and month is settled for a whole column."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta, tzinfo
from functools import lru_cache

from config import InputError
from connectors.files.read_log import ReadLog, quoted
from connectors.files.words import MONTHS, squash
from connectors.files.zones import Stamps, read_zone
from connectors.times import as_written

_DATE = r"""
    (?: (?P<a>\d{1,4}) \ ?(?P<mark>[-/.年년])\ ? (?P<b>\d\d?) \ ?[-/.月월]\ ? (?P<c>\d{4}|\d\d?)
        (?:\ ?[日일.])?
      | (?P<day>\d\d?) [-./\ ]{0,2} (?P<month>[^\W\d]{3,9}) [-.,/\ ]{0,2} (?P<year>\d{4}|\d\d)
      | (?P<month2>[^\W\d]{3,9}) \.?\ (?P<day2>\d\d?) (?:st|nd|rd|th)? ,?\ (?P<year2>\d{4})
      | (?P<year3>(?:19|20)\d\d) -? (?P<month3>0[1-9]|1[0-2]|[a-z]{3}) -? (?P<day3>[0-3]\d) )"""
_CLOCK = r"""
    (?P<half>上午|下午|午前|午後|오전|오후)? \ ? (?P<hour>\d\d?)
    (?: [:.h时時点] (?P<minute>\d\d?) (?: [:.分] (?P<second>\d\d?(?:[.,]\d+)?) )? [分秒]?
      | [h时時点] | (?=\ ?[ap]m) )
    (?: \ ? (?P<half2>[apfe]) \.?\ ?m\b\.? | \ Uhr )?"""
_WEEKDAY = r"(?: (?:mon|tue|wed|thu|fri|sat|sun) [a-z]{0,6} ,?\ )?"
_ZONE = r"\ ? (?P<zone> [-+(a-z] [\w+:/()\ -]{0,40} )?"
_STAMP = re.compile(rf"{_WEEKDAY} {_DATE} (?: (?<=[日일])|[T\ ,_:-]{{1,3}}) {_CLOCK} {_ZONE}", re.X | re.I)
_CLOCK_FIRST = re.compile(rf"{_CLOCK} [\ ,]{{1,3}} {_DATE} {_ZONE}", re.X | re.I)
_DAY = re.compile(rf"{_WEEKDAY} {_DATE}", re.X | re.I)
_TIME_OF_DAY = re.compile(rf"{_CLOCK} {_ZONE}", re.X | re.I)
_YEAR_LAST = re.compile(
    r"([a-z]{3} \d\d?) (\d\d:\d\d:\d\d(?: [a-z]{3,4})?) (\d{4})$", re.I
)  # as `date` has it
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)?)?", re.A)
_COMPACT = re.compile(
    r"(?:19|20)\d\d[01]\d[0-3]\d(?:[0-2]\d[0-5]\d(?:\d\d)?|[T ]\d{4,6}(?:Z|[+-]\d{4})?)", re.A
)
_HOURLY = re.compile(r"((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d) ?([01]\d|2[0-4])", re.A)

_SERIAL_ZERO = datetime(1899, 12, 30)  # noqa: DTZ001
_SERIAL_DAYS = (367, 73_000)  # 1901 to 2099
_AFTERNOON = ("p", "e", "下午", "午後", "오후")  # Swedish has fm and em
_ORDER_HINTS = {"dmy": r"(dd|tt|jj|gg)\W?mm", "mdy": r"mm\W?dd\W?yy", "ymd": r"(yy|jj)\W?mm\W?(dd|tt)"}

Fields = tuple[str, str, str]


def has_date(text: str) -> bool:
    """Whether it is shaped like a date, with or without a time of day. A bare number seldom is."""
    return 6 <= len(text) <= 80 and bool(_ISO.fullmatch(text) or _COMPACT.fullmatch(text) or _match(text))


def has_clock(text: str) -> bool:
    """Whether a date comes with a time of day other than midnight."""
    if _COMPACT.fullmatch(text):
        return True
    parts = _parts(text)
    return bool(parts.get("hour") and _time_of_day(parts))


def is_clock(text: str) -> bool:
    return len(text) <= 40 and "." not in text[:3] and bool(_TIME_OF_DAY.fullmatch(_plain(text)))


def date_part(text: str) -> str:
    """Without the midnight that a spreadsheet adds to a date."""
    return re.sub(r"[T ]0?0:00(:00(\.0+)?)?$| 12:00(:00)? AM$", "", text)


def read_times(
    texts: Sequence[str],
    lines: Sequence[int],
    order: str | None,
    heading: str,
    local: tzinfo,
    read_log: ReadLog,
) -> Stamps:
    order = order or _find_order(texts, lines, heading)
    # 2008060610 is an hour in June 2008 only if the whole column reads so; else it is seconds since 1970.
    hourly = all(map(_HOURLY.fullmatch, texts))
    times = Stamps()
    for text, line in zip(texts, lines, strict=True):
        try:
            time = _read(_HOURLY.sub(r"\1 \2:00", text) if hourly else text, order, local)
            if not 1800 < time.year < 2200:
                raise ValueError(time)
            times.append(time)
        except (ValueError, OverflowError):
            read_log.fault(line, f"{quoted(text)} is not a time; write it like 2008-06-06 10:00")
            times.append(None)
    return times


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).lstrip("'").split())


def _match(text: str) -> re.Match[str] | None:
    text = _YEAR_LAST.sub(r"\1 \3 \2", _plain(text[:100]))
    return _STAMP.fullmatch(text) or _DAY.fullmatch(text) or _CLOCK_FIRST.fullmatch(text)


def _parts(text: str) -> dict[str, str]:
    found = _match(text)
    return {name.rstrip("23"): part for name, part in found.groupdict().items() if part} if found else {}


def _read(text: str, order: str, local: tzinfo) -> datetime:
    if _ISO.fullmatch(text):
        with suppress(ValueError):  # 24:00 takes the long way
            return datetime.fromisoformat(text)
    if _COMPACT.fullmatch(text):
        return as_written(text)
    parts = _parts(text)
    if not parts:
        return _from_number(text)
    if "a" in parts:
        day = _day((parts["a"], parts["b"], parts["c"]), order)
    else:
        month = str(MONTHS.get(squash(parts["month"]), parts["month"]))
        day = _day((parts["year"], month, parts["day"]), "ymd")
    zone = read_zone(parts["zone"], local) if "zone" in parts else None
    clock = _time_of_day(parts)
    if day is None or clock is None or ("zone" in parts and zone is None):
        raise ValueError(text)
    return datetime(day.year, day.month, day.day, tzinfo=None if zone is local else zone) + clock


def _from_number(text: str) -> datetime:
    """A spreadsheet's count of days, with or without a time of day after it, or a count since 1970."""
    first, _, clock = text.partition(" ")
    count = float(first.replace(",", "."))
    if _SERIAL_DAYS[0] <= count <= _SERIAL_DAYS[1]:
        day = _SERIAL_ZERO + timedelta(seconds=round(count * 86400))
        return as_written(f"{day:%Y-%m-%d} {clock.zfill(5)}") if clock else day
    # Smaller counts are time since a start; with an exponent, a spreadsheet has cut the last digits.
    if count < 1e8 or re.fullmatch(r"\d[.,]\d{0,8}[eE]\+?\d+", text):
        raise ValueError(text)
    return as_written(text)


def _time_of_day(parts: dict[str, str]) -> timedelta | None:
    hour, minute = int(parts.get("hour", 0)), int(parts.get("minute", 0))
    second = float(parts.get("second", "0").replace(",", "."))
    if (half := parts.get("half")) and hour <= 12:
        hour = hour % 12 + (12 if half.lower() in _AFTERNOON else 0)
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    return clock if minute < 60 and second < 61 and clock <= timedelta(days=1) else None


@lru_cache(maxsize=1024)
def _day(fields: Fields, order: str) -> date | None:
    order = "ymd" if len(fields[0]) == 4 else order
    year, month, day = (fields[order.index(char)] for char in "ymd")
    with suppress(ValueError):
        century = 0 if len(year) != 2 else 2000 if int(year) < 69 else 1900  # as POSIX does
        return date(century + int(year), int(month), int(day))
    return None


def _doubtful(texts: Sequence[str], lines: Sequence[int]) -> Iterator[tuple[Fields, tuple[int, str, str]]]:
    """The dates in figures that do not begin with a full year."""
    seen = "\n"
    for text, line in zip(texts, lines, strict=True):
        if text[:4].isdigit() or text.startswith(seen):
            continue
        if (found := _match(text)) and found["a"] and len(found["a"]) < 4:
            seen = found.string[: found.end("c")] + " "
            yield (found["a"], found["b"], found["c"]), (line, text, found["mark"])


def _find_order(texts: Sequence[str], lines: Sequence[int], heading: str) -> str:
    dates: dict[Fields, tuple[int, str, str]] = {}
    for fields, place in _doubtful(texts, lines):
        dates.setdefault(fields, place)
    for order in ("ymd", "mdy", "dmy"):
        if not dates or re.search(_ORDER_HINTS[order], heading, re.I):
            return order
    marks = {mark for _, _, mark in dates.values()}
    # Nobody writes the month first with points, or the year last with 年.
    orders = ["ymd"] if marks <= {"年", "년"} else ["dmy", "ymd"] if marks == {"."} else ["dmy", "mdy", "ymd"]
    readings = {order: [_day(fields, order) for fields in dates] for order in orders}
    scores = {order: _likelihood(days) for order, days in readings.items()}
    best = [order for order in orders if scores[order] == max(scores.values())]
    for fields, (line, text, _) in dates.items():
        days = {order: day for order in best if (day := _day(fields, order))}
        if len(set(days.values())) > 1 or 0 < len(days) < len(best):
            choices = " or ".join(f"--date-order {order}" for order in best)
            meanings = " or ".join(f"{day.day} {day:%B %Y}" for day in days.values())
            doubt = f"may be {meanings}" if len(days) > 1 else "has another order than other dates here"
            raise InputError(
                f"line {line}: the date {quoted(text)} {doubt}; write dates year first, or give {choices}"
            )
    return best[0]


def _likelihood(days: list[date | None]) -> tuple[int, bool]:
    """How many dates exist; then whether the days change no less often than the years, as in any record."""
    real = [day for day in days if day]
    return len(real), len({day.day for day in real}) >= len({day.year for day in real})
