"""Turning many calls for a cycle into few cycles."""

import threading
import time
from collections.abc import Callable

QUIET_S = 0.25  # a burst has ended when nothing has come for this long
LONGEST_S = 3.0  # and one that does not end gets its cycle all the same


class Debouncer:
    """Gathers a burst of calls into one. It runs on the monotonic clock, which cannot be stepped."""

    def __init__(self, monotonic: Callable[[], float] = time.monotonic) -> None:
        self._monotonic = monotonic
        self._changed = threading.Condition()
        self._causes: dict[str, None] = {}
        self._first = self._last = 0.0

    def call(self, cause: str) -> None:
        with self._changed:
            self._last = self._monotonic()
            if not self._causes:
                self._first = self._last
            self._causes[cause] = None
            self._changed.notify()

    def wait(self, longest_s: float) -> str | None:
        """The causes of the cycle that is now due, if one is."""
        with self._changed:
            if (left_s := self._left_s()) > 0:
                self._changed.wait(min(left_s, longest_s))
            if self._left_s() > 0:
                return None
            causes, self._causes = ", ".join(self._causes), {}
            return causes

    def _left_s(self) -> float:
        if not self._causes:
            return float("inf")
        return min(self._last + QUIET_S, self._first + LONGEST_S) - self._monotonic()
