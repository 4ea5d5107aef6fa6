"""A run through the product's step, at the times at which the service would take it."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from benchmarks.scenarios import files
from benchmarks.scenarios.drawing import Scenario
from config import Site
from decision.cycle import Inputs, Step, step
from decision.state.model import State
from decision.triggers import needs_close_watch, needs_cycle
from decision.types.assessment import Assessment
from decision.types.notices import Notice
from decision.types.readings import Reading, Series
from decision.types.reports import Report

Judge = Callable[[Site, State, Inputs, datetime], Step]

CYCLE = timedelta(hours=1)
CLOSE_WATCH = timedelta(minutes=5)


@dataclass
class Record:
    assessments: list[Assessment] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    cpu_s: float = 0.0  # inside the step


def replay(scenario: Scenario, judge: Judge = step) -> Record:
    record = Record()

    def timed(site: Site, state: State, inputs: Inputs, now: datetime) -> Step:
        began_s = time.process_time()
        result = judge(site, state, inputs, now)
        record.cpu_s += time.process_time() - began_s
        return result

    site, end = files.site_of(scenario), files.clock(scenario.end_s)
    for result in cycles(site, files.deliveries(scenario), files.reports(scenario), end, timed):
        record.assessments.append(result.assessment)
        record.notices += result.notices
        record.errors += map(repr, result.errors)
    return record


def cycles(
    site: Site, deliveries: Sequence[files.Delivery], reports: Sequence[Report], end: datetime, judge: Judge
) -> Iterator[Step]:
    """Hourly, on a reading that calls for it, and under close watch; each sees only what has arrived."""
    arrivals: dict[datetime, list[Reading]] = defaultdict(list)
    for received, reading in deliveries:
        arrivals[received].append(reading)
    first = min(arrivals)
    due = {end, *(report.time for report in reports)}
    due |= {first + count * CYCLE for count in range((end - first) // CYCLE + 1)}
    known: dict[str, dict[float, float | None]] = defaultdict(dict)
    state, last = State(first), None
    for now in sorted({*arrivals, *due}):
        for reading in arrivals[now]:
            known[reading.gauge][reading.time.timestamp()] = reading.value
        watching = last is not None and now - last.time >= CLOSE_WATCH and needs_close_watch(last)
        if now in due or watching or any(needs_cycle(site, last, reading) for reading in arrivals[now]):
            series = {gauge: Series(*np.array(sorted(points.items())).T) for gauge, points in known.items()}
            result = judge(site, state, Inputs(series, reports), now)
            state, last = result.state, result.assessment
            yield result
