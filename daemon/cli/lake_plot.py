"""`--plot` of `assess` and `replay`: the readings, the estimate and the doubted readings of each lake."""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from config import InputError, Site
from daemon.cli.overwriting import output_file
from decision.cycle import Step


def add_plot(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--plot",
        type=_plot_file,
        metavar="FILE",
        help="also draw the level's readings, its estimate and what was doubted, as .png, .svg or .pdf",
    )


def _plot_file(text: str) -> Path:
    """A wrong ending is refused before a long replay, and not after it."""
    if Path(text).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ArgumentTypeError(f"{text}: end the name of a plot in .png, .svg or .pdf")
    return output_file("plot")(text)


def write(site: Site, step: Step | None, path: Path) -> None:
    from daemon.views.estimate import lake_records
    from daemon.views.plots import estimate, style

    if not (records := lake_records(site, step, whole=True) if step else []):
        raise InputError(
            "--plot: no lake has readings of its level, area or volume; give some, or leave the flag out"
        )
    style.save(estimate.draw(site, records), path)
