"""The water balance, with what the lake's level has taught about the flow gauges."""

from dataclasses import dataclass, replace

import numpy as np

from config.dams import Dam
from decision.lake.inflow import HISTORY_DAYS
from decision.lake.storage import volume_at
from decision.lake.volumes import CumulativeFlow, Stages
from decision.types.readings import DAY_S, Floats, Series

# All assumed.
LEAST_NOISE_M = 0.005
SIGNIFICANT = 2.5  # standard deviations by which the level must disagree before it is believed
GAUGE_PRIOR_SD = 0.3  # of the gain, and of the unseen flow as a share of the gauged
DAILY_MISMATCH = 0.1  # between gauge and lake on one day, as a share of the flow
MEMORY_DAYS = 4.0
GAIN_LIMITS = (0.25, 4.0)
LEAST_SHARE_OF_TYPICAL = 0.5  # with no inflow gauge, a slower rise is put down to leakage


@dataclass(frozen=True, eq=False)
class Levels:
    """Level readings as volumes."""

    time_s: Floats
    volume_m3: Floats
    noise_m3: float

    def __len__(self) -> int:
        return len(self.time_s)

    @property
    def slack_m3(self) -> float:
        """The largest change between two readings that noise would explain."""
        return SIGNIFICANT * 2**0.5 * self.noise_m3


def as_volumes(dam: Dam, level: Series, sd_m: float) -> Levels:
    if not len(level):
        return Levels(level.time_s, level.value, 0.0)
    noise_m = max(sd_m, LEAST_NOISE_M)
    below, above = volume_at(dam, level.value[-1] + np.array([-noise_m, noise_m]))
    return Levels(level.time_s, volume_at(dam, level.value), max(float(above - below) / 2, 1e-6))


@dataclass(frozen=True, eq=False)
class WaterBalance:
    """True inflow = gain * gauged + extra. Besides outflow and known seepage, `leak_m3s` leaves."""

    zero_s: float
    inflow: CumulativeFlow
    outflow: CumulativeFlow
    stages: Stages
    gain: float = 1.0
    extra_m3s: float = 0.0
    leak_m3s: float = 0.0

    def entered_m3(self, time_s: Floats) -> Floats:
        return self.gain * self.inflow.volume_m3(time_s) + self.extra_m3s * (time_s - self.zero_s)

    def stored_m3(self, time_s: Floats) -> Floats:
        """DYDEM Eq. 1, summed from an arbitrary zero."""
        left = self.outflow.volume_m3(time_s) + self.stages.seeped_m3(time_s, self.zero_s)
        return self.entered_m3(time_s) - left - self.leak_m3s * (time_s - self.zero_s)

    def with_unseen(self, gain: float, unseen_m3s: float) -> "WaterBalance":
        return replace(self, gain=gain, extra_m3s=max(unseen_m3s, 0), leak_m3s=max(-unseen_m3s, 0))


def learn_gauge(balance: WaterBalance, levels: Levels, typical_m3s: float) -> WaterBalance | None:
    """Bayesian regression of the daily misfit on the gauged flow; None if no day has both.

    The slope is the gauge's bias and the constant is a tributary or a leak. Old days count less.
    """
    if len(levels) < 2:
        return None
    days_s = levels.time_s[-1] - DAY_S * np.arange(HISTORY_DAYS + 1)
    picked = np.unique(np.maximum(np.searchsorted(levels.time_s, days_s, side="right") - 1, 0))
    time_s = levels.time_s[picked]
    span_s = np.diff(time_s)
    gauged = np.diff(balance.inflow.volume_m3(time_s)) / span_s
    misfit = np.diff(levels.volume_m3[picked] - balance.stored_m3(time_s)) / span_s
    # A lake that falls faster than its river runs is breaching, which says nothing of the days after.
    misfit = np.maximum(misfit, -gauged - typical_m3s)
    memory = balance.inflow.seen(time_s) * np.exp((time_s[1:] - time_s[-1]) / (MEMORY_DAYS * DAY_S))
    if memory.sum() < 1e-6:
        return None
    scale = max(float(np.average(gauged + np.abs(misfit), weights=memory)), 1e-9)
    variance = 2 * (levels.noise_m3 / span_s) ** 2 + DAILY_MISMATCH**2 * DAY_S / span_s * gauged * scale
    weight = memory / (variance + (0.01 * scale) ** 2)
    design = np.stack([gauged, np.full_like(gauged, scale)])
    precision = (design * weight) @ design.T + np.eye(2) / GAUGE_PRIOR_SD**2
    bias = float(np.linalg.solve(precision, design @ (weight * misfit))[0])
    gain = min(max(1 + bias, GAIN_LIMITS[0]), GAIN_LIMITS[1])
    unseen = scale**2 * (weight @ (misfit - (gain - 1) * gauged)) / precision[1, 1]
    return balance.with_unseen(gain, float(unseen))


def learn_ungauged(balance: WaterBalance, levels: Levels, typical_m3s: float) -> tuple[WaterBalance, float]:
    """With no inflow gauge: the flow that the levels show, and the share of it that is still a guess."""
    if len(levels) < 2:
        return balance, 1.0
    end_s = levels.time_s[-1]
    misfit_m3 = levels.volume_m3 - balance.stored_m3(levels.time_s)
    flow, guess = typical_m3s, 1.0
    for days in (HISTORY_DAYS, 7, 1):
        first = max(int(np.searchsorted(levels.time_s, end_s - days * DAY_S, side="right")) - 1, 0)
        span_s = end_s - levels.time_s[first]
        shown = typical_m3s + float(misfit_m3[-1] - misfit_m3[first]) / span_s
        if days == HISTORY_DAYS:
            noise = 2 * (levels.noise_m3 / span_s) ** 2
            guess = noise / (noise + max(typical_m3s, abs(shown)) ** 2)
            flow = guess * typical_m3s + (1 - guess) * shown
        else:
            flow = min(max(flow, shown - levels.slack_m3 / span_s), shown + levels.slack_m3 / span_s)
    # A lake that hardly rises may still have a river, and its storms, running through it.
    leak = max(LEAST_SHARE_OF_TYPICAL * typical_m3s - flow, 0)
    return replace(balance, extra_m3s=flow + leak - typical_m3s, leak_m3s=leak), guess
