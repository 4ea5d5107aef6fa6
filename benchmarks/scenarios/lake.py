"""What truly happens: a lake, the ways in which water leaves it, and the river below.

None of this comes from `decision`, so that an error in the product's physics cannot cancel out.
Times are seconds from the start of a run. Every coefficient is assumed.
"""

import math
from bisect import bisect
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Rng = np.random.Generator

MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0
STEP_S = MINUTE
TIME_S: Floats = np.arange(0, 48 * HOUR + STEP_S, STEP_S, dtype=np.float64)

BED_M = 1000.0
WEIR = 1.7  # Q = WEIR * width * head^1.5 over a broad crest
ORIFICE = 0.6 * math.pi / 4 * math.sqrt(2 * 9.81)  # Q = ORIFICE * diameter^2 * head^0.5
FASTEST_CUT_MS = 0.015


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def wander(rng: Rng, time_s: Floats, memory_s: float) -> Floats:
    """Autocorrelated noise of unit variance, at any spacing."""
    shocks = rng.standard_normal(len(time_s)).tolist()
    for i, kept in enumerate(np.exp(-np.diff(time_s) / memory_s).tolist(), 1):
        shocks[i] = kept * shocks[i - 1] + math.sqrt(1 - kept**2) * shocks[i]
    return np.array(shocks)


def ramp(time_s: Floats, start_s: float, length_s: float) -> Floats:
    """Rises smoothly from 0 to 1."""
    share = np.clip((time_s - start_s) / length_s, 0, 1)
    return np.asarray(share**2 * (3 - 2 * share))


def lagged(time_s: Floats, value: Floats, lag_s: float) -> Floats:
    """The output of a linear reservoir."""
    out = value.tolist()
    for i, kept in enumerate(np.exp(-np.diff(time_s) / lag_s).tolist(), 1):
        out[i] += kept * (out[i - 1] - out[i])
    return np.array(out)


@dataclass(frozen=True, eq=False)
class Valley:
    """The true storage curve, which goes on above the crest."""

    height_m: float
    levels_m: Floats
    volumes_m3: Floats

    @property
    def crest_m(self) -> float:
        return BED_M + self.height_m

    @property
    def capacity_m3(self) -> float:
        return self.volume_at(self.crest_m)

    def volume_at(self, level_m: float) -> float:
        return float(np.interp(level_m, self.levels_m, self.volumes_m3))

    def level_at(self, volume_m3: float) -> float:
        return float(np.interp(volume_m3, self.volumes_m3, self.levels_m))

    def area_at(self, level_m: float) -> float:
        return self.volume_at(level_m + 0.5) - self.volume_at(level_m - 0.5)


@dataclass(frozen=True)
class Town:
    id: str
    river_km: float
    population: int
    harm_m3s: float  # above this, homes flood
    wave_speed_ms: float

    @property
    def travel_s(self) -> float:
        return 1000 * self.river_km / self.wave_speed_ms


@dataclass(frozen=True)
class Breach:
    """A notch that opens just under the water, and that its own flow deepens and widens."""

    start_s: float
    depth_share: float  # of the water's depth, down to ground that does not erode
    widening: float  # metres of width for each metre of cut
    exponent: float
    erodibility: float = 0.0  # the floor sinks at erodibility * head^exponent, in m/s
    choked_s: float = math.inf  # its banks then fall in and close it


@dataclass(frozen=True)
class Pipe:
    """A hole through the dam, whose area grows in proportion to itself and to the head."""

    start_s: float
    first_m3s: float
    doubling_s: float
    until_s: float = math.inf


@dataclass(frozen=True, eq=False)
class World:
    """All that decides the truth. Arrays are at `TIME_S`."""

    valley: Valley
    towns: tuple[Town, ...]  # the nearest first
    river_m3s: float  # the usual flow
    inflow_m3s: Floats
    ungauged_share: float  # of the inflow, which joins below the inflow gauge
    start_m3: float
    seepage_m3s: float  # at the first level
    sill_m: float  # the true overflow level
    sill_width_m: float
    side_m3s: Floats  # joins between the dam and the outflow gauge
    tributary_m3s: Floats  # joins between that gauge and the nearest town
    release_m3s: Floats = field(default_factory=lambda: np.zeros_like(TIME_S))
    announced: bool = False  # the site file tells of the release
    surface_m: Floats = field(default_factory=lambda: np.zeros_like(TIME_S))  # waves, which hold no water
    breaches: tuple[Breach, ...] = ()
    pipe: Pipe | None = None

    @property
    def harm_m3s(self) -> float:
        return self.towns[0].harm_m3s


@dataclass(frozen=True, eq=False)
class Truth:
    """At `TIME_S`. A flow lasts for the step that starts at its time."""

    world: World
    volume_m3: Floats
    level_m: Floats
    outflow_m3s: Floats
    spill_m3s: Floats  # the part of the outflow that goes over the sill

    def flow_at(self, town: Town) -> Floats:
        """The river at a town: delayed, and flattened by two reservoirs."""
        flow = self.outflow_m3s + self.world.side_m3s
        for _ in range(2):
            flow = lagged(TIME_S, flow, 0.15 * town.travel_s)
        return np.asarray(np.interp(TIME_S - town.travel_s, TIME_S, flow) + self.world.tributary_m3s)


def first_time(condition: NDArray[np.bool_], after_s: float = 0.0) -> float:
    """Infinite if it never holds."""
    times = TIME_S[condition & (after_s <= TIME_S)]
    return float(times[0]) if len(times) else math.inf


def at(values: Floats, time_s: float) -> float:
    return float(np.interp(time_s, TIME_S, values))


class _Notch:
    def __init__(self, breach: Breach, level_m: float, width_m: float) -> None:
        self.breach, self.width_m = breach, width_m
        self.floor_m = level_m - 0.2
        self.base_m = level_m - breach.depth_share * (level_m - BED_M)

    def flow(self, time_s: float, level_m: float) -> float:
        """Also erodes the notch for one step."""
        head_m = max(level_m - self.floor_m, 0.0)
        still_open = min(max(1 - (time_s - self.breach.choked_s) / (20 * MINUTE), 0.0), 1.0)
        flow = still_open * WEIR * self.width_m * head_m * math.sqrt(head_m)
        rate_ms = min(self.breach.erodibility * math.pow(head_m, self.breach.exponent), FASTEST_CUT_MS)
        cut_m = min(rate_ms * STEP_S, self.floor_m - self.base_m)
        self.floor_m -= cut_m
        self.width_m += self.breach.widening * cut_m
        return flow


def simulate(world: World) -> Truth:
    levels, volumes = world.valley.levels_m.tolist(), world.valley.volumes_m3.tolist()
    volume, first_depth_m = world.start_m3, world.valley.level_at(world.start_m3) - BED_M
    waiting, notches = list(world.breaches), list[_Notch]()
    pipe, pipe_m, pipe_head_m = world.pipe, BED_M + 0.3 * first_depth_m, 0.7 * first_depth_m
    hole_m2 = pipe.first_m3s / (ORIFICE * math.sqrt(pipe_head_m)) if pipe else 0.0
    rows = []
    forcing = zip(TIME_S.tolist(), world.inflow_m3s.tolist(), world.release_m3s.tolist(), strict=True)
    for time_s, inflow, release in forcing:
        i = min(bisect(volumes, volume), len(volumes) - 1)
        share = (volume - volumes[i - 1]) / (volumes[i] - volumes[i - 1])
        level = levels[i - 1] + share * (levels[i] - levels[i - 1])
        spill = WEIR * world.sill_width_m * max(level - world.sill_m, 0.0) ** 1.5
        outflow = spill + release + world.seepage_m3s * (level - BED_M) / first_depth_m
        if pipe and time_s >= pipe.start_s:
            head_m = max(level - pipe_m, 0.0)
            outflow += ORIFICE * hole_m2 * math.sqrt(head_m)
            if time_s < pipe.until_s:
                hole_m2 *= 2 ** (STEP_S / pipe.doubling_s * head_m / pipe_head_m)
        if waiting and time_s >= waiting[0].start_s:
            notches.append(_Notch(waiting.pop(0), min(level, world.sill_m), 0.08 * world.valley.height_m))
        for notch in notches:
            outflow += notch.flow(time_s, level)
        outflow = min(outflow, volume / STEP_S)
        rows.append((volume, level, outflow, spill))
        volume += (inflow - outflow) * STEP_S
    return Truth(world, *np.array(rows).T)
