"""A stretch of river cut into cells, and water routed through it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from decision.flood.routing.sections import Course
from decision.flood.routing.solver import advance, backwater
from decision.types.readings import Floats

_TABLE_ROWS = 200  # an odd number of cache lines: with 192, the cells' rows evict each other
_SETTLING_ROUNDS = 40
_SETTLED = 1e-4  # of the flow


@dataclass(frozen=True, eq=False)
class Reach:
    """Each cell has a table of depth and K/A, whose row k is for the wet area `unit_m2` * k^2."""

    start_km: float
    cell_m: float
    bed_level_m: Floats
    depth_m: Floats
    speed_ms: Floats
    unit_m2: float
    outlet_slope: float  # water leaves as uniform flow on this slope; 0 is a wall
    joining_m3s: Floats

    def face(self, river_km: float) -> int:
        """The cell boundary at a place, or the one just upstream of it."""
        return int(np.clip((river_km - self.start_km) * 1000 / self.cell_m + 1e-6, 0, self.bed_level_m.size))

    @property
    def areas_m2(self) -> Floats:
        return self.unit_m2 * np.arange(_TABLE_ROWS, dtype=float) ** 2


@dataclass(frozen=True, eq=False)
class Water:
    area_m2: Floats  # wet area of each cell
    velocity_ms: Floats  # at each cell boundary


def cut(
    course: Course,
    start_km: float,
    end_km: float,
    cells: int,
    deepest_m: float,
    tributaries: tuple[tuple[float, float], ...] = (),
) -> Reach:
    """Tables reach to `deepest_m`, and are extrapolated. Tributaries are (river_km, inflow_m3s)."""
    edges_km = np.linspace(start_km, end_km, cells + 1)
    centres_km = (edges_km[1:] + edges_km[:-1]) / 2
    top_m2 = max(float(np.interp(deepest_m, s.depth_m, s.area_m2)) for s in course.sections)
    unit_m2 = top_m2 / (_TABLE_ROWS - 1) ** 2
    depth_m, speed_ms = course.blend(centres_km, unit_m2 * np.arange(_TABLE_ROWS, dtype=float) ** 2)
    cell_m = (end_km - start_km) * 1000 / cells
    joining_m3s = np.zeros(cells)
    for river_km, inflow_m3s in tributaries:
        # Half a step upstream, so that a town at the confluence gets the tributary's water too.
        cell = int((river_km - start_km) * 1000 / cell_m + 1e-6) - 1
        joining_m3s[min(max(cell, 0), cells - 1)] += inflow_m3s
    bed_m = course.bed_level_m(centres_km)
    return Reach(start_km, cell_m, bed_m, depth_m, speed_ms, unit_m2, course.slope_at(end_km), joining_m3s)


def steady(reach: Reach, inflow_m3s: float) -> Water:
    """The backwater curve, with every dip full, left until as much passes everywhere as comes in."""
    cells, flows_m3s = reach.bed_level_m.size, inflow_m3s + reach.joining_m3s.cumsum()
    area_m2, tables = np.zeros(cells), (reach.bed_level_m, reach.depth_m, reach.speed_ms, reach.unit_m2)
    backwater(flows_m3s, *tables, reach.cell_m, reach.outlet_slope, area_m2)
    velocity_ms = flows_m3s / np.maximum(area_m2, reach.unit_m2)
    water = Water(area_m2, np.append(velocity_ms[0], velocity_ms))
    round_s = 4 * reach.cell_m * cells / _SETTLING_ROUNDS  # in all, a wave of 0.25 m/s gets through
    for _ in range(_SETTLING_ROUNDS):
        passing, water = route(reach, water, np.array([inflow_m3s]), round_s, np.arange(cells) + 1)
        if np.abs(passing[:, 0] - flows_m3s).max() <= _SETTLED * flows_m3s[-1]:
            break
    return water


def route(
    reach: Reach, water: Water, inflow_m3s: Floats, step_s: float, faces: ArrayLike = ()
) -> tuple[Floats, Water]:
    """The mean discharge of every step through each of `faces` (rows), and the water at the end.

    `inflow_m3s` is the mean of each step too. The solver takes time steps of its own.
    """
    area_m2, velocity_ms = water.area_m2.copy(), water.velocity_ms.copy()
    entered_m3 = np.append(0.0, np.cumsum(inflow_m3s)) * step_s
    watched = np.asarray(faces, dtype=np.int64)
    passed_m3 = np.zeros((watched.size, entered_m3.size))
    finished = advance(
        area_m2,
        velocity_ms,
        reach.bed_level_m,
        reach.depth_m,
        reach.speed_ms,
        reach.joining_m3s,
        reach.unit_m2,
        reach.cell_m,
        reach.outlet_slope,
        entered_m3,
        float(step_s),
        watched,
        passed_m3,
    )
    if not (finished and np.isfinite(area_m2).all()):
        raise ArithmeticError(f"the flow below km {reach.start_km:g} became unstable")
    return np.diff(passed_m3) / step_s, Water(area_m2, velocity_ms)
