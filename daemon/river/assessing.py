"""Cycles that leave the site's store alone, and send nothing."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np

from config import Site
from connectors.store import Store, sites
from daemon.clock import wall_clock
from daemon.river.cycling import gather, run_cycle
from daemon.sites import stored
from decision.cycle import Inputs, Step, step
from decision.flood import cascade
from decision.flood.expected import Ensembles
from decision.state.model import State
from decision.triggers import needs_cycle
from decision.types.assessment import Assessment
from decision.types.floods import LakeStart
from decision.types.readings import Quality, Reading, Series
from decision.types.reports import DamPhase, Report
from decision.warning.rule import CYCLE_H

# With nobody to warn, a cycle can afford to wait for its ensemble.
routed_now: Ensembles = lru_cache(maxsize=64)(cascade.simulate_floods)


def assess(
    site: Site, readings: Sequence[Reading], at: datetime, ensembles: Ensembles | None = routed_now
) -> Step:
    """One cycle at `at`, with no memory of earlier ones and no sight of later readings."""
    started = min([at, *(reading.time for reading in readings)])
    return step(site, State(started), Inputs(_series(readings), (), ensembles), at)


def assess_stored(site: Site, store: Store, at: datetime, ensembles: Ensembles | None = routed_now) -> Step:
    given = store.read(gather, site, sites.version(site), ensembles, at)
    return step(site, given.state, given.inputs, at)


def replay(
    site: Site,
    readings: Sequence[Reading],
    reports: Sequence[Report] = (),
    ensembles: Ensembles | None = routed_now,
) -> Iterator[Step]:
    """Every cycle from the first reading or report to the last."""
    inputs = Inputs(_series(readings), sorted(reports, key=lambda report: report.time), ensembles)
    result: Step | None = None

    def last() -> Assessment | None:
        return result.assessment if result else None

    for now, _ in timeline(site, readings, reports, last):
        result = step(site, result.state if result else State(now), inputs, now)
        yield result


def timeline(
    site: Site, readings: Sequence[Reading], reports: Sequence[Report], last: Callable[[], Assessment | None]
) -> Iterator[tuple[datetime, list[Reading]]]:
    """When the service would run a cycle, each with the readings that have come since the one before."""
    arrivals: dict[datetime, list[Reading]] = defaultdict(list)
    for reading in readings:
        arrivals[reading.time].append(reading)
    due = {report.time for report in reports}
    if not (times := {*arrivals, *due}):
        return
    first, end, cycle = min(times), max(times), timedelta(hours=CYCLE_H)
    due |= {end, *(first + count * cycle for count in range((end - first) // cycle + 1))}
    waiting: list[Reading] = []
    for time in sorted(times | due):
        new = arrivals.get(time, [])
        waiting += new
        if time in due or any(needs_cycle(site, last(), reading) for reading in new):
            yield time, waiting
            waiting = []


def _series(readings: Sequence[Reading]) -> dict[str, Series]:
    values: dict[str, dict[float, float]] = defaultdict(dict)
    for reading in readings:
        if reading.value is not None and reading.quality != Quality.BAD:
            values[reading.gauge][reading.time.timestamp()] = reading.value
    return {gauge: Series(*np.array(sorted(points.items())).T) for gauge, points in values.items()}


def replay_into_influx(
    site: Site, record: Sequence[Reading], ensembles: Ensembles | None, url: str
) -> Iterator[Step]:
    """The same cycles on a store in memory, from which the copy is made. Nobody sends its messages."""
    from daemon.river.mirror import Mirror, influx_from_url

    site = site.model_copy(update={"influx": influx_from_url(url), "subscribers": (), "webhooks": ()})
    version, steps = sites.version(site), list[Step]()
    with Store(None) as store:
        mirror = Mirror(site, store, lambda: steps[0].assessment.time if steps else wall_clock())
        for now, new in timeline(site, record, (), lambda: steps[0].assessment if steps else None):
            store.write(lambda tx, fresh: tx.readings.add(fresh), new)
            steps[:] = filter(None, [run_cycle(store, site, version, ensembles, "replay", now)])
            if steps and steps[0].state.started == now:
                mirror.fill()  # a mistyped address fails now, not at the end
            yield from steps
        mirror.fill()


def stored_lakes(site: Site, time: datetime) -> tuple[dict[str, LakeStart], datetime | None]:
    """As the service last saw them; if it never has, as the site file starts them."""
    lakes = {}
    for dam in site.dams:
        level_m = dam.bed_level_m if dam.initial_level_m is None else dam.initial_level_m
        lakes[dam.id] = LakeStart(dam.id, level_m, dam.typical_inflow_m3s)
    with stored(site) as store:
        cycle = store.read(lambda tx: tx.cycles.in_force(time))
    if cycle is None:
        return lakes, None
    for seen in cycle.assessment.dams:
        if seen.id in lakes:
            lakes[seen.id] = LakeStart(
                seen.id,
                seen.level_m,
                max(seen.net_inflow_m3s, lakes[seen.id].inflow_m3s),
                breaching=seen.phase == DamPhase.BREACHING,
                drained=seen.phase == DamPhase.DRAINED,
            )
    return lakes, cycle.assessment.time
