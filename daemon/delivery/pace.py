"""Providers' rate limits. They belong to the account, so every river in the process shares them."""

import threading
import time
from collections.abc import Hashable

_lock = threading.Lock()
_free_at: dict[Hashable, float] = {}


def take_turn(account: Hashable, seconds: float) -> float:
    """Occupy the account for this long and return 0; or, if it is occupied, return how long to wait."""
    with _lock:
        now = time.monotonic()
        wait_s = _free_at.get(account, now) - now
        if wait_s > 0:
            return wait_s
        _free_at[account] = now + seconds
        return 0
