"""What sound gauges make of the truth. Every range is assumed."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from benchmarks.scenarios.lake import HOUR, MINUTE, TIME_S, Floats, Rng, Truth, log_uniform, wander

Instrument = Literal["sensor", "staff", "flow"]

INSTRUMENTS: dict[str, Instrument] = {
    "level": "sensor",
    "backup": "sensor",
    "staff": "staff",
    "inflow": "flow",
    "outflow": "flow",
    "river": "flow",  # at the nearest town
}
GAUGE_SETS = {
    "level_only": ("level",),
    "two_levels": ("level", "backup"),
    "level_and_flows": ("level", "inflow", "outflow"),
    "staff_only": ("staff",),
    "level_and_river": ("level", "river"),
}
INTERVALS_MIN = (5, 10, 10, 15, 15, 30, 60)


@dataclass(frozen=True)
class Gauge:
    id: str
    interval_s: float
    phase_s: float
    noise: float  # in metres, or as a share of the flow
    resolution: float
    bias: float  # the error of its datum in metres, or of its rating in logarithms
    rating_power: float  # a rating is further out, the further the flow is from the usual
    exposure: float  # to waves

    @property
    def instrument(self) -> Instrument:
        return INSTRUMENTS[self.id]


@dataclass(eq=False)
class Trace:
    """One gauge's readings, which a fault changes in place."""

    gauge: Gauge
    taken_s: Floats
    stamp_s: Floats  # the time that the reading bears
    received_s: Floats
    true: Floats
    error: Floats  # the sound gauge's noise
    value: Floats  # NaN: never sent


def draw_gauges(ids: tuple[str, ...], rng: Rng) -> tuple[Gauge, ...]:
    at_dam_s = float(rng.choice(INTERVALS_MIN)) * MINUTE
    gauges = []
    for name in ids:
        # The gauges at the dam share a logger; the others have their own.
        own = name in ("backup", "river")
        interval_s = float(rng.choice(INTERVALS_MIN)) * MINUTE if own else at_dam_s
        phase_s = float(rng.integers(int(interval_s))) if own else 0.0
        datum_m = float(np.clip(rng.normal(0, 0.05), -0.1, 0.1))
        if INSTRUMENTS[name] == "flow":
            rating = rng.normal(0, 0.12), rng.normal(1, 0.04)
            gauge = Gauge(name, interval_s, phase_s, rng.uniform(0.02, 0.08), 0.001, *rating, 0)
        elif name == "staff":
            gauge = Gauge(name, 6 * HOUR, 0, rng.uniform(0.01, 0.03), 0.01, datum_m, 1, 0.5)
        else:
            noise_m, resolution_m = log_uniform(rng, 0.002, 0.03), float(rng.choice([0.001, 0.01]))
            exposure = rng.uniform(-1, 1) if own else 1.0
            gauge = Gauge(name, interval_s, phase_s, noise_m, resolution_m, datum_m, 1, exposure)
        gauges.append(gauge)
    return tuple(gauges)


def measured(gauge: Gauge, truth: Truth) -> Floats:
    world = truth.world
    if gauge.id == "inflow":
        return world.inflow_m3s * (1 - world.ungauged_share)
    if gauge.id == "outflow":
        return truth.outflow_m3s + world.side_m3s
    if gauge.id == "river":
        return truth.flow_at(world.towns[0])
    return truth.level_m + gauge.exposure * world.surface_m


def observe(gauge: Gauge, truth: Truth, end_s: float, rng: Rng) -> Trace:
    """The draws do not depend on the truth, so that twin lakes get the same noise."""
    taken_s = _times(gauge, end_s, rng)
    true = np.interp(taken_s, TIME_S, measured(gauge, truth))
    # Student's t with 4 degrees of freedom has a variance of 2.
    scatter = rng.standard_t(4, len(taken_s)) / np.sqrt(2)
    error = gauge.noise * (0.8 * scatter + 0.6 * wander(rng, taken_s, log_uniform(rng, 0.3, 4) * HOUR))
    if gauge.instrument == "flow":
        usual = truth.world.river_m3s
        rated = usual * (true / usual) ** gauge.rating_power * np.exp(gauge.bias)
        value = rated * np.exp(error)
        error = value - rated
    else:
        value = true + gauge.bias + error
    return Trace(gauge, taken_s, taken_s.copy(), taken_s.copy(), true, error, value)


def _times(gauge: Gauge, end_s: float, rng: Rng) -> Floats:
    due_s = np.arange(gauge.phase_s, end_s, gauge.interval_s)
    by_hand = gauge.instrument == "staff"
    slack_s = 30 * MINUTE if by_hand else float(rng.choice([0, 5, 40]))
    time_s = np.round(due_s + rng.uniform(0, slack_s, len(due_s)))
    kept = rng.random(len(due_s)) >= rng.uniform(0, 0.04)
    if not by_hand and rng.random() < 0.2:
        gap_s = rng.uniform(0, end_s)
        kept &= (time_s < gap_s) | (time_s > gap_s + rng.uniform(0.5, 1.5) * HOUR)
    kept[0] = True
    return np.asarray(time_s[kept & (time_s <= end_s)], dtype=np.float64)
