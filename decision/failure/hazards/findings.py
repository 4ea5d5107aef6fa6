"""What people and gauges last said of each risk factor, and how that fades."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from config.hazards import Factor, Hazards, Threshold
from decision.types.readings import Floats, Series
from decision.types.reports import Finding, Report

# Assumed weight of a reading that the next ones have not confirmed: a lone spike is usually the sensor.
# Sized so that one muddy reading is about as grave as rising seepage.
UNCONFIRMED = 0.025
# Below this a factor is left out, and a dam whose findings have all faded costs nothing again.
FADED = 1e-6


@dataclass(frozen=True)
class Sighting:
    belief: float
    age_h: float


def transition(factor: Factor, hours: ArrayLike) -> tuple[Floats, Floats]:
    """P(there | there before) and P(there | absent before) after so many hours.

    The closed form of the constant transition matrix of Li et al. (2019, section 2.1.2) to that power.
    """
    memory = 0.5 ** (np.asarray(hours, dtype=float) / factor.half_life_h)
    appears = factor.prior * (1 - memory)
    return appears + memory, appears


def crosses(threshold: Threshold, value: ArrayLike) -> NDArray[np.bool_]:
    low = -np.inf if threshold.below is None else threshold.below
    high = np.inf if threshold.above is None else threshold.above
    return np.less(value, low) | np.greater(value, high)


def sightings(
    hazards: Hazards, trusted: Mapping[str, Series], reports: Sequence[Report], now_s: float
) -> dict[str, Sighting]:
    """The evidence on each factor that may be there.

    A person's finding replaces all that came before it. A gauge only ever adds: one that reads low, or
    falls silent, lets a finding fade but does not deny it.
    """
    factors = hazards.all_factors
    found = {factor.name: Sighting(factor.prior, np.inf) for factor in hazards.factors if factor.prior}
    looked_s: dict[str, float] = {}
    for report in reports:
        if isinstance(report, Finding) and report.name in factors:
            time_s = report.time.timestamp()
            if looked_s.get(report.name, -np.inf) <= time_s <= now_s:
                looked_s[report.name] = time_s
                found[report.name] = Sighting(report.belief, (now_s - time_s) / 3600)
    for threshold in hazards.thresholds:
        name = threshold.finding
        series = trusted.get(threshold.gauge, Series()).between(looked_s.get(name, -np.inf), now_s)
        for sighting in _crossings(threshold, series, now_s):
            if name not in found or _chance(factors[name], sighting) > _chance(factors[name], found[name]):
                found[name] = sighting
    return {
        name: sighting
        for name, sighting in found.items()
        if factors[name].prior or _chance(factors[name], sighting) > FADED
    }


def _crossings(threshold: Threshold, series: Series, now_s: float) -> list[Sighting]:
    """The newest reading beyond the threshold, and the newest that completes a confirming run."""
    beyond = np.flatnonzero(crosses(threshold, series.value))
    back = threshold.readings - 1
    ends = beyond[back:]
    confirmed = ends[ends - beyond[: len(ends)] == back]
    return [
        Sighting(weight * threshold.belief, float(now_s - series.time_s[places[-1]]) / 3600)
        for weight, places in ((UNCONFIRMED, beyond), (1.0, confirmed))
        if len(places)
    ]


def _chance(factor: Factor, sighting: Sighting) -> float:
    stays, appears = transition(factor, sighting.age_h)
    return float(sighting.belief * stays + (1 - sighting.belief) * appears)
