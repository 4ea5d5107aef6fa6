"""When the gauges could show a danger, and when the town had to know. Nothing here sees the product."""

import math
from dataclasses import dataclass

import numpy as np

from benchmarks.scenarios.drawing import Scenario
from benchmarks.scenarios.events import Danger
from benchmarks.scenarios.gauges import Trace
from benchmarks.scenarios.lake import HOUR, MINUTE, Floats, simulate

# All assumed.
LEAD_S = 12 * HOUR  # what a town needs to leave
BREACH_GRACE_S = 30 * MINUTE
SPILL_GRACE_S = 10 * HOUR  # a level that flattens takes hours to tell from a falling river
CLEAR_SIGMAS = 5.0
FEWEST_FOR_SCATTER = 8  # among fewer readings, a wild value or two would set the median
LEAST_RESPONSE = 0.25  # of the true effect; a gauge that gives less has stopped following the water


@dataclass(frozen=True)
class Deadline:
    shown_s: float | None  # when a gauge's second reading that shows the danger arrived
    due_s: float


def deadline_of(scenario: Scenario, danger: Danger) -> Deadline:
    spared = simulate(danger.without)
    twins = zip(scenario.traces(), scenario.traces(spared), scenario.traces(spared, sound=True), strict=True)
    shown_s = min(_shown_s(danger, *traces) for traces in twins)
    due_s = {
        "filling": danger.failure_s + danger.world.towns[0].travel_s - LEAD_S,
        "spill": danger.evident_s + SPILL_GRACE_S,
        "breach": danger.evident_s + BREACH_GRACE_S,
    }[danger.type]
    # A filling that shows only once the lake is over the crest was not shown in time for any warning.
    if shown_s > (danger.failure_s if danger.type == "filling" else scenario.end_s):
        two_readings_s = danger.evident_s + 2 * min(gauge.interval_s for gauge in scenario.gauges)
        return Deadline(None, max(due_s, two_readings_s))
    return Deadline(shown_s, max(due_s, shown_s))


def _shown_s(danger: Danger, trace: Trace, spared: Trace, sound: Trace) -> float:
    """`spared` has the same noise and fault as `trace` but no danger; `sound` has no fault either."""
    sent = ~np.isnan(trace.value)
    gauge, after = trace.gauge, trace.taken_s[sent] > danger.evident_s
    if not after.any():
        return math.inf
    true = (trace.true - spared.true)[sent]
    seen, true = (trace.value - spared.value)[sent] * np.sign(true), np.abs(true)
    # A reading that overstates the effect proves no more, and must not make the next one look like a retreat.
    seen = np.minimum(seen, true)
    error = (spared.value - sound.value)[sent]
    # A short run may end a few readings after the danger has its size.
    added = _scatter(error[-max(int(after.sum()), FEWEST_FOR_SCATTER) :])
    if gauge.instrument == "flow":
        noise = np.hypot(gauge.noise * sound.value[sent], added)
        shows = (true >= danger.size_m3s / 2) & (seen >= LEAST_RESPONSE * true)
    else:
        # A level shows a flow only by moving, so what it did before the danger had its size is no proof.
        moves = np.diff(seen, prepend=0) + gauge.resolution
        shows = moves >= LEAST_RESPONSE * np.diff(true, prepend=0)
        before = true[max(int(after.argmax()) - 1, 0)]
        seen = seen - before
        shows &= seen >= LEAST_RESPONSE * (true - before)
        noise = np.full_like(seen, math.hypot(gauge.noise, added, gauge.resolution / math.sqrt(12)))
    arrivals_s = np.sort(trace.received_s[sent][after & shows & (seen >= CLEAR_SIGMAS * noise)])
    return float(arrivals_s[1]) if len(arrivals_s) > 1 else math.inf


def _scatter(error: Floats) -> float:
    """The noise that a fault adds from reading to reading. The median leaves out steps and spikes."""
    if len(error) < FEWEST_FOR_SCATTER:
        return 0.0
    return float(np.median(np.abs(np.diff(error)))) / (0.6745 * math.sqrt(2))
