"""The central run's hydrographs at the dams and in each town, with the ensemble's range of the peak."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from config import Site
from config.towns import Town
from daemon.views.plots.style import BLUE, GREY, VERMILION, figure
from decision.flood.cascade.ensemble import Ensemble
from decision.flood.cascade.tables import flood_table
from decision.types.readings import Floats

MOST_TOWNS = 8


def flood_plot(site: Site, ensemble: Ensemble) -> Figure:
    run, arrivals = ensemble.central, ensemble.typical.towns
    towns = sorted((town for town in site.towns if town.id in arrivals), key=lambda town: town.river_km)
    shown = towns[:MOST_TOWNS]
    picture = figure(9, 1 + 2.4 * (1 + len(shown)))
    at_dams, *at_towns = picture.subplots(1 + len(shown), sharex=True, squeeze=False)[:, 0]
    some = f" (the first {len(shown)} of {len(towns)} towns)" if len(shown) < len(towns) else ""
    picture.suptitle(f"If {site.dam(ensemble.dam).title} fails{some}")

    source = run.outflows[ensemble.dam]
    hours = (np.arange(source.outflow_m3s.size) + 0.5) * run.step_s / 3600 - run.breach_h
    lines = [at_dams.plot(hours, outflow.outflow_m3s)[0] for outflow in run.outflows.values()]
    at_dams.legend(lines, [site.dam(dam_id).title for dam_id in run.outflows])
    at_dams.set_title("Outflow of each dam, central run", loc="left")
    for axes, town in zip(at_towns, shown, strict=True):
        _town(axes, site, town, ensemble, hours)

    peaks = [peak for arrival in arrivals.values() for peak in arrival.peaks]
    start_h = min([0, *(peak.arrival_h for peak in peaks)])
    end_h = min(max([source.over_h - run.breach_h, *(peak.end_h for peak in peaks)]), hours[-1])
    at_dams.set_xlim(start_h - (end_h - start_h) / 20, end_h + (end_h - start_h) / 20)
    for axes in picture.axes:
        axes.set_ylim(bottom=0)
        axes.set_ylabel("m³/s")
    picture.axes[-1].set_xlabel("hours from the start of the breach")
    return picture


def _town(axes: Axes, site: Site, town: Town, ensemble: Ensemble, hours: Floats) -> None:
    axes.plot(hours, ensemble.central.towns_m3s[town.id], color=BLUE, label="central run")
    low, middle, high = ensemble.quantiles(
        lambda member: member.towns[town.id].largest.discharge_m3s, [0.05, 0.5, 0.95]
    )
    peak_h = ensemble.typical.towns[town.id].largest.peak_h
    spread = [[middle - low], [high - middle]]
    axes.errorbar(peak_h, middle, spread, fmt="o", color=GREY, capsize=4, label="largest peak: 5%, 50%, 95%")
    if dry := [row.discharge_m3s for row in flood_table(site, town) if not row.people_at_risk]:
        axes.axhline(max(dry), color=VERMILION, linestyle="--", linewidth=1, label="flooding starts")
    axes.set_title(f"{town.title}, km {town.river_km:g}", loc="left")
    axes.legend()
