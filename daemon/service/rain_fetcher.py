"""Fetches every river's forecasts of rain, one at a time, on a thread that no warning waits for.

Open-Meteo's limits are for each IP address, so the rivers of one service share them.
"""

import logging
import threading
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from config import Site
from config.dams import Dam
from connectors.open_meteo.client import FetchError, download
from connectors.open_meteo.replies import read_reply
from daemon.clock import Clock
from daemon.river.rain_forecasts import RainForecasts, fetching_dams

log = logging.getLogger(__name__)

TICK_S = 1.0
EVERY = timedelta(hours=3)  # assumed: the models run every 6 or 12 hours, and do not say when
FIRST_RETRY = 1 / 16  # of the interval; it doubles with each failure
DAY = timedelta(days=1)
CALLS_A_POINT = 5.1  # Open-Meteo counts a tenth for each member, and its largest global ensemble has 51
# Below the free service's 600 calls a minute, 5,000 an hour, 10,000 a day and 300,000 a month.
LIMITS = {timedelta(minutes=1): 400, timedelta(hours=1): 4000, DAY: 9000}
PLANNED_A_DAY = 7500  # the rest is for retries


@dataclass
class _Server:
    """What has been asked of one address."""

    calls: list[tuple[datetime, float]] = field(default_factory=list)
    refusal: tuple[FetchError, datetime] | None = None  # over its limit, and until when

    def has_room(self, calls: float, now: datetime) -> bool:
        self.calls = [(time, count) for time, count in self.calls if now - DAY < time <= now]
        return all(
            calls + sum(count for time, count in self.calls if now - time < span) <= most
            for span, most in LIMITS.items()
        )


class RainFetcher:
    def __init__(self, rivers: Sequence[RainForecasts], clock: Clock) -> None:
        self._rivers, self._clock = rivers, clock
        self._servers: dict[str, _Server] = defaultdict(_Server)
        self._stopping = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._run, name="rain forecasts", daemon=True).start()

    def stop(self) -> None:
        """Does not wait for a hanging server."""
        self._stopping.set()

    def fetch_due(self) -> None:
        """The longest overdue first, as far as the limits allow."""
        now, waiting = self._clock(), []
        planned: dict[str, float] = defaultdict(float)
        for river in self._rivers:
            site = river.site
            for dam in fetching_dams(site):
                planned[_address(site)] += _calls(dam)
                if since := river.due(dam, now):
                    waiting.append((since, river, site, dam))
        full = set()
        for _, river, site, dam in sorted(waiting, key=lambda each: each[0]):
            address = _address(site)
            if address in full or not self._servers[address].has_room(_calls(dam), self._clock()):
                full.add(address)  # or small requests would pass a large one for ever
            elif site is river.site and not self._stopping.is_set():
                try:
                    self._fetch(river, site, dam, max(EVERY, DAY * planned[address] / PLANNED_A_DAY))
                except Exception:  # one river's store must not stop the others' forecasts
                    log.exception("%s: the forecast of rain could not be stored", site.slug)

    def _fetch(self, river: RainForecasts, site: Site, dam: Dam, every: timedelta) -> None:
        assert site.open_meteo is not None
        server, now = self._servers[_address(site)], self._clock()
        if server.refusal and now < server.refusal[1] <= now + DAY:
            river.fail(site, dam, *server.refusal)
            return
        server.calls.append((now, _calls(dam)))
        try:
            reply = read_reply(dam, download(site.open_meteo, dam.points), self._clock())
        except Exception as found:
            error = (
                found if isinstance(found, FetchError) else FetchError(f"{type(found).__name__} was raised")
            )
            wait = every * min(FIRST_RETRY * 2 ** min(river.failures(dam), 10), 1)
            due = self._clock() + max(wait, error.wait or wait)
            if error.wait is not None:
                server.refusal = error, due
            if not self._stopping.is_set():
                river.fail(site, dam, error, due)
        else:
            if not self._stopping.is_set():  # the store may be closed
                river.take(site, dam, reply, now + every)

    def _run(self) -> None:
        while not self._stopping.wait(TICK_S):
            try:
                self.fetch_due()
            except Exception:
                log.exception("fetching forecasts of rain failed")
                self._stopping.wait(60)


def _address(site: Site) -> str:
    return site.open_meteo.endpoint if site.open_meteo else ""


def _calls(dam: Dam) -> float:
    return CALLS_A_POINT * len(dam.points)
