"""What commands say of a stored report."""

import shlex
import sys
from argparse import Namespace
from itertools import pairwise

from config import Site
from daemon.delivery.lock import is_running
from daemon.views.output import print_json, printable
from decision.failure.hazards.quake import median_pga_g
from decision.types.reports import Finding, Outlook, PhaseReport, Report


def say_reported(args: Namespace, site: Site, report: Report, words: str) -> None:
    running, path = is_running(site.data_dir), shlex.quote(str(args.site))
    if args.json:
        print_json({"report": report, "running": running}, site.zone)
    else:
        print(printable(words))
    if not running:
        print(
            f"THE SERVICE IS NOT RUNNING, so nobody has been told. Start it: lakewarden run {path}",
            file=sys.stderr,
        )
        if not isinstance(report, Outlook):
            print("If people are in danger, warn them now. This sends without the service:", file=sys.stderr)
            for town in sorted(site.towns, key=lambda town: town.river_km):
                if town.river_km > site.dam(report.dam).river_km:
                    print(f"  lakewarden warn {path} {town.id}", file=sys.stderr)
    elif not args.json:
        print(f"The service acts on it now. See what follows: lakewarden status {path}")


def in_words(report: Report) -> str:
    if isinstance(report, Outlook):
        return _totals(report)
    if isinstance(report, PhaseReport):
        return f"the dam is {report.phase}"
    if isinstance(report, Finding):
        name = report.name.replace("_", " ")
        return {0.0: f"no {name}", 1.0: name}.get(report.belief, f"{name}, with belief {report.belief:g}")
    if report.pga_g is not None:
        size = f"{report.pga_g:g} g"
    else:
        assert report.magnitude is not None and report.distance_km is not None
        about_g = median_pga_g(report.magnitude, report.distance_km)
        size = (
            f"magnitude {report.magnitude:g} at {report.distance_km:g} km, about {about_g:.2g} g at the dam"
        )
    return f"{'withdrawal of the' if report.withdrawn else 'an'} aftershock of {size}"


def _totals(outlook: Outlook) -> str:
    """So that a wrong unit shows."""
    times, values = zip(*outlook.values, strict=True)
    if outlook.quantity == "rainfall_mm":
        return f"{sum(values):,.1f} mm of rain"
    spans_s = [(end - start).total_seconds() for start, end in pairwise((outlook.time, *times))]
    volume_m3 = sum(value * span_s for value, span_s in zip(values, spans_s, strict=True))
    return f"an inflow of up to {max(values):g} m3/s, {volume_m3:,.0f} m3 in all"
