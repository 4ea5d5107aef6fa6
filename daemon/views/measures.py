"""Measures against a failure, compared in tables."""

from collections.abc import Sequence
from dataclasses import asdict

from config import Site
from daemon.views.output import percent, printable, table
from decision.failure.hazards.measures import Measure, best, sensitivity
from decision.failure.hazards.spillway import Comparison


def measures_document(measures: Sequence[Measure], p_failure: float) -> dict[str, object]:
    rows = [asdict(each) | {"expected_loss": each.expected_loss(p_failure)} for each in measures]
    chosen = best(measures, p_failure).name
    return {"p_failure": p_failure, "best": chosen, "measures": rows, "sensitivity": sensitivity(measures)}


def measures_in_words(title: str, unit: str, measures: Sequence[Measure], p_failure: float) -> str:
    where = {
        span.measure: f"{percent(span.p_from)} to {percent(span.p_to)}" for span in sensitivity(measures)
    }
    header = ("measure", "cost", "loss if it fails", "expected loss", "best at a chance of")
    sums = {each.name: (each.cost, each.loss_if_failure, each.expected_loss(p_failure)) for each in measures}
    rows = [(name, *(f"{x:,.0f}" for x in sums[name]), where.get(name, "never")) for name in sums]
    verdict = (
        f"At a chance of failure of {percent(p_failure)}, the best is: {best(measures, p_failure).name}."
    )
    return "\n\n".join([printable(f"{title}. Sums are in {unit}."), table(header, rows), verdict])


def spillway_in_words(site: Site, comparison: Comparison, worth: float, priced: bool) -> str:
    lines = [
        f"{_towns(comparison)}\n",
        printable(f"The spillway pays at any price up to {max(worth, 0):,.0f} {site.economy.currency}."),
    ]
    if not priced:
        lines.append(
            "No price was given, so it is counted as free above. Give --spillway-level-m and --price."
        )
    if fixed := [outcome.town for outcome in comparison.cut if site.town(outcome.town).losses]:
        lines.append(f"It cannot change the losses of {', '.join(fixed)}, which come from a fixed table.")
    return "\n".join(lines)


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
