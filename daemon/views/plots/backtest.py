"""Reliability: how often the river beat each quantile, against how often it should have."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from config.forecast import Model
from daemon.views.output import percent
from daemon.views.plots import style
from decision.forecast import backtest
from decision.forecast.quantiles import CHANCES
from decision.types.readings import DAY_S, Floats

RAREST = 0.001
MOST_PANELS = 6


def reliability_plot(known: backtest.Cases, forecasts: Mapping[Model, Floats], title: str) -> Figure:
    """A panel for each lead. The axes are logarithmic, because warnings are decided below 1%."""
    leads = np.flatnonzero(np.isfinite(known.observed_m3).any(axis=0))
    leads = leads[np.unique(np.linspace(0, len(leads) - 1, MOST_PANELS).round().astype(int))]
    figure = style.figure(1.5 + 3.2 * len(leads), 4.2)
    figure.suptitle(f"{title}\nAbove the line, floods came more often than forecast")
    panels = figure.subplots(1, len(leads), sharey=True, squeeze=False)[0]
    for axes, lead in zip(panels, leads, strict=True):
        observed = known.observed_m3[:, lead]
        axes.plot([RAREST, 1], [RAREST, 1], color=style.GREY, linestyle=":", label="perfect")
        for name, forecast_m3 in forecasts.items():
            beaten = backtest.beaten(forecast_m3[:, lead], observed)
            shown = (beaten > 0) & (CHANCES <= 1 - RAREST)
            axes.plot(1 - CHANCES[shown], beaten[shown], marker=".", label=name)
        axes.set(xscale="log", yscale="log", xlabel="Forecast chance of more inflow")
        axes.set_title(f"{known.lead_s[lead] / DAY_S:g}-day lead, {np.isfinite(observed).sum()} cases")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(lambda chance, _: percent(chance))
    panels[0].set_ylabel("Share of cases with more")
    panels[0].legend(loc="lower right")
    return figure
