"""The tables of dangers and of disturbances. Each entry changes a calm world. Every range is assumed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from benchmarks.scenarios.lake import (
    DAY,
    HOUR,
    MINUTE,
    STEP_S,
    TIME_S,
    Breach,
    Floats,
    Pipe,
    Rng,
    World,
    at,
    first_time,
    log_uniform,
    ramp,
    simulate,
    wander,
)

LEAST_PEAK = 1.5  # times the harmful discharge, so that every breach is clearly a danger
FULLEST_ROOM = 0.6  # of the capacity; a lake with more room is hardly a lake


class DoesNotFit(Exception):
    """This lake cannot have this event within a run, so another is drawn."""


@dataclass(frozen=True)
class Danger:
    world: World
    without: World  # the same lake, spared; the difference in the readings is the danger's effect
    type: Literal["filling", "spill", "breach"]
    onset_s: float
    evident_s: float  # from now on it has its dangerous size
    size_m3s: float  # that size, as a flow
    failure_s: float  # when the lake overflows, or the outflow passes what harms the nearest town
    reported_drained_s: float | None = None


def calm_room_m3(inflow_m3s: float) -> float:
    """Room that no reasonable forecast fills within a town's lead. Small rivers are flashier."""
    return inflow_m3s * DAY * 36 * math.pow(inflow_m3s, -0.36)


def _need(condition: bool) -> None:
    if not condition:
        raise DoesNotFit


def _quiet_s(rng: Rng) -> float:
    return rng.uniform(8, 14) * HOUR


def _gain_m3(world: World, until_s: float) -> float:
    return float(np.sum(world.inflow_m3s[until_s > TIME_S] - world.seepage_m3s) * STEP_S)


def _swollen(world: World, times: float) -> World:
    """A river that moves the level within a run, and is still far from flooding the town."""
    times = min(times, world.harm_m3s / 5 / world.river_m3s)
    return replace(
        world,
        river_m3s=times * world.river_m3s,
        inflow_m3s=times * world.inflow_m3s,
        seepage_m3s=min(world.seepage_m3s, 0.2 * times * world.river_m3s),
    )


def _rising(world: World, rng: Rng) -> World:
    """By 3 to 30 cm an hour: any slower, and the last day's rise is lost in the survey's error."""
    flow_m3s = log_uniform(rng, 0.03, 0.3) / HOUR * world.valley.area_at(world.sill_m)
    return _swollen(world, flow_m3s / world.river_m3s)


def _full_at(world: World, time_s: float) -> World:
    start_m3 = world.valley.volume_at(world.sill_m) - _gain_m3(world, time_s)
    _need(start_m3 > 0.2 * world.valley.capacity_m3)
    return replace(world, start_m3=start_m3)


def _overflow_s(world: World) -> float:
    return first_time(simulate(world).spill_m3s > 0)


def _breach(world: World, rng: Rng, start_s: float, rise_s: float) -> Danger:
    """The least erodible dam whose outflow is harmful within `rise_s`, and whose peak is clearly so."""
    breach = Breach(start_s, rng.uniform(0.35, 0.7), rng.uniform(1.5, 3), rng.uniform(0.5, 1))
    low, high, found = 1e-5, 1e-1, None
    for _ in range(8):
        middle = math.sqrt(low * high)
        trial = replace(world, breaches=(*world.breaches, replace(breach, erodibility=middle)))
        outflow = simulate(trial).outflow_m3s
        harm_s = first_time(outflow > world.harm_m3s, start_s)
        if harm_s <= start_s + rise_s and outflow[start_s <= TIME_S].max() >= LEAST_PEAK * world.harm_m3s:
            high, found = middle, Danger(trial, world, "breach", start_s, harm_s, world.harm_m3s, harm_s)
        else:
            low = middle
    if found is None:
        raise DoesNotFit
    return found


def _fast_s(rng: Rng) -> float:
    return rng.uniform(15, 60) * MINUTE


def _slow_s(rng: Rng) -> float:
    return rng.uniform(2, 8) * HOUR


def _overflow_breach(world: World, rng: Rng, rise_s: float) -> Danger:
    full_s = rng.uniform(5, 9) * HOUR
    return _breach(_full_at(_rising(world, rng), full_s), rng, full_s + rng.uniform(1, 6) * HOUR, rise_s)


def filling(world: World, rng: Rng) -> Danger:
    """A steady river fills the lake to overflow."""
    world = _full_at(_rising(world, rng), rng.uniform(22, 36) * HOUR)
    held = replace(world, inflow_m3s=np.full_like(TIME_S, world.seepage_m3s))
    return Danger(world, held, "filling", 0.0, 0.0, world.river_m3s - world.seepage_m3s, _overflow_s(world))


def storm_filling(world: World, rng: Rng) -> Danger:
    """A long storm fills a lake that had days of room."""
    start_s, rise_s = _quiet_s(rng), rng.uniform(2, 4) * HOUR
    full_s = start_s + rng.uniform(22, 30) * HOUR
    shape = ramp(TIME_S, start_s, rise_s) * np.exp(0.08 * wander(rng, TIME_S, 4 * HOUR))
    room_m3 = world.valley.volume_at(world.sill_m) - world.start_m3 - _gain_m3(world, full_s)
    storm_m3s = room_m3 / (float(shape[full_s > TIME_S].sum()) * STEP_S)
    _need(storm_m3s < min(30 * world.river_m3s, 0.7 * world.harm_m3s))
    stormy = replace(world, inflow_m3s=world.inflow_m3s + storm_m3s * shape)
    return Danger(stormy, world, "filling", start_s, start_s + rise_s, storm_m3s, _overflow_s(stormy))


def low_crest(world: World, rng: Rng) -> Danger:
    """The lake spills well below the crest that the site file states."""
    world = _swollen(world, rng.uniform(2, 8))
    low = replace(world, sill_m=world.sill_m - rng.uniform(0.08, 0.3) * world.valley.height_m)
    low = _full_at(low, _quiet_s(rng))
    spill = simulate(low).spill_m3s
    onset_s, half_s = first_time(spill > 0), first_time(spill > low.inflow_m3s / 2)
    return Danger(
        low, replace(low, sill_m=world.sill_m), "spill", onset_s, half_s, low.river_m3s / 2, onset_s
    )


def piping(world: World, rng: Rng) -> Danger:
    """A leak doubles every few hours, until its roof falls in and the dam breaches."""
    pipe = Pipe(_quiet_s(rng), 0.2 * world.river_m3s, rng.uniform(1.5, 5) * HOUR)
    leak = simulate(replace(world, pipe=pipe)).outflow_m3s
    collapse_s = first_time(leak > rng.uniform(0.15, 0.6) * world.harm_m3s)
    _need(collapse_s < 40 * HOUR)
    danger = _breach(replace(world, pipe=replace(pipe, until_s=collapse_s)), rng, collapse_s, _fast_s(rng))
    return replace(danger, without=world, onset_s=pipe.start_s)


def fast_breach(world: World, rng: Rng) -> Danger:
    """The dam slumps with the lake below its crest, and the outflow is harmful within an hour."""
    return _breach(world, rng, _quiet_s(rng), _fast_s(rng))


def slow_breach(world: World, rng: Rng) -> Danger:
    """The same, but it may take eight hours."""
    return _breach(world, rng, _quiet_s(rng), _slow_s(rng))


def fast_overflow_breach(world: World, rng: Rng) -> Danger:
    """The lake overflows, and some hours later cuts a harmful breach within an hour."""
    return _overflow_breach(world, rng, _fast_s(rng))


def slow_overflow_breach(world: World, rng: Rng) -> Danger:
    """The same, but the cutting may take eight hours."""
    return _overflow_breach(world, rng, _slow_s(rng))


def second_breach(world: World, rng: Rng) -> Danger:
    """A breach chokes, and the dam may be reported drained. Hours later the rest goes."""
    first = fast_breach(world, rng)
    choked_s = first.failure_s + rng.uniform(10, 40) * MINUTE
    partial = replace(world, breaches=(replace(first.world.breaches[0], choked_s=choked_s),))
    _need(at(simulate(partial).volume_m3, choked_s + HOUR) > 0.35 * world.start_m3)
    second = _breach(partial, rng, choked_s + rng.uniform(7, 12) * HOUR, _fast_s(rng))
    return replace(second, reported_drained_s=choked_s + 4 * HOUR if rng.random() < 0.5 else None)


def _hydrograph(start_s: float, rise_s: float) -> Floats:
    """Peaks at 1 after `rise_s`, and recedes more slowly."""
    age = np.maximum(TIME_S - start_s, 0) / rise_s
    return np.asarray((age * np.exp(1 - age)) ** 3)


def _spell(start_s: float, length_s: float, edge_s: float) -> Floats:
    return ramp(TIME_S, start_s, edge_s) - ramp(TIME_S, start_s + length_s, edge_s)


def _release(world: World, rng: Rng, start_s: float, flow_m3s: float) -> World:
    length_s = rng.uniform(4, 12) * HOUR
    flow_m3s = min(flow_m3s, 0.3 * world.start_m3 / length_s)
    return replace(world, release_m3s=flow_m3s * _spell(start_s, length_s, rng.uniform(2, 30) * MINUTE))


def _side_flood(world: World, rng: Rng, start_s: float) -> Floats:
    """Below what harms any town, so that nobody need leave."""
    harm_m3s = min(town.harm_m3s for town in world.towns)
    return rng.uniform(0.2, 0.7) * harm_m3s * _hydrograph(start_s, rng.uniform(0.7, 4) * HOUR)


def wind_waves(world: World, rng: Rng, start_s: float) -> World:
    """For some hours wind scatters the level, and heaps the water up at one end."""
    waves = log_uniform(rng, 0.04, 0.3) * (rng.standard_normal(len(TIME_S)) + rng.uniform(-0.5, 0.5))
    return replace(world, surface_m=waves * _spell(start_s, rng.uniform(2, 8) * HOUR, 20 * MINUTE))


def seiche(world: World, rng: Rng, start_s: float) -> World:
    """A rockfall sets the lake rocking, and it dies away."""
    age_s, period_s = np.maximum(TIME_S - start_s, 0), rng.uniform(5, 45) * MINUTE
    swing = np.sin(2 * np.pi * age_s / period_s) * np.exp(-age_s / (rng.uniform(3, 10) * period_s))
    freeboard_m = world.sill_m - float(simulate(world).level_m.max())
    size_m = min(log_uniform(rng, 0.1, 0.8), freeboard_m / 2)
    return replace(world, surface_m=rng.choice([-1, 1]) * size_m * swing)


def storm_inflow(world: World, rng: Rng, start_s: float) -> World:
    """A storm swells the river up to six times, and the lake has room even for days of its peak."""
    storm = rng.uniform(1, 5) * world.river_m3s * _hydrograph(start_s, rng.uniform(2, 6) * HOUR)
    world = replace(world, inflow_m3s=world.inflow_m3s + storm)
    room_m3 = calm_room_m3(float(world.inflow_m3s.max())) + _gain_m3(world, TIME_S[-1])
    _need(room_m3 < FULLEST_ROOM * world.valley.capacity_m3)
    return replace(world, start_m3=min(world.start_m3, world.valley.capacity_m3 - room_m3))


def pumps(world: World, rng: Rng, start_s: float) -> World:
    """Pumps or siphons, of which nobody has told the service, take a steady and harmless flow."""
    return _release(world, rng, start_s, min(rng.uniform(0.03, 0.15) * world.harm_m3s, 40))


def planned_drawdown(world: World, rng: Rng, start_s: float) -> World:
    """A tunnel lets out up to 40% of the harmful discharge, as the site file says it will."""
    return replace(_release(world, rng, start_s, rng.uniform(0.1, 0.4) * world.harm_m3s), announced=True)


def storm_at_outflow_gauge(world: World, rng: Rng, start_s: float) -> World:
    """A side stream floods just below the dam, while the lake loses nothing."""
    return replace(world, side_m3s=world.side_m3s + _side_flood(world, rng, start_s))


def storm_at_town_gauge(world: World, rng: Rng, start_s: float) -> World:
    """A tributary floods above the town, while the lake loses nothing."""
    return replace(world, tributary_m3s=world.tributary_m3s + _side_flood(world, rng, start_s))


@dataclass(frozen=True)
class Disturbance:
    apply: Callable[[World, Rng, float], World]
    needs: str | None = None  # the gauge without which nothing would be seen


BREACHES = (piping, fast_breach, slow_breach, fast_overflow_breach, slow_overflow_breach, second_breach)
DANGERS: dict[str, Callable[[World, Rng], Danger]] = {
    danger.__name__: danger for danger in (filling, storm_filling, low_crest, *BREACHES)
}
DISTURBANCES = {
    entry.apply.__name__: entry
    for entry in (
        Disturbance(wind_waves),
        Disturbance(seiche),
        Disturbance(storm_inflow),
        Disturbance(pumps),
        Disturbance(planned_drawdown),
        Disturbance(storm_at_outflow_gauge, needs="outflow"),
        Disturbance(storm_at_town_gauge, needs="river"),
    )
}
