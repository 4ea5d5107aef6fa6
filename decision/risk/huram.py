"""The physical rules of the human risk model HURAM, as the ID and Cascade papers describe it.

Times are in hours, depths in metres, velocities in m/s.
"""

from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from config.towns import Building, Response
from decision.risk.states import DISTANCE, RISE, WARNING, Array

TimeOfDay = Literal["day", "evening", "night"]

# (a, b) of P(t) = 1 - exp(-a t^b), ID Eq. 15.
SPREADING: dict[TimeOfDay, tuple[float, float]] = {
    "day": (3.5, 0.6),
    "evening": (2.0, 0.5),
    "night": (1.3, 0.7),
}
RESPONDING: dict[Response, tuple[float, float]] = {"emergency": (4, 1), "planned": (0.085, 2.55)}
WALKING_M_H = 4000  # assumed: the papers publish no travel time
STOREY_M = 3  # assumed
CRITICAL_DEPTH_M = 1.5  # ID Eq. 14
RISE_SHARE = 0.92  # fitted to ID Table 6's evacuation rates, with the peak a third of the way into the breach
RISE_SPREAD = 0.40  # of ln(breach duration), DYDEM section 4.2
LOG_DEPTH = {"low": (3.376, 1.188), "medium": (1.649, 0.562)}  # Cascade Eq. 12
HIGH_FATALITY = 0.9078  # ID Table 4

_STEP_H = 1 / 240
_PADDED = 2**15  # over twice the steps in the longest W + R
_POINTS = 12


def rise_shares(rise_h: Array, depth_m: Array) -> Array:
    """The chance of each state of R, the time until the water is dangerous; one row a flood.

    A breach starts slowly and the channel fills first, so the depth in the town is assumed to grow with
    the square of time. `rise_h` runs from the river's first rise to its peak of `depth_m`.
    """
    dangerous = np.sqrt(CRITICAL_DEPTH_M / np.maximum(depth_m, CRITICAL_DEPTH_M))
    median_h = np.maximum(RISE_SHARE * rise_h * dangerous, 1e-6)
    below = ndtr(np.log(np.array(RISE.edges[1:-1]) / median_h[:, None]) / RISE_SPREAD)
    return np.asarray(np.diff(below, prepend=0, append=1))


@cache
def p_evacuated(time_of_day: TimeOfDay, response: Response) -> Array:
    """P(W + R > T + S + E), ID Eq. 14, by warning time, rise time and distance."""
    walk_h = DISTANCE.points(_POINTS) / WALKING_M_H
    spare_h = _available_h()[:, :, None, :, None] - walk_h[:, None, :]
    return np.asarray(_p_ready(spare_h, time_of_day, response).mean(axis=(3, 4)))


@cache
def p_sheltered(time_of_day: TimeOfDay) -> Array:
    """P(W + R > T + S) by warning time and rise time. Nobody packs to go upstairs: S is the emergency's."""
    return np.asarray(_p_ready(_available_h(), time_of_day, "emergency").mean(axis=2))


def building_damage(building: Building, depth_m: Array, velocity_ms: Array) -> NDArray[np.int_]:
    """0 sound, 1 damaged, 2 destroyed. Limits of RESCDAM and of Clausen and Clark, second-hand."""
    push = depth_m * velocity_ms
    destroyed = push >= (3 if building == "unanchored_wood" else 7)
    if building in ("masonry", "concrete"):
        destroyed &= velocity_ms > 2
    return np.where(destroyed, 2, push >= 3)


def fatality(severity: str, depth_m: Array) -> Array:
    """The share who die, Cascade Eq. 12."""
    if severity in LOG_DEPTH:
        mean, spread = LOG_DEPTH[severity]
        return np.asarray(ndtr((np.log(np.maximum(depth_m, 1e-12)) - mean) / spread))
    return np.full_like(depth_m, HIGH_FATALITY if severity == "high" else 0)


def _available_h() -> Array:
    """W + R for each pair of states, at points spread over both."""
    sums = WARNING.points(_POINTS)[:, None, :, None] + RISE.points(4)[None, :, None, :]
    return sums.reshape(len(WARNING), len(RISE), -1)


def _p_ready(within_h: Array, time_of_day: TimeOfDay, response: Response) -> Array:
    """P(T + S < t): the warning has come, and people have responded."""
    edges_h = np.arange(0, WARNING.edges[-1] + RISE.edges[-1], _STEP_H)
    hearing, responding = (
        -np.diff(np.exp(-a * edges_h**b)) for a, b in (SPREADING[time_of_day], RESPONDING[response])
    )
    # np.convolve would make thousands of threaded BLAS calls, which take many seconds on a busy machine.
    both = np.fft.irfft(np.fft.rfft(hearing, _PADDED) * np.fft.rfft(responding, _PADDED))[: len(hearing)]
    ready = np.minimum(np.cumsum(np.maximum(both, 0)), 1)
    return np.asarray(np.interp(within_h, edges_h[1:] + _STEP_H / 2, ready, left=0))
