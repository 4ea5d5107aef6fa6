"""`lakewarden measures`: what a spillway is worth, or Nadim and Liu's example."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from config import InputError, Site
from config.dams import Dam
from config.hazards import Spillway
from daemon.cli.arguments import add_json, parse_time, pick
from daemon.cli.overwriting import output_file
from daemon.clock import wall_clock
from daemon.sites import open_site
from daemon.views.output import percent, print_json, printable, table
from decision.failure.hazards.buildings import example
from decision.failure.hazards.measures import Measure, best, sensitivity
from decision.failure.hazards.spillway import Comparison, compare
from decision.lake.storage import dam_at

# With no spillway given, the one tried is this share of the dam deep, as Tangjiashan's was (12 of 82 m).
TRIAL_CUT = 0.15


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "site",
        nargs="?",
        type=Path,
        metavar="SITE",
        help="the site file; without it, Nadim and Liu's example",
    )
    parser.add_argument("--dam", metavar="ID", help="which dam, if the site has several")
    parser.add_argument("--at", metavar="TIME", help="take the dams as they stand then; without it, now")
    parser.add_argument(
        "--spillway-level-m", type=float, metavar="LEVEL", help="level of the spillway's floor"
    )
    parser.add_argument("--price", type=float, metavar="SUM", help="its cost, in the site's currency")
    parser.add_argument(
        "--p-failure", type=float, metavar="P", help="chance of failure, from 0 to 1 (for a site, default 1)"
    )
    parser.add_argument(
        "--plot", type=output_file("plot"), metavar="FILE", help="draw the sensitivity as PNG, SVG or PDF"
    )
    add_json(parser)


def run(args: Namespace) -> int:
    if args.p_failure is not None and not 0 <= args.p_failure <= 1:
        raise InputError("--p-failure: give a chance from 0 to 1, such as 0.05 for 5%")
    if args.site is not None:
        _on_site(open_site(args.site), args)
        return 0
    if (args.dam, args.at, args.spillway_level_m, args.price) != (None,) * 4:
        raise InputError("--dam, --at, --spillway-level-m and --price need a SITE")
    measures, p_slide = example()
    title = "Nadim and Liu's example: buildings below a slope in earthquake country"
    _show(
        args, title, "the paper's units", measures, p_slide if args.p_failure is None else args.p_failure, {}
    )
    return 0


def _on_site(site: Site, args: Namespace) -> None:
    time = wall_clock() if args.at is None else parse_time(args.at, site.zone, "--at")
    site = site.model_copy(update={"dams": tuple(dam_at(dam, time) for dam in site.dams)})
    dam = pick(site.dams_downstream, args.dam, "dam")
    spillway = _spillway(dam, args.spillway_level_m, args.price)
    comparison = compare(site, dam, spillway)
    p_failure = 1.0 if args.p_failure is None else args.p_failure
    worth, currency = comparison.worth(p_failure), site.economy.currency
    title = f"{dam.title}: a spillway at {spillway.overflow_level_m:g} m, against {dam.overflow_level_m:g} m"
    towns = {"without_spillway": comparison.uncut, "with_spillway": comparison.cut}
    details = {"dam": dam.id, "currency": currency, "spillway": spillway, "worth": worth} | towns
    _show(args, title, currency, comparison.measures, p_failure, details)
    if args.json:
        return
    print(f"\n{_towns(comparison)}\n")
    print(printable(f"The spillway pays at any price up to {max(worth, 0):,.0f} {currency}."))
    if args.price is None and dam.hazards.spillway is None:
        print("No price was given, so it is counted as free above. Give --spillway-level-m and --price.")
    if fixed := [outcome.town for outcome in comparison.cut if site.town(outcome.town).losses]:
        print(f"It cannot change the losses of {', '.join(fixed)}, which come from a fixed table.")


def _spillway(dam: Dam, level_m: float | None, price: float | None) -> Spillway:
    """The site's, with what the command line changes."""
    trial_m = round(dam.overflow_level_m - TRIAL_CUT * dam.height_m, 2)
    given = dam.hazards.spillway or Spillway(overflow_level_m=trial_m, price=0)
    level_m = given.overflow_level_m if level_m is None else level_m
    if not dam.bed_level_m < level_m < dam.overflow_level_m:
        raise InputError(
            f"a spillway at {level_m:g} m is not between the bed at {dam.bed_level_m:g} m and the overflow "
            f"level of {dam.overflow_level_m:g} m; give --spillway-level-m, or --at a time before it was cut"
        )
    if price is not None and not 0 <= price < math.inf:
        raise InputError("--price: give a sum of 0 or more")
    return Spillway(
        overflow_level_m=level_m,
        price=given.price if price is None else price,
        # A study's peak belongs to the level that was studied.
        peak_outflow_m3s=given.peak_outflow_m3s if level_m == given.overflow_level_m else None,
    )


def _show(
    args: Namespace,
    title: str,
    unit: str,
    measures: Sequence[Measure],
    p_failure: float,
    details: dict[str, Any],
) -> None:
    if args.plot:
        from daemon.views.plots.measures import sensitivity_plot
        from daemon.views.plots.style import save

        save(sensitivity_plot(measures, p_failure, title, unit), args.plot)
    chosen, spans = best(measures, p_failure).name, sensitivity(measures)
    if args.json:
        rows = [asdict(each) | {"expected_loss": each.expected_loss(p_failure)} for each in measures]
        print_json({"p_failure": p_failure, "best": chosen, "measures": rows, "sensitivity": spans} | details)
        return
    print(printable(f"{title}. Sums are in {unit}."), end="\n\n")
    where = {span.measure: f"{percent(span.p_from)} to {percent(span.p_to)}" for span in spans}
    header = ("measure", "cost", "loss if it fails", "expected loss", "best at a chance of")
    sums = {each.name: (each.cost, each.loss_if_failure, each.expected_loss(p_failure)) for each in measures}
    print(
        table(header, [(name, *(f"{x:,.0f}" for x in sums[name]), where.get(name, "never")) for name in sums])
    )
    print(f"\nAt a chance of failure of {percent(p_failure)}, the best is: {chosen}.")


def _towns(comparison: Comparison) -> str:
    header = ("town", "spillway", "mean peak m3/s", "deaths unwarned", "deaths at the best warning")
    rows = [
        (
            town.town,
            cut,
            f"{town.peak_m3s:,.0f}",
            f"{town.unwarned.deaths:,.1f}",
            f"{town.warned.deaths:,.1f}",
        )
        for pair in zip(comparison.uncut, comparison.cut, strict=True)
        for cut, town in zip(("no", "yes"), pair, strict=True)
    ]
    return table(header, rows)
