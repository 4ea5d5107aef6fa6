"""The time of day is always injected, so that replays and tests run on their own."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta

Clock = Callable[[], datetime]


def wall_clock() -> datetime:
    return datetime.now(UTC)


class SetClock:
    """A clock that moves only when it is told to."""

    def __init__(self, time: datetime) -> None:
        self.time = time.astimezone(UTC)

    def __call__(self) -> datetime:
        return self.time

    def advance(self, **span: float) -> None:
        self.time += timedelta(**span)
