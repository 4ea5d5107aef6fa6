"""Each measure's expected loss against the chance of failure."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from daemon.views.output import percent
from daemon.views.plots import style
from decision.failure.hazards.measures import Measure, sensitivity


def sensitivity_plot(measures: Sequence[Measure], p_failure: float, title: str, unit: str) -> Figure:
    """Both axes are logarithmic, because the best measure often changes below 1%."""
    spans = {span.measure: span for span in sensitivity(measures)}
    lowest = min(p for p in (0.1, p_failure, *(span.p_to for span in spans.values())) if p > 0) / 5
    figure = style.figure(8, 4.5)
    axes = figure.subplots()
    for measure, colour in zip(measures, style.PALETTE, strict=False):
        chances = np.geomspace(lowest, 1, 200)
        axes.plot(chances, [measure.expected_loss(p) for p in chances], color=colour, label=measure.name)
        if span := spans.get(measure.name):
            chances = np.geomspace(max(span.p_from, lowest), span.p_to, 200)
            axes.plot(chances, [measure.expected_loss(p) for p in chances], color=colour, linewidth=4.5)
    axes.axvline(p_failure, color=style.GREY, linestyle=":", label="the chance assumed")
    axes.set(title=title, xlabel="Chance of failure", ylabel=f"Expected loss, {unit}")
    axes.set_xscale("log")
    if any(measure.expected_loss(1) > 0 for measure in measures):
        axes.set_yscale("log")
    axes.xaxis.set_major_formatter(lambda p, _: percent(p))
    axes.legend(title="Thick where best", loc="upper left")
    return figure
