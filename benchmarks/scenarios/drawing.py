"""From a seed to a run: its lake, its gauges, what happens, and the readings. Every range is assumed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from benchmarks.scenarios.events import (
    BREACHES,
    DANGERS,
    DISTURBANCES,
    FULLEST_ROOM,
    Danger,
    DoesNotFit,
    calm_room_m3,
)
from benchmarks.scenarios.faults import FAULTS
from benchmarks.scenarios.gauges import GAUGE_SETS, INSTRUMENTS, Gauge, Trace, draw_gauges, observe
from benchmarks.scenarios.lake import (
    BED_M,
    DAY,
    HOUR,
    MINUTE,
    TIME_S,
    Rng,
    Town,
    Truth,
    Valley,
    World,
    log_uniform,
    simulate,
    wander,
)

SHARES = {"danger": 0.15, "faulted_danger": 0.3, "undisturbed": 0.1, "disturbed": 0.15, "faulted": 0.3}
# A stream of random numbers for each purpose, so that a twin differs in one thing only.
RECIPE, SIZE, WORLD, GAUGES, NOISE, PLACE, FAULT, SURVEY = range(8)


@dataclass(frozen=True)
class Recipe:
    gauges: str
    danger: str | None = None
    disturbance: str | None = None
    fault: str | None = None

    @property
    def kinds(self) -> tuple[str, ...]:
        """The names that `--kind` finds it by."""
        events = [name for name in (self.danger, self.disturbance, self.fault) if name]
        return (*(events or ["undisturbed"]), self.gauges)


KINDS = (*DANGERS, *DISTURBANCES, *FAULTS, "undisturbed", *GAUGE_SETS)


@dataclass(frozen=True)
class Strike:
    """Where and when a fault begins."""

    fault: str
    gauges: tuple[str, ...]
    start_s: float


@dataclass(frozen=True)
class Scenario:
    seed: int
    recipe: Recipe
    truth: Truth
    calm: World  # before any danger or disturbance was added
    danger: Danger | None
    gauges: tuple[Gauge, ...]
    strike: Strike | None
    onset_s: float
    end_s: float

    def traces(self, truth: Truth | None = None, sound: bool = False) -> list[Trace]:
        """The readings; or, with the same noise and fault, those of another truth."""
        traces = []
        for number, gauge in enumerate(self.gauges):
            trace = observe(gauge, truth or self.truth, self.end_s, stream(self.seed, NOISE, number))
            if self.strike and not sound and gauge.id in self.strike.gauges:
                FAULTS[self.strike.fault].apply(trace, stream(self.seed, FAULT), self.strike.start_s)
            trace.value = np.round(np.round(trace.value / gauge.resolution) * gauge.resolution, 3)
            trace.stamp_s, trace.received_s = trace.stamp_s.round(), trace.received_s.round()
            trace.value[trace.received_s > self.end_s] = np.nan
            traces.append(trace)
        return traces


def stream(seed: int, *purpose: int) -> Rng:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=purpose))


def recipe_of(seed: int) -> Recipe:
    rng = stream(seed, RECIPE)
    group = str(rng.choice(list(SHARES), p=list(SHARES.values())))
    danger = _pick(rng, list(DANGERS)) if "danger" in group else None
    disturbance = _pick(rng, list(DISTURBANCES)) if group == "disturbed" else None
    fault, sets = None, list(GAUGE_SETS)
    if "faulted" in group:
        breach = danger is not None and DANGERS[danger] in BREACHES
        names = [name for name, entry in FAULTS.items() if breach or entry.cause != "breach"]
        if breach:
            # A breach is itself the likeliest cause of these.
            names += 4 * [name for name, entry in FAULTS.items() if entry.cause != "chance"]
        fault = _pick(rng, names)
        sets = [name for name in sets if _prone(fault, GAUGE_SETS[name])]
    if disturbance and (needed := DISTURBANCES[disturbance].needs):
        sets = [name for name in sets if needed in GAUGE_SETS[name]]
    return Recipe(_pick(rng, sets), danger, disturbance, fault)


def draw(seed: int, recipe: Recipe | None = None) -> Scenario:
    recipe = recipe or recipe_of(seed)
    gauges = draw_gauges(GAUGE_SETS[recipe.gauges], stream(seed, GAUGES))
    for attempt in count():
        # The size is kept for several attempts, or the sizes that fit most easily would crowd out the rest.
        capacity_m3 = log_uniform(stream(seed, SIZE, attempt // 12), 1e6, 1e9)
        try:
            return _attempt(seed, recipe, gauges, capacity_m3, stream(seed, WORLD, attempt))
        except DoesNotFit:
            continue
    raise AssertionError("unreachable")


def _attempt(seed: int, recipe: Recipe, gauges: tuple[Gauge, ...], capacity_m3: float, rng: Rng) -> Scenario:
    world = calm = _calm_world(capacity_m3, rng)
    # Time for two readings that show the event, and to see how late a late answer is.
    after_s = 3 * HOUR + 2 * max(gauge.interval_s for gauge in gauges)
    onset_s = rng.uniform(8, 14) * HOUR
    danger, end_s = None, onset_s + max(after_s, rng.uniform(10, 18) * HOUR)
    if recipe.danger:
        danger = DANGERS[recipe.danger](calm, rng)
        world, onset_s = danger.world, danger.onset_s
        end_s = {
            "filling": danger.failure_s + HOUR,
            "spill": danger.evident_s + max(after_s, 12 * HOUR),
            "breach": danger.failure_s + after_s,
        }[danger.type]
    elif recipe.disturbance:
        world = DISTURBANCES[recipe.disturbance].apply(calm, rng, onset_s)
    if end_s > TIME_S[-1]:
        raise DoesNotFit
    strike = _strike(recipe.fault, gauges, danger, onset_s, stream(seed, PLACE)) if recipe.fault else None
    return Scenario(seed, recipe, simulate(world), calm, danger, gauges, strike, onset_s, end_s)


def _pick(rng: Rng, names: Sequence[str]) -> str:
    return names[int(rng.integers(len(names)))]


def _prone(fault: str, ids: Sequence[str]) -> list[str]:
    return [name for name in ids if INSTRUMENTS[name] in FAULTS[fault].instruments]


def _strike(fault: str, gauges: Sequence[Gauge], danger: Danger | None, onset_s: float, rng: Rng) -> Strike:
    struck = _prone(fault, [gauge.id for gauge in gauges])
    if not FAULTS[fault].everywhere:
        # The first gauge leads, so its faults matter most.
        struck = [struck[0] if rng.random() < 0.6 else _pick(rng, struck)]
    if danger is None:
        start_s = onset_s
    elif danger.type == "filling":
        start_s = rng.uniform(3 * HOUR, danger.failure_s - 14 * HOUR)
    elif danger.type == "breach" and FAULTS[fault].cause != "chance":
        start_s = danger.failure_s + rng.uniform(-15, 30) * MINUTE
    else:
        start_s = max(danger.evident_s - rng.uniform(0, 6) * HOUR, 3 * HOUR)
    return Strike(fault, tuple(struck), start_s)


def _valley(capacity_m3: float, rng: Rng) -> Valley:
    height_m = float(np.clip(25 * (capacity_m3 / 1e6) ** 0.21 * rng.lognormal(0, 0.25), 15, 220))
    depth = np.linspace(0, 1.5, 301)
    # Terraces and gorges keep the area off any power law.
    terraces = 1 + rng.uniform(0, 0.15) * np.sin(rng.uniform(8, 25) * depth + rng.uniform(0, 2 * np.pi))
    volumes = np.cumsum(depth ** rng.uniform(0.8, 2) * terraces)
    volumes *= capacity_m3 / np.interp(1, depth, volumes)
    return Valley(height_m, BED_M + height_m * depth, volumes)


def _towns(valley: Valley, river_m3s: float, rng: Rng) -> tuple[Town, ...]:
    # It grows with the lake as a breach's peak does, so that leaving pays about as well at every size.
    harm_m3s = 120 * math.sqrt(valley.capacity_m3 / 1e6) * rng.lognormal(0, 0.12)
    harm_m3s = max(harm_m3s, 15 * river_m3s)
    speed_ms = rng.uniform(3, 8)
    near = Town("near", round(log_uniform(rng, 3, 20), 1), int(rng.integers(600, 6000)), harm_m3s, speed_ms)
    far = Town("far", round(rng.uniform(40, 120)), int(rng.integers(600, 6000)), harm_m3s, speed_ms)
    return (near, far) if rng.random() < 0.3 else (near,)


def _calm_world(capacity_m3: float, rng: Rng) -> World:
    valley = _valley(capacity_m3, rng)
    river_m3s = 0.25 * math.pow(capacity_m3 / 1e6, 0.85) * rng.lognormal(0, 0.7)
    daily = rng.uniform(0, 0.1) * np.sin(2 * np.pi * (TIME_S / DAY + rng.random()))
    inflow_m3s = river_m3s * np.exp(daily + rng.uniform(0.02, 0.08) * wander(rng, TIME_S, 12 * HOUR))
    balanced = rng.random() < 0.4
    seepage_m3s = river_m3s * (rng.uniform(0.9, 1.2) if balanced else rng.uniform(0, 0.3))
    least_m3 = calm_room_m3(river_m3s) + max(river_m3s - seepage_m3s, 0) * TIME_S[-1]
    most_m3 = FULLEST_ROOM * capacity_m3
    if least_m3 > most_m3:
        raise DoesNotFit
    room_m3 = log_uniform(rng, least_m3, min(2 * least_m3, most_m3) if balanced else most_m3)
    return World(
        valley=valley,
        towns=_towns(valley, river_m3s, rng),
        river_m3s=river_m3s,
        inflow_m3s=inflow_m3s,
        ungauged_share=rng.uniform(0, 0.25),
        start_m3=capacity_m3 - room_m3,
        seepage_m3s=seepage_m3s,
        sill_m=valley.crest_m,
        sill_width_m=valley.height_m * rng.uniform(0.3, 1),
        side_m3s=rng.uniform(0.01, 0.1) * inflow_m3s,
        tributary_m3s=rng.uniform(0.1, 0.6) * river_m3s * np.exp(0.1 * wander(rng, TIME_S, 12 * HOUR)),
    )
