"""A lake's readings, the estimate of its level with its band, and which readings were doubted and why."""

from collections.abc import Sequence
from datetime import tzinfo
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from config import Site
from connectors.times import local
from daemon.views.doubts import breach_in_words, breach_of
from daemon.views.estimate import GaugeRecord, LakeRecord
from daemon.views.plots import style
from daemon.views.plots.situation import HEIGHT_IN, WIDTH_IN, short, time_axis
from decision.types.readings import DAY_S, Fault, Floats

# Each reason has its own shape, so that colour is never the only signal.
DOUBTED = {
    Fault.OUT_OF_RANGE: ("impossible, shown at the edge", "^", style.VERMILION),
    Fault.DROPOUT: ("no signal, shown at the edge", "v", style.VERMILION),
    Fault.SPIKE: ("wild reading", "x", style.VERMILION),
    Fault.UNCONFIRMED: ("not yet borne out", "o", style.VERMILION),
    Fault.STEP: ("gauge moved", "D", style.ORANGE),
    Fault.FLAT_LINE: ("gauge stuck", "s", style.PURPLE),
    Fault.BACKLOG: ("backlog without times", "+", style.GREEN),
}
_IMPOSSIBLE = (Fault.OUT_OF_RANGE, Fault.DROPOUT)
_GAUGES = ((style.INK, "."), (style.GREEN, "1"), (style.GREY, "2"), (style.ORANGE, "|"))


def chart(record: LakeRecord, zone: tzinfo) -> Figure:
    """For the page and the report."""
    figure = style.figure(WIDTH_IN, HEIGHT_IN)
    draw_on(figure.subplots(), record, zone, marks=40)
    figure.legend(
        loc="outside lower center", ncols=2, fontsize=9, columnspacing=1, handlelength=1.4, handletextpad=0.4
    )
    return figure


def draw(site: Site, records: Sequence[LakeRecord]) -> Figure:
    """For each lake its level, and below that each reading less the estimate, where centimetres show."""
    sheet = style.figure(11, 5.5 * len(records))
    rows = sheet.subplots(2 * len(records), height_ratios=[5, 2] * len(records))
    for record, levels, errors in zip(records, rows[::2], rows[1::2], strict=True):
        draw_with_title(levels, site, record)
        _differences(errors, record)
        errors.set_xlim(levels.get_xlim())
        time_axis(errors, site.zone)
    return sheet


def draw_with_title(axes: Axes, site: Site, record: LakeRecord) -> None:
    draw_on(axes, record, site.zone, marks=200)
    dam = record.dam
    breach = "" if breach_of(dam) == "none" else f"; breach {breach_in_words(dam)}"
    title = short(site.dam(dam.id).title)
    axes.set_title(f"{title}: readings and estimate to {local(record.time, site.zone)}{breach}")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def draw_on(axes: Axes, record: LakeRecord, zone: tzinfo, marks: int) -> None:
    """`marks` is the number of steps along the time axis within which readings are thinned."""
    level, crest_m = record.level, record.dam.overflow_level_m
    possible = [each.readings.value[~np.isin(each.faults, _IMPOSSIBLE)] for each in record.gauges]
    # The band after a first reading may be metres wide, and must not flatten the rest.
    margin_m = max(float(np.median(record.margin_m)), record.margin_m[-1])
    known = np.concatenate([level.value - margin_m, level.value + margin_m, *possible])
    room_m = max(np.ptp(known), 0.2)
    low, high = known.min() - 0.12 * room_m, known.max() + 0.12 * room_m
    end_s = level.time_s[-1]
    firsts_s = [each.readings.time_s[0] for each in record.gauges if len(each.readings)]
    start_s = min(*(firsts_s or level.time_s[:1]), end_s - 3600)

    shown = _thinned(level.time_s, level.value, 2 * marks)
    days, level_m, band_m = level.time_s[shown] / DAY_S, level.value[shown], record.margin_m[shown]
    axes.plot(days, level_m, color=style.BLUE, lw=1.5, marker="o", markevery=[-1], zorder=4, label="Estimate")
    axes.fill_between(
        days, level_m - band_m, level_m + band_m, color=style.SKY, alpha=0.45, lw=0, label="5% to 95%"
    )
    if low < crest_m < high:
        axes.axhline(crest_m, color=style.VERMILION, lw=1.2, ls="--", label="Crest")
    edge_m = 0.04 * room_m
    heights = [np.clip(each.readings.value, low + edge_m, high - edge_m) for each in record.gauges]
    _readings(axes, record.gauges, heights, marks, end_s - start_s)
    pad_s = 0.03 * (end_s - start_s)
    axes.set(xlim=((start_s - pad_s) / DAY_S, (end_s + pad_s) / DAY_S), ylim=(low, high))
    axes.set_ylabel("Lake level (m)")
    time_axis(axes, zone)


def _differences(axes: Axes, record: LakeRecord) -> None:
    level = record.level
    apart = [
        np.where(
            np.isin(each.faults, _IMPOSSIBLE),
            np.nan,
            each.readings.value - np.interp(each.readings.time_s, level.time_s, level.value),
        )
        for each in record.gauges
    ]
    axes.fill_between(
        level.time_s / DAY_S, -record.margin_m, record.margin_m, color=style.SKY, alpha=0.45, lw=0
    )
    _readings(axes, record.gauges, apart, 200, float(np.ptp(level.time_s)))
    # Linear within 10 cm, so that both the noise and a fault of metres can be read.
    axes.set_yscale("symlog", linthresh=0.1)
    most_m = 2.5 * max(0.1, np.nanmax(np.abs(np.concatenate([record.margin_m[-1:], *apart]))))
    ticks = [tick for tick in (-10, -1, -0.1, 0, 0.1, 1, 10) if abs(tick) <= most_m]
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set(ylim=(-most_m, most_m), ylabel="Reading less\nestimate (m)")


def _readings(
    axes: Axes, gauges: Sequence[GaugeRecord], heights: Sequence[Floats], marks: int, span_s: float
) -> None:
    def points(gauge: GaugeRecord, height: Floats, fault: Fault) -> tuple[Floats, Floats]:
        time_s, value = gauge.readings.time_s[gauge.faults == fault], height[gauge.faults == fault]
        share = float(np.ptp(time_s)) / span_s if len(time_s) and span_s else 1
        shown = _thinned(time_s, value, max(round(marks * share), 1))
        return time_s[shown] / DAY_S, value[shown]

    for gauge, height, (colour, marker) in zip(gauges, heights, cycle(_GAUGES)):
        if (gauge.faults == Fault.NONE).any():
            days, value = points(gauge, height, Fault.NONE)
            what = "readings" if gauge.measures == "level" else f"{gauge.measures}s, as levels"
            label = f"{short(gauge.id)}: {what}" if len(gauges) > 1 else what.capitalize()
            axes.plot(days, value, marker, color=colour, ms=5, zorder=3, label=label)
    for fault, (words, marker, colour) in DOUBTED.items():
        for gauge, height in zip(gauges, heights, strict=True):
            if count := int((gauge.faults == fault).sum()):
                days, value = points(gauge, height, fault)
                label = f"{short(gauge.id)}: {words}" if len(gauges) > 1 else words.capitalize()
                axes.plot(
                    days, value, marker, color=colour, mfc="none", zorder=5, label=f"{label} ({count:,})"
                )


def _thinned(time_s: Floats, value: Floats, steps: int) -> NDArray[np.intp]:
    """The lowest and the highest in each step of time, and both ends, so that no outlier is lost."""
    if len(time_s) <= max(2 * steps, 10):
        return np.arange(len(time_s))
    step = np.minimum((time_s - time_s[0]) / np.ptp(time_s) * steps, steps - 1).astype(int)
    order = np.lexsort((value, step))
    ends = np.flatnonzero(np.diff(step[order]))
    return np.unique([0, len(time_s) - 1, *order[[0, -1]], *order[ends], *order[ends + 1]])
