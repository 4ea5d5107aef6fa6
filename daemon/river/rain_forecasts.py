"""One river's fetched forecasts of rain: the newest of each dam, and what operators must know of them.

An ensemble is large, so it is no report: each replaces the last, and the audit log keeps only its totals.
"""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from pydantic import TypeAdapter, ValidationError

from config import Site
from config.dams import Dam
from config.open_meteo import CREDIT_URL, SOURCE
from connectors.open_meteo.client import FetchError
from connectors.open_meteo.replies import Reply
from connectors.store import Store, Transaction
from connectors.times import local
from daemon.clock import Clock
from decision.types.notices import Trouble
from decision.types.reports import Outlook

log = logging.getLogger(__name__)

# All assumed.
PATIENCE = timedelta(hours=1)  # with a forecast in hand, a short outage is not worth waking an operator for
FIRST_WAIT = timedelta(hours=2)  # many rivers take their turns after a start
SAME_RUN = timedelta(hours=24)  # two runs of the slowest model


@dataclass(frozen=True)
class Fetched:
    """How the fetching stands for one dam. It is stored, so that a restart neither asks nor tells again."""

    points: tuple[tuple[float, float], ...]
    source: str  # the address and the model that were last asked
    tried: datetime
    due: datetime
    outlook: Outlook | None = None
    uncovered: tuple[tuple[float, float], ...] = ()
    failures: int = 0
    why: str = ""  # the last one failed
    trouble_from: datetime | None = None
    limited: bool = False  # it was over the server's rate limit

    def live(self, now: datetime) -> Outlook | None:
        return self.outlook if self.outlook and self.outlook.time <= now < self.outlook.expires else None


_FETCHED = TypeAdapter(Fetched)


def fetching_dams(site: Site) -> list[Dam]:
    return [dam for dam in site.dams if site.open_meteo and dam.points]


def fetched_outlooks(tx: Transaction, site: Site, now: datetime) -> tuple[Outlook, ...]:
    """Those in force. One that has lapsed is left out: `RainForecasts.troubles` tells of it."""
    found = (_load(tx, dam.id) for dam in fetching_dams(site))
    return tuple(
        outlook
        for each in found
        if each and (outlook := each.live(now)) and each.points == site.dam(outlook.dam).points
    )


def _load(tx: Transaction, dam_id: str) -> Fetched | None:
    try:
        return _FETCHED.validate_json(tx.values.get(f"rain forecast {dam_id}") or "")
    except ValidationError:  # there is none; and a damaged one must not stop a cycle
        return None


def _source(site: Site) -> str:
    return f"{site.open_meteo.endpoint} {site.open_meteo.model}" if site.open_meteo else ""


class RainForecasts:
    """It fetches nothing itself: the service does, for all its rivers in turn."""

    def __init__(self, site: Site, store: Store, clock: Clock, changed: Callable[[], None]) -> None:
        self._store, self._clock, self._changed = store, clock, changed
        self._held: dict[str, Fetched | None] = {}
        self._since: dict[str, datetime] = {}
        self.reconfigure(site)

    def reconfigure(self, site: Site) -> None:
        dams = [dam.id for dam in fetching_dams(site)]
        self._held |= {dam: self._store.read(_load, dam) for dam in dams if dam not in self._held}
        self._since = {dam: self._since.get(dam) or self._clock() for dam in dams}
        self._untried = set(dams)
        self.site = site

    def due(self, dam: Dam, now: datetime) -> datetime | None:
        """Since when a fetch has been due, if one is."""
        held = self._held.get(dam.id)
        if held is None:
            return now
        moved = (held.points, held.source) != (dam.points, _source(self.site))
        # A restart or a reload may have brought the right key.
        mended = bool(held.failures) and dam.id in self._untried and not held.limited
        return min(held.due, now) if moved or mended or not held.tried <= now < held.due else None

    def failures(self, dam: Dam) -> int:
        return held.failures if (held := self._held.get(dam.id)) else 0

    def take(self, site: Site, dam: Dam, reply: Reply, due: datetime) -> None:
        """`site` is the one that it was asked for, which a reload may have replaced since."""
        new, held = reply.outlook, self._held.get(dam.id)
        old = held.outlook if held and held.points == dam.points else None
        # A reply does not say when its model ran. The same run keeps its age, lest it pass for fresh.
        repeated = old is not None and _same_run(old, new)
        outlook = replace(old, expires=min(new.expires, old.values[-1][0])) if old and repeated else new
        fetched = Fetched(dam.points, _source(site), new.time, due, outlook, reply.uncovered)
        self._keep(site, dam, fetched, None if repeated else new)
        if not (repeated and held and held.live(new.time)):
            self._changed()

    def fail(self, site: Site, dam: Dam, error: FetchError, due: datetime) -> None:
        now, held = self._clock(), self._held.get(dam.id)
        if held is None or held.points != dam.points:
            held = Fetched(dam.points, "", now, due)
        if not held.failures:
            log.warning("%s: no forecast of rain for %s: %s", site.slug, dam.id, error)
        tell = now if error.lasting or not held.live(now) else now + PATIENCE
        failed = replace(
            held,
            source=_source(site),
            tried=now,
            due=due,
            failures=held.failures + 1,
            why=str(error),
            trouble_from=min(held.trouble_from or tell, tell),
            limited=error.wait is not None,
        )
        self._keep(site, dam, failed, None)

    def troubles(self) -> Iterator[Trouble]:
        site, now = self.site, self._clock()
        for dam in fetching_dams(site):
            held = self._held.get(dam.id)
            if why := self._why_stale(dam, held, now):
                live = held and held.live(now)
                used = (
                    f"The last one serves until {local(live.expires, site.zone)} at least. " if live else ""
                )
                text = (
                    f"The forecast of rain for {dam.title} from {SOURCE} is not being renewed: {why}. {used}"
                    "Warnings go on, but without it a storm may not be seen until the gauges show it. "
                    "If one is expected, give it with `lakewarden outlook`."
                )
                yield Trouble("rain_forecast_stale", dam.id, text)
            if held and held.uncovered:
                points = " and ".join(str(list(point)) for point in held.uncovered)
                text = (
                    f"{SOURCE} has no rain for {points}, so the other points of {dam.title} stand for its "
                    "whole catchment. Move them, or choose another `model` under [open_meteo]."
                )
                yield Trouble("rain_forecast_partial", dam.id, text)

    def _why_stale(self, dam: Dam, held: Fetched | None, now: datetime) -> str:
        live = held and held.live(now)
        if held and held.trouble_from and (now >= held.trouble_from or not live):
            return held.why
        if held and live:
            same = held.tried - live.time >= SAME_RUN
            return f"the server has given the same one since {local(live.time, self.site.zone)}" * same
        return "none has come in time" * (now - self._since.get(dam.id, now) >= FIRST_WAIT)

    def _keep(self, site: Site, dam: Dam, fetched: Fetched, new: Outlook | None) -> None:
        self._held[dam.id] = fetched  # first, so that a store that fails does not bring a request a second
        if site is self.site:
            self._untried.discard(dam.id)
        text = _FETCHED.dump_json(fetched).decode()

        def work(tx: Transaction) -> None:
            tx.values.set(f"rain forecast {dam.id}", text)
            if new is not None:
                mean_mm = sum(value for _, value in new.values)
                tx.audit.record(
                    new.time,
                    SOURCE,
                    "rain_forecast",
                    dam.id,
                    source=CREDIT_URL,
                    mean_mm=round(mean_mm, 1),
                    wettest_mm=round(max(map(sum, new.members), default=mean_mm), 1),
                    until=new.values[-1][0],
                )

        self._store.write(work)


def _same_run(old: Outlook, new: Outlook) -> bool:
    """Two runs never agree hour by hour, unless both are dry. A first hour is cut short, so it may differ."""
    before = dict(old.values[1:])
    shared = [(before[time], value) for time, value in new.values[1:] if time in before]
    return old.time <= new.time and len(set(shared)) > 1 and all(first == second for first, second in shared)
