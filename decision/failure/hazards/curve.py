"""Findings and shaking as a chance of failure over time.

Each way of failing is a cumulative hazard H(t), and they add: P = 1 - exp(-sum H). Overtopping by a
filling lake belongs to the lake forecast and is no part of this.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from config.dams import Dam
from config.gauges import Gauge
from decision.failure.hazards.aftershocks import Shaking, p_breach_to_come, recent_shaking
from decision.failure.hazards.findings import Sighting, crosses, sightings, transition
from decision.failure.hazards.network import Chain, Gate, infer
from decision.lake.storage import dam_at, level_at
from decision.types.lakes import Lake
from decision.types.readings import Floats, Series
from decision.types.reports import Report

# The network's time steps: close together at first, with one at exactly a day, and out to ten years.
_HOURS = np.concatenate([np.geomspace(1, 25, 20) - 1, np.geomspace(24, 87_600, 61)[1:]])
_DAY = 19


@dataclass(frozen=True, eq=False)
class Hazard:
    """The chance of failures other than overtopping by a filling lake."""

    p_f: Floats  # the chance that the dam has failed in these ways by each hour asked for; never falls
    modes_24h: dict[str, float]  # the same within a day, for each way that has any chance


def hazard_curve(
    dam: Dam,
    lake: Lake,
    gauges: Sequence[Gauge],
    trusted: Mapping[str, Series],
    reports: Sequence[Report],
    now: datetime,
    hours: Floats,
) -> Hazard:
    """The chance that the dam has failed by each of `hours` after now, other than by filling up."""
    found = sightings(dam.hazards, trusted, reports, now.timestamp())
    distressed = bool(found) or any(mode.leak for mode in dam.hazards.modes.values())
    shaking = recent_shaking(dam.hazards, gauges, trusted, reports, now.timestamp())
    if not distressed and shaking is None:
        return Hazard(np.zeros(len(hours)), {})

    head, reach = _exposures(dam_at(dam, now), lake)
    total, modes = _distress(dam, found, head, reach) if distressed else (np.zeros(len(_HOURS)), {})
    slides = _slides(dam, shaking, head[_DAY], reach[_DAY]) if shaking else {}
    total = total + sum(slides.values())
    return Hazard(
        -np.expm1(-np.interp(hours, _HOURS, total)),
        {name: float(-np.expm1(-mode[_DAY])) for name, mode in (modes | slides).items() if mode[_DAY] > 0},
    )


def needs_cycle(dam: Dam, gauge: Gauge, value: float) -> bool:
    """Whether this new reading should start a cycle at once."""
    if gauge.measures == "acceleration" and abs(value) >= dam.hazards.shaking_g:
        return True
    return any(each.gauge == gauge.id and crosses(each, value) for each in dam.hazards.thresholds)


def _exposures(dam: Dam, lake: Lake) -> tuple[Floats, Floats]:
    """The water's head as a share of the dam's height, and the chance that a wave clears the freeboard.

    Both forms are assumed. The lake is taken at its 95% bound, rising as it does now and never falling.
    """
    volume_m3 = lake.volume_m3 + 1.645 * lake.volume_sd_m3 + max(lake.net_inflow_m3s, 0) * 3600 * _HOURS
    freeboard_m = np.clip(dam.overflow_level_m - level_at(dam, volume_m3), 0, dam.height_m)
    head = 1 - freeboard_m / dam.height_m
    return head, np.minimum(head, np.exp(-freeboard_m / dam.hazards.wave_m))


def _distress(
    dam: Dam, found: Mapping[str, Sighting], head: Floats, reach: Floats
) -> tuple[Floats, dict[str, Floats]]:
    """The cumulative hazard of a breach by any mode, and by each."""
    factors = {f"factor {name}": (dam.hazards.all_factors[name], seen) for name, seen in found.items()}
    chains = {
        node: Chain(seen.belief, *transition(factor, seen.age_h + _HOURS))
        for node, (factor, seen) in factors.items()
    }
    gates: dict[str, Gate] = {}
    for name, mode in dam.hazards.modes.items():
        links = {node: p for node, (factor, _) in factors.items() if (p := getattr(factor, name))}
        if name == "instability":
            links["sudden_overtopping"] = dam.hazards.overtopping_to_instability
        gates[name] = Gate(links, mode.leak, reach if name == "sudden_overtopping" else head)
    per_day: dict[str, float] = {name: mode.breach_per_day for name, mode in dam.hazards.modes.items()}
    chances = infer(chains, gates | {"breach": Gate(per_day)}, len(_HOURS))
    return _cumulative(chances["breach"]), {
        name: _cumulative(p * chances[name]) for name, p in per_day.items()
    }


def _cumulative(p_per_day: Floats) -> Floats:
    rate_per_h = -np.log1p(-p_per_day) / 24
    return np.concatenate([[0], np.cumsum((rate_per_h[1:] + rate_per_h[:-1]) / 2 * np.diff(_HOURS))])


def _slides(dam: Dam, shaking: Shaking, head: float, reach: float) -> dict[str, Floats]:
    delay_h = dam.hazards.slide_to_breach_h
    due = -np.expm1(-_HOURS / delay_h)
    groups = {"face_slide": ((dam.hazards.face,), head), "lakeside_slide": (dam.hazards.slopes, reach)}
    return {
        name: -np.log1p(
            -np.outer([p_breach_to_come(slope, shaking, exposure, delay_h) for slope in slopes], due)
        ).sum(axis=0)
        for name, (slopes, exposure) in groups.items()
    }
