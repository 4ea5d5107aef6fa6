"""Outflow that is the lake's own water, and no storm passing an intact dam. The thresholds are assumed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from decision.lake.quality.levels import scatter
from decision.lake.quality.rates import OUTBURST_M3S, RateLimits
from decision.lake.quality.track import value_at
from decision.types.readings import HOUR_S, Floats, LakeReadings, Series

SURGE = 3.0  # outflow this many times the inflow is the lake's own water
SURGE_DRAINS_H = 100.0  # and only if it would empty the lake within this time, or is an outburst anyway
RATING_DOUBT = 1.5  # an intact crest passes the same flow at the same level, within this factor
RISE_DOUBT = 2.0  # and a rising lake's outflow may grow by this much before the next level comes
STORM_S = 48 * HOUR_S
WATCHED_S = 2 * HOUR_S
SHOWN = 0.2  # share of a surge's water that the lake must be seen to lose


@dataclass(frozen=True)
class Spillway:
    """What the level gauge says of the outflow."""

    readings: LakeReadings

    @cached_property
    def level(self) -> Series:
        """Without repeats: a frozen gauge is no witness, whether or not it has been flagged yet."""
        level = self.readings.level
        moved = np.diff(level.value, prepend=np.inf) != 0
        return Series(level.time_s[moved], level.value[moved])

    @cached_property
    def noise_m(self) -> float:
        return scatter(self.level)

    def rises(self, time_s: Floats) -> NDArray[np.bool_]:
        """Over the hour up to the level that closes each time's interval, or else up to the latest."""
        level = self.level
        if not len(level):
            return np.zeros(len(time_s), bool)
        at = np.minimum(np.searchsorted(level.time_s, time_s), len(level) - 1)
        earlier = np.maximum(np.searchsorted(level.time_s, level.time_s[at] - HOUR_S, side="right") - 1, 0)
        turned = level.value[at] < level.value[np.maximum(at - 1, 0)] - self.noise_m
        return np.asarray((level.value[at] > level.value[earlier] + self.noise_m) & ~turned)

    def intact_m3s(self, time_s: Floats) -> Floats | None:
        """The most that an intact crest would pass, by what each level passed while rising, if it did."""
        if not len(self.level) or not len(time_s):
            return None
        flows = self.readings.outflow.between(time_s[0] - STORM_S, min(time_s[-1], self.level.time_s[-1]))
        rising = self.rises(flows.time_s)
        if not rising.any():
            return None
        heights_m = value_at(self.level, flows.time_s[rising], 0.0)
        order = np.argsort(heights_m)
        # The least that this level or any higher one passed, so that wild readings excuse nothing.
        passed_m3s = np.minimum.accumulate(flows.value[rising][order][::-1])[::-1]
        height_m = value_at(self.level, time_s, 0.0) - self.noise_m / 3
        return np.asarray(RATING_DOUBT * np.interp(height_m, heights_m[order], passed_m3s))

    def explains(self, flows: Series) -> NDArray[np.bool_]:
        """A rising lake gives up none of its own water, nor does a crest that passes what it did before."""
        if not len(self.level):
            return np.zeros(len(flows), bool)
        last_s = self.level.time_s[-1]
        then_m3s = value_at(self.readings.outflow, last_s, 0.0)
        fresh = (flows.time_s <= last_s + WATCHED_S) & (flows.value <= RISE_DOUBT * then_m3s)
        explained = self.rises(flows.time_s) & ((flows.time_s <= last_s) | fresh)
        intact_m3s = self.intact_m3s(flows.time_s)
        return np.asarray(explained if intact_m3s is None else explained | (flows.value <= intact_m3s))

    def contradicts(self, flows: Series, limits: RateLimits) -> NDArray[np.bool_]:
        """A live level gauge that has watched a supposed surge for hours, and lost no water, outranks it.

        But not a surge that grows at one level, which a blocked gauge would show and no intact crest could.
        """
        until = self.level.between(-np.inf, flows.time_s[-1] + WATCHED_S)
        first = max(int(np.searchsorted(until.time_s, flows.time_s[0])) - 1, 0)
        since = Series(until.time_s[first:], until.value[first:])
        if len(since) < 2 or since.time_s[-1] - flows.time_s[0] < WATCHED_S:
            return np.zeros(len(flows), bool)
        watched = flows.between(-np.inf, since.time_s[-1])
        due_m = np.trapezoid(watched.value, watched.time_s) / limits.area_m2(since.value[-1])
        held = since.value.max() - since.value[-1] < SHOWN * due_m + self.noise_m / 2
        rose = since.value[-1] > since.value[0] + self.noise_m
        passed_m3s = watched.value.max() if rose else watched.value[0]
        return np.asarray(held & (flows.value <= RATING_DOUBT * passed_m3s))


def surges(limits: RateLimits, spillway: Spillway, after_s: float) -> Floats:
    """Times at which far more left the lake than came in."""
    dam, inflow, outflow = limits.dam, limits.inflow, limits.outflow.between(after_s, np.inf)
    own_m3s = min(dam.capacity_m3 / (SURGE_DRAINS_H * HOUR_S), OUTBURST_M3S)
    beyond = np.flatnonzero(outflow.value > SURGE * dam.typical_inflow_m3s + own_m3s)
    beyond = beyond[outflow.value[beyond] > SURGE * _days_highest(inflow, outflow.time_s[beyond])]
    if not len(beyond):
        return np.empty(0)
    found = []
    for spell in np.split(beyond, np.flatnonzero(np.diff(outflow.time_s[beyond]) > STORM_S / 4) + 1):
        flows = Series(outflow.time_s[spell], outflow.value[spell])
        odd = ~spillway.explains(flows)
        if odd.any():
            flows = Series(flows.time_s[odd], flows.value[odd])
            found.append(flows.time_s[~spillway.contradicts(flows, limits)])
    return np.concatenate([np.empty(0), *found])


def _days_highest(inflow: Series, time_s: Floats) -> Floats:
    """In the 24 hours up to the quarter of an hour around each time, which bounds the work."""
    quarters, which = np.unique(np.ceil(time_s / 900) * 900, return_inverse=True)
    first = np.searchsorted(inflow.time_s, quarters - 24 * HOUR_S)
    end = np.searchsorted(inflow.time_s, quarters, side="right")
    highest = np.maximum.reduceat(np.append(inflow.value, 0.0), np.column_stack((first, end)).ravel())[::2]
    return np.asarray(np.where(end > first, highest, 0.0)[which])
