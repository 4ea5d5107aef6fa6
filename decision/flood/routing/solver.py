"""The one-dimensional Saint-Venant equations (Zhu et al. 2021, Eq. 3-4) on a staggered grid.

Wet areas live in cells and velocities on the boundaries between them. Water moves only as a volume
taken from one cell and given to the next, so it is conserved and no cell goes negative. The force
is the fall of the water surface, so a lake at rest stays at rest on any bed. Momentum is carried
by the same volumes as the water (after Stelling and Duinmeijer 2003, second-hand), which gives bores
their right speed. Friction is implicit, so steep and nearly dry reaches need no shorter steps.

The loops are kept apart, and free of branches, so that the compiler can vectorise them.
"""

import math

import numpy as np
from numpy.typing import NDArray

from decision.lake.compiled import compiled
from decision.types.readings import Floats

G = 9.81
COURANT = 0.8
LONGEST_STEP_S = 300.0
MOST_STEPS = 20_000_000  # a run that needs more has blown up, and must not hang
DRY = 1e-6  # of a table's first area


@compiled
def advance(
    area: Floats,
    velocity: Floats,
    bed: Floats,
    depths: Floats,
    speeds: Floats,
    joining: Floats,
    unit: float,
    dx: float,
    outlet_slope: float,
    entered: Floats,
    step: float,
    watched: NDArray[np.int64],
    passed: Floats,
) -> bool:
    """Carry `area` and `velocity` to the end of `entered`, the volume that has come in by each `step`.

    `passed` gets the volume that has crossed each `watched` boundary by the same times.
    """
    cells, last = area.size, entered.size - 1
    level, speed, spread = np.zeros(cells), np.zeros(cells), np.zeros(cells)
    area_trend, speed_trend = np.zeros(cells), np.zeros(cells)
    wet, moved, pushed = np.zeros(cells + 1), np.zeros(cells + 1), np.zeros(cells + 1)
    crossed = np.zeros(watched.size)
    time, dt, arrived, written = 0.0, 0.0, 0.0, 1

    for _ in range(MOST_STEPS):
        _look_up(area, bed, depths, speeds, unit, level, speed, spread)
        _trend(area, area_trend)
        _trend(speed, speed_trend)
        _push(area, velocity, level, moved, dt / dx, dx, DRY * unit, pushed)
        _brake(area, area_trend, speed, speed_trend, pushed, dt, dx, DRY * unit, velocity, wet)
        velocity[cells] = speed[cells - 1] * math.sqrt(outlet_slope)
        wet[cells] = area[cells - 1]
        if written > last:
            return True

        dt = min(COURANT * dx / _fastest(area, velocity, spread, pushed), LONGEST_STEP_S, last * step - time)
        # Water that enters a dry cell is not yet seen there: it runs at twice the critical speed.
        inflow = max(_volume_by(entered, (time + dt) / step) - arrived, 0.0) / dt
        dt = min(dt, COURANT * dx / (2 * (G * inflow * spread[0]) ** (1 / 3) + 1e-9))
        moved[0] = _volume_by(entered, (time + dt) / step) - arrived
        arrived += moved[0]
        _move(area, velocity, wet, joining, dt, dx, moved)
        velocity[0] = min(moved[0] / dt / (area[0] + DRY * unit), max(velocity[1], 0.0))

        while written <= last and written * step <= (time + dt) * (1 + 1e-14):
            for k in range(watched.size):
                passed[k, written] = crossed[k] + moved[watched[k]] * (written * step - time) / dt
            written += 1
        for k in range(watched.size):
            crossed[k] += moved[watched[k]]
        time += dt
    return False


@compiled
def backwater(
    flows: Floats,
    bed: Floats,
    depths: Floats,
    speeds: Floats,
    unit: float,
    dx: float,
    outlet_slope: float,
    area: Floats,
) -> None:
    """Going upstream from the outlet, the `area` of each cell whose fall to the next drives its flow."""
    last, top, below = area.size - 1, depths.shape[1] - 2, 0.0
    for i in range(last, -1, -1):
        low, high, level = 0.0, 2.0 * top, 0.0
        for _ in range(32):  # by halving, in rows of the tables
            row = (low + high) / 2
            k = min(int(row), top)
            share = (row * row - k * k) / (2 * k + 1)
            level = bed[i] + depths[i, k] + share * (depths[i, k + 1] - depths[i, k])
            speed = speeds[i, k] + min(share, 1.0) * (speeds[i, k + 1] - speeds[i, k])
            slope = outlet_slope if i == last else (level - below) / dx
            if (unit * row * row * speed) ** 2 * slope < flows[i] ** 2:
                low = row
            else:
                high = row
        area[i], below = unit * low * low, level


@compiled
def _volume_by(entered: Floats, steps: float) -> float:
    k = min(int(steps), entered.size - 2)
    return float(entered[k] + (steps - k) * (entered[k + 1] - entered[k]))


@compiled
def _look_up(
    area: Floats,
    bed: Floats,
    depths: Floats,
    speeds: Floats,
    unit: float,
    level: Floats,
    speed: Floats,
    spread: Floats,
) -> None:
    """Level, K/A and 1 / top width. Linear in area between rows, which is exact for a rectangle."""
    top = depths.shape[1] - 2.0
    for i in range(area.size):
        row = np.floor(math.sqrt(area[i] / unit))
        level[i] = row if row < top else top
        spread[i] = 1 / (unit * (2 * level[i] + 1))
    for i in range(area.size):
        k = np.uint32(level[i])
        share = (area[i] - unit * level[i] * level[i]) * spread[i]
        rise = depths[i, k + 1] - depths[i, k]
        level[i] = bed[i] + depths[i, k] + share * rise
        speed[i] = speeds[i, k] + min(share, 1.0) * (speeds[i, k + 1] - speeds[i, k])
        spread[i] *= rise


@compiled
def _trend(values: Floats, trend: Floats) -> None:
    """The change across each cell, limited (minmod) so that it makes no new highs or lows."""
    for i in range(values.size - 2):
        before, after = values[i + 1] - values[i], values[i + 2] - values[i + 1]
        trend[i + 1] = max(min(before, after), 0.0) + min(max(before, after), 0.0)


@compiled
def _push(
    area: Floats,
    velocity: Floats,
    level: Floats,
    moved: Floats,
    dt_dx: float,
    dx: float,
    dry: float,
    pushed: Floats,
) -> None:
    """Velocity after advection and gravity."""
    for i in range(area.size - 1):
        u = velocity[i + 1]
        from_above = max(moved[i] + moved[i + 1], 0.0) * (u - velocity[i])
        from_below = min(moved[i + 1] + moved[i + 2], 0.0) * (velocity[i + 2] - u)
        carried = (from_above + from_below) / ((area[i] + area[i + 1] + dry) * dx)
        pushed[i + 1] = u - carried - G * dt_dx * (level[i + 1] - level[i])


@compiled
def _brake(
    area: Floats,
    area_trend: Floats,
    speed: Floats,
    speed_trend: Floats,
    pushed: Floats,
    dt: float,
    dx: float,
    dry: float,
    velocity: Floats,
    wet: Floats,
) -> None:
    """Velocity after friction, from u + dt g u |u| / (K/A)^2 = pushed; and the wet area that it moves."""
    for i in range(area.size - 1):
        u = pushed[i + 1]
        # Upstream values, taken to the boundary and half a step on; a flood wave runs at 5/3 u.
        ahead = 0.5 * max(1 - 5 / 3 * abs(velocity[i + 1]) * dt / dx, 0.0)
        a_down, a_up = area[i] + ahead * area_trend[i], area[i + 1] - ahead * area_trend[i + 1]
        w_down, w_up = speed[i] + ahead * speed_trend[i], speed[i + 1] - ahead * speed_trend[i + 1]
        a = a_down if u > 0 else a_up
        w = w_down if u > 0 else w_up
        braked = 2 * u * w / (w + math.sqrt(w * w + 4 * G * dt * abs(u)) + 1e-30)
        velocity[i + 1] = braked if a > dry else 0.0
        wet[i + 1] = a


@compiled
def _fastest(area: Floats, velocity: Floats, spread: Floats, signal: Floats) -> float:
    for i in range(area.size):
        flow = max(abs(velocity[i]), abs(velocity[i + 1]))
        # On a steep bed the flood wave outruns the gravity wave.
        signal[i] = flow + max(math.sqrt(G * area[i] * spread[i]), 2 / 3 * flow)
    fastest = 1e-9
    for i in range(area.size):
        fastest = max(fastest, signal[i])
    return fastest


@compiled
def _move(
    area: Floats, velocity: Floats, wet: Floats, joining: Floats, dt: float, dx: float, moved: Floats
) -> None:
    """A boundary takes no more than the cell has; half of that if the cell drains both ways."""
    cells = area.size
    for i in range(cells - 1):
        above = area[i] * dx * (0.5 if velocity[i] < 0 else 1.0)
        below = area[i + 1] * dx * (0.5 if velocity[i + 2] > 0 else 1.0)
        moved[i + 1] = max(min(velocity[i + 1] * wet[i + 1] * dt, above), -below)
    moved[cells] = min(
        velocity[cells] * wet[cells] * dt, area[cells - 1] * dx * (0.5 if velocity[cells - 1] < 0 else 1.0)
    )
    for i in range(cells):
        area[i] = max(area[i] + (moved[i] - moved[i + 1] + joining[i] * dt) / dx, 0.0)
