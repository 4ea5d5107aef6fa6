"""The slides that recent shaking may have started."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from config.gauges import Gauge
from config.hazards import Hazards, Slope
from decision.failure.hazards.quake import p_slide, p_slide_from_source
from decision.types.readings import Floats, Series
from decision.types.reports import Aftershock, Report

# After this many mean delays from slide to breach, less than a millionth of the danger is left.
DELAYS_REMEMBERED = 14


@dataclass(frozen=True, eq=False)
class Shaking:
    measured: Floats  # rows of age_h, pga_g
    located: Floats  # rows of age_h, magnitude, distance_km


def standing_reports(reports: Sequence[Report]) -> list[Aftershock]:
    """The aftershocks that nobody has withdrawn. Of reports with the same values, the last one counts."""
    last = {(r.time, r.pga_g, r.magnitude, r.distance_km): r for r in reports if isinstance(r, Aftershock)}
    return [shock for shock in last.values() if not shock.withdrawn]


def recent_shaking(
    hazards: Hazards,
    gauges: Sequence[Gauge],
    trusted: Mapping[str, Series],
    reports: Sequence[Report],
    now_s: float,
) -> Shaking | None:
    start_s = now_s - DELAYS_REMEMBERED * hazards.slide_to_breach_h * 3600
    measured: list[tuple[float, float]] = []
    located: list[tuple[float, float, float]] = []
    for shock in standing_reports(reports):
        if start_s <= shock.time.timestamp() <= now_s:
            age_h = (now_s - shock.time.timestamp()) / 3600
            if shock.pga_g is not None:
                measured.append((age_h, shock.pga_g))
            elif shock.magnitude is not None and shock.distance_km is not None:
                located.append((age_h, shock.magnitude, shock.distance_km))
    for gauge in gauges:
        if gauge.measures == "acceleration" and gauge.id in trusted:
            series = trusted[gauge.id].between(start_s, now_s)
            felt = np.abs(series.value) >= hazards.shaking_g
            measured += zip((now_s - series.time_s[felt]) / 3600, np.abs(series.value[felt]), strict=True)
    if not measured and not located:
        return None
    return Shaking(np.reshape(measured, (-1, 2)), np.reshape(located, (-1, 3)))


def p_breach_to_come(slope: Slope, shaking: Shaking, exposure: float, delay_h: float) -> float:
    """The chance that this slope has slid and will yet breach the dam, given that the dam still stands.

    Only the worst shock counts. All of them test the same ground, so a swarm of small ones is not many
    independent trials, and one shock that is both measured and reported is not two.
    """
    slides = np.concatenate(
        [
            p_slide(slope, shaking.measured[:, 1]),
            p_slide_from_source(slope, shaking.located[:, 1], shaking.located[:, 2]),
        ]
    )
    fatal = slides * slope.breach_probability * exposure
    pending = fatal * np.exp(-np.concatenate([shaking.measured[:, 0], shaking.located[:, 0]]) / delay_h)
    return float(np.max(pending / (1 - fatal + pending)))
