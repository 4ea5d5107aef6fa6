"""A town's rungs on a chart of P_f(t): the rule is met where the curve touches their stair."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from matplotlib import ticker
from matplotlib.axes import Axes

from decision.types.assessment import RungAssessment, TownAssessment
from decision.warning.rule import CYCLE_H


def with_rungs(town: TownAssessment) -> TownAssessment:
    """A cycle of an earlier release has none stored. Its rule had one: P_fcr, at the whole lead."""
    if town.rungs or not town.lead_h or town.p_fcr is None or town.p_fcr > 1 or town.warn_at is None:
        return town
    window_h = max(town.lead_h + CYCLE_H - (town.travel_h or 0), 0)
    return replace(town, rungs=(RungAssessment("money", town.lead_h, town.p_fcr, window_h, 0, town.warn_at),))


def chance_axis(axes: Axes, critical: Iterable[float]) -> float:
    """Logarithmic, since critical chances are often below 1%. Returns the least chance shown."""
    floor = 10.0 ** math.floor(math.log10(max(min([0.03, *critical]) / 3, 1e-6)))
    axes.set(yscale="log", ylim=(floor * 0.85, 1.5), ylabel="Chance of failure")
    axes.yaxis.set_major_formatter(lambda p, _: f"{'≤' if p < 1.01 * floor else ''}{100 * p:g}%")
    axes.yaxis.set_minor_locator(ticker.NullLocator())
    return floor


def draw_rungs(
    axes: Axes, town: TownAssessment, place: Callable[[float], float], floor: float, label: str, **line: Any
) -> None:
    """`place` turns hours from now into the chart's x. The rung that decides is ringed."""
    hours = [0.0, *sorted({rung.window_h for rung in town.rungs})]
    least = [min(rung.p_critical for rung in town.rungs if rung.window_h >= hour) for hour in hours]
    stair = [max(p, floor) for p in least]
    axes.step([place(hour) for hour in hours], stair, where="pre", label=label, **line)
    for rung in town.rungs:
        point = place(rung.window_h), max(rung.p_critical, floor)
        axes.plot(*point, "o", color=line["color"], markersize=4, clip_on=False)
        if town.is_decided_by(rung):
            axes.plot(*point, "o", color=line["color"], markersize=11, fillstyle="none", clip_on=False)
