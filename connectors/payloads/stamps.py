"""When a value was measured, given that loggers' clocks are unset, wrong, or absent."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo

from config import InputError
from connectors.times import as_written, parse_time
from decision.types.readings import Quality, Reading

AHEAD_ALLOWED = timedelta(minutes=15)
UNSET_BEFORE = datetime(
    2001, 1, 1, tzinfo=UTC
)  # clocks that were never set start in 1970, 1980, 1990 or 2000
REPEAT_WITHIN = timedelta(minutes=3)

UNSET = "the logger's clock is unset; stamped on receipt"
AHEAD = "dated in the future"
QUEUED = "waited at the broker with no time of its own"


def is_unset(time: datetime, now: datetime) -> bool:
    return time < UNSET_BEFORE and now - time > timedelta(days=730)


def flagged(reading: Reading, quality: Quality, note: str) -> Reading:
    return reading if reading.quality > quality else replace(reading, quality=quality, note=note)


class Stamper:
    """What one gauge's earlier messages say about the time of its next."""

    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self._written: datetime | None = None
        self._received: datetime | None = None
        self._frame: tuple[object, datetime] | None = None
        self._queued: Sequence[Reading] = ()

    def written(self, text: object, now: datetime, alone: bool, first: bool) -> datetime:
        """The instant that a record states. It may be `alone` in its message, or the `first` of several."""
        try:
            time = parse_time(str(text), self._zone)
        except ValueError as error:
            raise InputError(str(error)) from None
        if not is_unset(time, now) and time - now < timedelta(days=1):
            previous = self._written if alone or not first else None
            time = self._unfolded(str(text), time, now, previous, alone)
        self._written = time
        return time

    def _unfolded(
        self, text: str, time: datetime, now: datetime, previous: datetime | None, alone: bool
    ) -> datetime:
        """On the night that the clocks go back, a local time comes twice."""
        second = time.astimezone(self._zone).replace(fold=1).astimezone(UTC)
        if second == time or second > now + AHEAD_ALLOWED or as_written(text).tzinfo:
            return time
        live = alone and now - second < AHEAD_ALLOWED
        follows = previous is not None and time <= previous <= second
        return second if live or follows else time

    def received(self, now: datetime) -> datetime:
        """The time of receipt, kept apart from the last so that neither reading replaces the other."""
        if self._received and timedelta(0) <= self._received - now < timedelta(seconds=1):
            now = self._received + timedelta(microseconds=1)
        self._received = now
        return now

    def is_repeat(self, frame: object, time: datetime) -> bool:
        """A radio that missed its acknowledgement sends the frame again, and the network stamps it anew."""
        if self._frame and self._frame[0] == frame and timedelta(0) < time - self._frame[1] < REPEAT_WITHIN:
            return True
        self._frame = (frame, time)
        return False

    def superseded(self, readings: Sequence[Reading], queued: bool) -> list[Reading]:
        """Days of untimed values arriving at once would look like a breach, so only the last counts."""
        earlier, self._queued = self._queued, readings if queued else ()
        return [flagged(reading, Quality.BAD, QUEUED) for reading in earlier] if queued else []
