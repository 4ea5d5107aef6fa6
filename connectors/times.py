"""Times as machines write them (ISO 8601, or a count since 1970), and as people read them."""

import re
from datetime import UTC, datetime, timedelta, tzinfo

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
# As a count, 200806061000 would be 1976 and 20080606100000 the year 2606.
_COMPACT = re.compile(r"((?:19|20)\d{6})(\d{4}|\d{6})")
_END_OF_DAY = re.compile(r"(.{8,10}[T ])24((?::?00){1,2}(?:[.,]0+)?(?: ?[Z+-].*)?)")


def parse_time(value: str | int | float, zone: tzinfo) -> datetime:
    """The instant, in UTC. A time without an offset is in `zone`. Raises ValueError."""
    try:
        time = as_written(value)
        return (time if time.tzinfo else time.replace(tzinfo=zone)).astimezone(UTC)
    except (ValueError, OverflowError):
        raise ValueError(
            f"{str(value)[:40]!r} is not a time; write it like 2008-06-06T10:00:00+08:00, "
            "or as seconds since 1970"
        ) from None


def as_written(value: str | int | float) -> datetime:
    """The time with the offset that it states, if any. Raises ValueError or OverflowError."""
    text = str(value).strip().upper()
    if compact := _COMPACT.fullmatch(text):
        text = "T".join(compact.groups())
    elif len(text) < 40 and _NUMBER.fullmatch(text):
        return _from_count(int(text) if text.isdigit() else float(text))
    if late := _END_OF_DAY.fullmatch(text):
        return datetime.fromisoformat("00".join(late.groups())) + timedelta(days=1)
    return datetime.fromisoformat(text)


def _from_count(count: int | float) -> datetime:
    """Seconds, milli-, micro- or nanoseconds: from 1973 to 5138 only one of them fits."""
    for per_second in (1, 10**3, 10**6, 10**9):
        if 0 <= count < 10**11 * per_second:
            seconds, rest = divmod(count, per_second)
            # Nanoseconds are cut, as they are from an ISO time, so that both spell one instant.
            micro = rest // 1000 if per_second == 10**9 else rest * 10**6 / per_second
            return EPOCH + timedelta(seconds=seconds, microseconds=micro)
    raise ValueError(count)


def local(time: datetime | None, zone: tzinfo) -> str:
    return "-" if time is None else f"{time.astimezone(zone):%Y-%m-%d %H:%M}"
