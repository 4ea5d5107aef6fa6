"""Which readings to trust: QARTOD's tests, back-up gauges and watchdogs.

A bad sensor must neither empty a town nor hide a breach. So no change is too fast to be true: a wild
reading only waits until the next one, or another gauge, bears it out. Nothing is remembered between
cycles. Every threshold in this package is assumed, not fitted.
"""

from decision.lake.quality.screening import screen
from decision.lake.quality.track import valid_range

__all__ = ["screen", "valid_range"]
