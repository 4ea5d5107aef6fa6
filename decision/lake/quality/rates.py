"""How fast a lake can rise or fall: dz/dt = (inflow - outflow) / area."""

from dataclasses import dataclass, field

import numpy as np

from config.dams import Dam
from config.operations import Rule
from decision.lake.quality.track import value_at
from decision.lake.storage import curve, volume_at
from decision.types.readings import HOUR_S, Floats, Series

GAUGED_INFLOW_FACTOR = 1.5  # for side streams, and the error of the storage curve
UNGAUGED_INFLOW_FACTOR = 10
OUTFLOW_FACTOR = 5  # an outburst tops its gauge's rating
TREND_FACTOR = 5  # a fall, or a rise with no inflow gauge, may quicken by this much in one reading
INFLOW_LASTS_S = 30 * HOUR_S  # a daily mean still counts
CREST_DOUBT_M = 0.5
OUTBURST_M3S = 1000.0  # so much of a lake's own water is a flood, however slowly a great lake sinks
MOST = 0.5  # of a lake
LEAST_LOST = 0.1  # of its capacity: a puddle halves when its sensor slips
QUICKEST_EMPTYING_S = 600.0
_SHARES = np.linspace(0, 1, 25)


@dataclass(frozen=True)
class RateLimits:
    dam: Dam
    rule: Rule
    inflow: Series = field(default_factory=Series)
    outflow: Series = field(default_factory=Series)

    @property
    def breach_fall_ms(self) -> float:
        """The slowest fall that counts as a breach: the rule's, or less where that releases an outburst."""
        area_m2 = float(self.area_m2(np.asarray(self.dam.overflow_level_m)))
        outburst_ms = max(OUTBURST_M3S, self.dam.typical_inflow_m3s) / area_m2
        return min(self.rule.breach_fall_m_per_h / HOUR_S, outburst_ms)

    @property
    def slow_fall_ms(self) -> float:
        """A fall that nobody would take for a breach."""
        return self.breach_fall_ms / 3

    def emptied(self, levels: Series, earlier: int, later: int) -> bool:
        """Whether most of the lake went between two readings, with time enough to have gone."""
        held_m3, left_m3 = volume_at(self.dam, levels.value[[earlier, later]])
        most = held_m3 - left_m3 >= max(MOST * held_m3, LEAST_LOST * self.dam.capacity_m3)
        return bool(most and levels.time_s[later] - levels.time_s[earlier] >= QUICKEST_EMPTYING_S)

    def area_m2(self, level_m: Floats) -> Floats:
        levels, volumes = curve(self.dam)
        row = np.searchsorted(levels[1:-1], level_m)
        return np.asarray((volumes[row + 1] - volumes[row]) / (levels[row + 1] - levels[row]))

    def net_inflow_m3s(self, time_s: Floats) -> Floats:
        inflow_m3s = value_at(self.inflow, time_s, self.dam.typical_inflow_m3s)
        return inflow_m3s - value_at(self.outflow, time_s, 0.0) - self.dam.seepage_m3s

    def fastest_ms(
        self, level_m: Floats, start_s: Floats, end_s: Floats, trend_ms: float
    ) -> tuple[Floats, Floats]:
        """The fastest plausible fall and rise from a level that has this trend, in m/s, both positive."""
        typical_m3s, area_m2 = self.dam.typical_inflow_m3s, self.area_m2(level_m)
        gauged = end_s < (self.inflow.time_s[-1] + INFLOW_LASTS_S if len(self.inflow) else -np.inf)
        filling_ms = np.maximum(_larger(self.inflow, start_s, end_s), typical_m3s) / area_m2
        rise_ms = np.where(
            gauged,
            GAUGED_INFLOW_FACTOR * np.maximum(filling_ms, trend_ms),
            np.maximum(UNGAUGED_INFLOW_FACTOR * filling_ms, TREND_FACTOR * trend_ms),
        )
        fall_ms = OUTFLOW_FACTOR * (_larger(self.outflow, start_s, end_s) + self.dam.seepage_m3s) / area_m2
        fall_ms = np.maximum(fall_ms, -TREND_FACTOR * trend_ms)
        may_spill = level_m > self.dam.overflow_level_m - CREST_DOUBT_M
        return np.maximum(fall_ms, may_spill * self.slow_fall_ms), rise_ms


def _larger(flow: Series, start_s: Floats, end_s: Floats) -> Floats:
    """The flow at either end, or its mean if a flood has come and gone between them."""
    time_s = start_s + np.multiply.outer(_SHARES, end_s - start_s)
    flows = value_at(flow, time_s, 0.0)
    return np.asarray(np.maximum(np.maximum(flows[0], flows[-1]), flows.sum(axis=0) / len(_SHARES)))
