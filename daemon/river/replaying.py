"""A replay on a store in memory, for operators' actions and for the InfluxDB copy. Nothing is sent."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from config import InputError, Site
from connectors.store import Store, sites
from daemon.clock import wall_clock
from daemon.river.actions import Refused
from daemon.river.cycling import run_cycle
from daemon.river.done import Done
from daemon.river.ensembles import Lakes, RiverEnsembles
from daemon.river.timeline import Timeline
from decision.cycle import Step
from decision.flood.expected import Ensembles
from decision.types.assessment import Assessment
from decision.types.floods import Floods
from decision.types.notices import TownNotice
from decision.types.readings import Reading


@dataclass(frozen=True)
class Action:
    time: datetime
    command: str  # as it was typed
    work: Callable[[Site, Store], Done[object]]  # raises `Refused` or `InputError`
    site: Site | None = None  # of a reload: in force from then on, unless it is refused


@dataclass(frozen=True)
class Acted:
    action: Action
    done: bool
    message: str
    notice: TownNotice | None = None


def replay_on_store(
    site: Site,
    readings_for: Callable[[Site], Sequence[Reading]],
    actions: Sequence[Action],
    ensembles: Ensembles | None,
    influx_url: str | None = None,
) -> Iterator[Step | Acted]:
    """At one time the readings come first, and then each action with its cycle.

    `readings_for` gives the whole record as a site's gauges convert it, since a reload may change them.
    """
    by_time: dict[datetime, list[Action]] = defaultdict(list)
    for action in actions:
        by_time[action.time].append(action)
    with Store(None) as store:
        river = _Replayed(site, store, ensembles, influx_url)
        timeline = Timeline(site, readings_for(site), by_time, lambda: river.last)
        for now, new in timeline:
            store.write(lambda tx, fresh: tx.readings.add(fresh), new)
            for action in by_time.get(now, ()):
                yield (acted := river.act(action))
                if acted.done and action.site:
                    timeline.reload(action.site, readings_for(action.site), now)
                yield river.cycle("operator", now)
            if now not in by_time:
                yield river.cycle("replay", now)
        river.copy()


class _Replayed:
    """What `River` is to the service, without threads, broker or sender."""

    def __init__(self, site: Site, store: Store, ensembles: Ensembles | None, influx_url: str | None) -> None:
        self._store, self._ensembles, self._influx_url = store, ensembles, influx_url
        self._routed: dict[Lakes, Floods] = {}  # for the last cycle
        self.last: Assessment | None = None
        self._use(site)

    def cycle(self, cause: str, now: datetime) -> Step:
        first, self._routed = self.last is None, {}
        ensembles = self._route if self._ensembles else None
        result = run_cycle(self._store, self._site, self._version, ensembles, cause, now)
        assert result is not None  # nobody else can write to this store
        self.last = result.assessment
        if first:
            self.copy()  # a mistyped address fails now, not at the end
        return result

    def act(self, action: Action) -> Acted:
        # `clear` judges by the floods that the service has left in the store.
        for lakes, floods in self._routed.items():
            RiverEnsembles(self._store).finished(self._site, lakes, floods)
        try:
            done = action.work(self._site, self._store)
        except (Refused, InputError) as refusal:
            return Acted(action, False, str(refusal))
        if action.site:
            self.copy()  # the points so far belong to the old site's gauges and towns
            self._use(action.site)
        return Acted(action, True, done.words, done.result if isinstance(done.result, TownNotice) else None)

    def copy(self) -> None:
        if self._influx_url:
            from daemon.river.mirror import Mirror, influx_from_url

            site = self._site.model_copy(update={"influx": influx_from_url(self._influx_url)})
            now = self.last.time if self.last else wall_clock()
            Mirror(site, self._store, lambda: now).fill()

    def _use(self, site: Site) -> None:
        self._site = site.model_copy(update={"subscribers": (), "webhooks": ()})
        self._version = sites.version(self._site)

    def _route(self, site: Site, lakes: Lakes) -> Floods | None:
        floods = self._ensembles(site, lakes) if self._ensembles else None
        if floods is not None:
            self._routed[lakes] = floods
        return floods
