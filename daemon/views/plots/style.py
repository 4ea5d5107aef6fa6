"""One look for every chart, and writing a chart to a file."""

import io
import warnings
from pathlib import Path

import matplotlib
from matplotlib import font_manager, ticker
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from config import InputError
from daemon.views.output import MARK

# Okabe and Ito's colours, which stay apart under the common colour blindnesses.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY = "#56B4E9"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
INK = "#1b2430"
GREY = "#5c6773"

FORMATS = ("png", "svg", "pdf")

# The packaged font has no Chinese, Japanese or Devanagari; these fill in where they are installed.
_FALLBACKS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "WenQuanYi Zen Hei", "Noto Sans Devanagari")
_INSTALLED = {font.name for font in font_manager.fontManager.ttflist}

matplotlib.rcParams.update(
    {
        "text.parse_math": False,  # a name with two dollar signs is a name
        "font.family": ["DejaVu Sans", *(name for name in _FALLBACKS if name in _INSTALLED), "sans-serif"],
        "font.sans-serif": ["DejaVu Sans"],
        "font.size": 10,
        "text.color": INK,
        "axes.prop_cycle": cycler(color=PALETTE),
        "axes.edgecolor": GREY,
        "axes.labelcolor": INK,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "grid.color": "#e3e7ec",
        "xtick.color": GREY,
        "ytick.color": GREY,
        "legend.frameon": False,
        "savefig.dpi": 150,
        "svg.fonttype": "none",  # text stays text: small files, and any script that the reader has a font for
        "svg.hashsalt": "lakewarden",
    }
)


def figure(width_in: float, height_in: float) -> Figure:
    return Figure(figsize=(width_in, height_in), layout="constrained")


def save(figure: Figure, path: Path | str) -> None:
    """Write PNG, SVG or PDF, by the file's ending."""
    path = Path(path)
    ending = path.suffix.lower().removeprefix(".")
    if ending not in FORMATS:
        raise InputError(f"{path}: end the name of a plot in .png, .svg or .pdf")
    picture = render(figure, ending, {"Software" if ending == "png" else "Creator": MARK})
    try:
        path.write_bytes(picture)
    except OSError as error:
        raise InputError(f"{path}: cannot write the plot ({error.strerror}); choose another place") from None


def render(figure: Figure, ending: str, metadata: dict[str, str] | None = None) -> bytes:
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            # The labels of a logarithmic axis are mathtext, which is switched off.
            if isinstance(axis.get_major_formatter(), ticker.LogFormatter):
                axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.12g}"))
            if isinstance(axis.get_minor_formatter(), ticker.LogFormatter):
                axis.set_minor_formatter(ticker.NullFormatter())
    picture = io.BytesIO()
    with warnings.catch_warnings():
        if ending == "svg":
            warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=ending, metadata=metadata)
    return picture.getvalue()
