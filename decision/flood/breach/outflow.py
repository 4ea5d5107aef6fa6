"""The outflow of one lake whose dam may fail, by the best model that the site allows."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from config.breach import Body
from config.dams import Dam
from decision.flood.breach.empirical import given_peak_m3s, scatter
from decision.flood.breach.erosion import LONGEST_INITIATION_S, erode
from decision.flood.breach.release import Release, release
from decision.lake.storage import volume_at
from decision.types.readings import Floats

LN_INITIATION_SPREAD = 0.7  # assumed: a factor of about three either way, nine times in ten

_SOFTNESS = np.geomspace(1 / 32, 32, 21)
_TRIAL_STEPS = 6000


@dataclass(frozen=True)
class BreachQuantiles:
    """Quantiles of what cannot be known beforehand."""

    peak: float = 0.5
    delay: float = 0.5  # from overflow to breach


@dataclass(frozen=True, eq=False)
class LakeOutflow:
    outflow_m3s: Floats  # the mean of each step
    stored_m3: float  # what the lake has gained by the end
    overflow_h: float  # infinite if it holds
    breach_h: float  # the breach proper; infinite if it has not begun
    over_h: float  # its own water has gone; 0 if it holds, infinite if it is still to go


def model_name(dam: Dam, river_m3s: float, *, breaching: bool) -> str:
    """Where the median outflow comes from."""
    if dam.hydrograph:
        return "hydrograph"
    if not breaching and _softness(dam, river_m3s, 0.5):
        return "physical"
    return "study" if dam.peak_outflow_m3s else "physical" if median_peak_m3s(dam, river_m3s) else "empirical"


def breach_now(
    dam: Dam, level_m: float, inflow_m3s: Floats, step_s: float, river_m3s: float, quantiles: BreachQuantiles
) -> LakeOutflow:
    """A breach that has begun, perhaps by piping, which the erosion model does not describe."""
    wave = _release(dam, level_m, river_m3s, quantiles)
    return _released(wave, inflow_m3s, inflow_m3s, step_s, 0.0, 0.0)


def overtop(
    dam: Dam,
    level_m: float,
    inflow_m3s: Floats,
    step_s: float,
    river_m3s: float,
    quantiles: BreachQuantiles,
    *,
    first: bool,
) -> LakeOutflow:
    """The lake fills, overflows and breaches. `river_m3s` is the river's ordinary flow there.

    The `first` dam of a cascade must fail, even if hardly any water comes.
    """
    room_m3 = max(dam.capacity_m3 - float(volume_at(dam, level_m)), 0)
    spilt_m3 = np.maximum(np.cumsum(inflow_m3s) * step_s - room_m3, 0)
    overflow_h = 0.0 if first else _first_h(spilt_m3 > 0, step_s)
    if dam.body and (softness := _softness(dam, river_m3s, quantiles.peak)):
        haste = 1 / scatter(quantiles.delay, LN_INITIATION_SPREAD)
        eroded = erode(dam, dam.body, level_m, inflow_m3s, step_s, softness, haste)
        stored_m3 = float(eroded.volume_m3[-1] - volume_at(dam, level_m))
        over_h = (
            _over_h(eroded.outflow_m3s - inflow_m3s, eroded.onset_s, step_s) if overflow_h < math.inf else 0
        )
        return LakeOutflow(eroded.outflow_m3s, stored_m3, overflow_h, eroded.onset_s / 3600, over_h)
    spilling_m3s = np.diff(spilt_m3, prepend=0) / step_s
    if overflow_h == math.inf:
        return LakeOutflow(spilling_m3s, float(inflow_m3s.sum() * step_s), math.inf, math.inf, 0)
    wave = _release(dam, dam.overflow_level_m, river_m3s, quantiles)
    # Assumed: a lower dam holds for anything from no time to as long as its breach lasts.
    breach_h = overflow_h + (0 if first else quantiles.delay * wave.duration_h)
    return _released(wave, inflow_m3s, spilling_m3s, step_s, overflow_h, breach_h)


def _released(
    wave: Release, inflow_m3s: Floats, spilling_m3s: Floats, step_s: float, overflow_h: float, breach_h: float
) -> LakeOutflow:
    gone_m3 = wave.volume_by(np.arange(inflow_m3s.size + 1) * step_s / 3600 - breach_h)
    stored_m3 = float((inflow_m3s - spilling_m3s).sum() * step_s - gone_m3[-1])
    outflow_m3s = spilling_m3s + np.diff(gone_m3) / step_s
    return LakeOutflow(outflow_m3s, stored_m3, overflow_h, breach_h, breach_h + wave.duration_h)


def _release(dam: Dam, level_m: float, river_m3s: float, quantiles: BreachQuantiles) -> Release:
    median_m3s = median_peak_m3s(dam, river_m3s)
    return release(dam, level_m, quantiles.peak, median_m3s * scatter(quantiles.peak) if median_m3s else None)


def median_peak_m3s(dam: Dam, river_m3s: float) -> float | None:
    """A study outranks the model. None if neither gives a peak: the empirical mixture then stands."""
    if dam.body is None or given_peak_m3s(dam):
        return given_peak_m3s(dam)
    peak_m3s = float(_trials(dam, dam.body, river_m3s)[_SOFTNESS.size // 2])
    return peak_m3s if _is_breach(peak_m3s, river_m3s) else None


def _softness(dam: Dam, river_m3s: float, quantile: float) -> float | None:
    """The factor on erodibility that gives this quantile of the peak. None if the model cannot."""
    if dam.body is None or dam.hydrograph or not (median_m3s := median_peak_m3s(dam, river_m3s)):
        return None
    wanted_m3s = median_m3s * scatter(quantile)
    peaks_m3s = _trials(dam, dam.body, river_m3s)
    if not (_is_breach(wanted_m3s, river_m3s) and peaks_m3s[0] <= wanted_m3s <= peaks_m3s[-1]):
        return None
    return math.exp(np.interp(math.log(wanted_m3s), np.log(peaks_m3s), np.log(_SOFTNESS)))


def _is_breach(peak_m3s: float, river_m3s: float) -> bool:
    return peak_m3s > 2 * river_m3s > 0


@lru_cache(maxsize=256)
def _trials(dam: Dam, body: Body, river_m3s: float) -> Floats:
    """The dam's peak from full under the ordinary river, for each softness."""
    step_s = 2 * LONGEST_INITIATION_S / _TRIAL_STEPS
    inflow_m3s = np.full(_TRIAL_STEPS, river_m3s)
    peaks = [
        erode(dam, body, dam.overflow_level_m, inflow_m3s, step_s, s).outflow_m3s.max() for s in _SOFTNESS
    ]
    return np.maximum.accumulate(np.maximum(peaks, 1e-9))


def _first_h(happened: NDArray[np.bool_], step_s: float) -> float:
    return float(happened.argmax()) * step_s / 3600 if happened.any() else math.inf


def _over_h(own_m3s: Floats, onset_s: float, step_s: float) -> float:
    """When the lake last gives a twentieth of the most that it gave."""
    last = int(np.flatnonzero(own_m3s >= min(own_m3s.max() / 20, own_m3s.max()))[-1])
    return math.inf if onset_s == math.inf or last == own_m3s.size - 1 else max(last * step_s, onset_s) / 3600
