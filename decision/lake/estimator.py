"""Runs a dam's readings through the filter, from the latest checkpoint that they still agree with.

A checkpoint is only a cache: it holds a digest of what went into it, so that a late, corrected or withdrawn
reading sends the filter back to an earlier one.
"""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from config.dams import Dam
from config.gauges import Gauge
from decision.lake import filter as gsf
from decision.lake.priors import PRIORS
from decision.lake.storage import curve, dam_at, level_at
from decision.types.floods import Harm
from decision.types.lakes import WINDOW_DAYS, Checkpoint
from decision.types.readings import DAY_S, HOUR_S, Fault, Floats, Series
from decision.types.reports import Works

MEASURES = {
    "level": gsf.LEVEL,
    "volume": gsf.LEVEL,
    "area": gsf.LEVEL,
    "inflow": gsf.FLOW_IN,
    "outflow": gsf.FLOW_OUT,
}
DRAWDOWN_DAYS = 7
STUCK_AFTER_H = {gsf.LEVEL: 3.0, gsf.FLOW_IN: 24.0, gsf.FLOW_OUT: 24.0}
# Of a long record that it has not seen before, the filter takes the last readings and one in every few hours.
LONG_RECORD, IN_FULL, THINNED_H = 2000, 500, 3.0

_CHECKED_S = (WINDOW_DAYS - 5) * DAY_S  # before a checkpoint; the next cycles are given at least this
# A reading's label: the filter's mode or _SHOWN_STUCK in three bits, and then two notes.
_MODE, _SHOWN_STUCK = 7, 6
_SHIFTED = 8  # off by a step that nobody has accounted for
_IN_LOSS = 16  # taken while the lake was losing water
_FAULTS = np.zeros(_MODE + 1, np.uint8)
_FAULTS[[gsf.WILD, gsf.MOVING, _SHOWN_STUCK]] = Fault.SPIKE, Fault.STEP, Fault.FLAT_LINE
_USED = _FAULTS == 0
TRACK = np.dtype([("time_s", "f8"), ("level_m", "f8"), ("gain_m3", "f8"), ("sd_m", "f4"), ("gauge", "u1")])


@dataclass(eq=False)
class Belief:
    """The filter at one time, and what it has made of the readings until then."""

    kept: gsf.Rows
    common: gsf.Rows
    track: gsf.Rows  # the level at each reading that was used
    modes: list[NDArray[np.uint8]]  # by gauge, for its readings up to the last

    def faults(self, gauge: int) -> NDArray[np.uint8]:
        faults: NDArray[np.uint8] = _FAULTS[self.modes[gauge] & _MODE]
        faults[(faults == 0) & (self.modes[gauge] & _SHIFTED > 0)] = Fault.STEP
        last = (self.modes[gauge][-2:] & _MODE).tolist()
        if last and last[-1] in (gsf.WILD, gsf.MOVING) and last != [gsf.MOVING, gsf.MOVING]:
            faults[-1] = Fault.UNCONFIRMED
        return faults

    def in_loss(self, gauge: int) -> NDArray[np.bool_]:
        return np.asarray(self.modes[gauge] & _IN_LOSS > 0)


@dataclass(frozen=True)
class Run:
    basin: gsf.Row
    belief: Belief
    checkpoints: tuple[Checkpoint, ...]


def run_filter(
    dam: Dam,
    gauges: Sequence[Gauge],
    series: Sequence[Series],
    harm: Harm,
    works: Sequence[Works],
    checkpoints: Sequence[Checkpoint],
    now: datetime,
    thin: bool = True,
) -> Run:
    """`dam` has its changes unapplied. `series` belong to `gauges`, and hold only possible values."""
    basin = _basin(dam_at(dam, now), gauges, series, harm)
    series = [as_level(dam_at(dam, now), gauge, each) for gauge, each in zip(gauges, series, strict=True)]
    news, first = _news(dam, gauges, works), dam_at(dam, datetime.min.replace(tzinfo=UTC))
    settings = repr(
        (PRIORS, gsf.EXPLANATION.itemsize, first.overflow_level_m, [g.stuck_after_h for g in gauges])
    )
    seed = zlib.crc32(basin.tobytes(), zlib.crc32(settings.encode()))

    def digest(until_s: float, packed: str) -> int:
        told = news[(news[:, 0] <= until_s) & (news[:, 0] > until_s - _CHECKED_S)]
        crc = zlib.crc32(told.tobytes(), zlib.crc32(f"{until_s}{packed}".encode(), seed))
        for each in (each.between(until_s - _CHECKED_S, until_s) for each in series):
            crc = zlib.crc32(each.value.tobytes(), zlib.crc32(each.time_s.tobytes(), crc))
        return crc

    held = sorted((c for c in checkpoints if c.time <= now), key=lambda c: c.time)
    while held and held[-1].digest != digest(held[-1].time.timestamp(), held[-1].packed):
        held.pop()
    if held:
        belief, done_s = unpack(held[-1].packed), held[-1].time.timestamp()
    else:
        kept, common = gsf.begin(basin, first.overflow_level_m, first.seepage_m3s)
        belief, done_s = (
            Belief(kept, common, np.empty(0, TRACK), [np.empty(0, np.uint8)] * len(gauges)),
            -np.inf,
        )
    taken = [_thinned(each) if thin and not held else np.arange(len(each)) for each in series]

    now_s = now.timestamp()
    hour_s = (now_s - 600) // HOUR_S * HOUR_S  # so that readings on their way do not spoil it
    marks_s = sorted({hour_s // DAY_S * DAY_S - DAY_S, hour_s // DAY_S * DAY_S, hour_s})
    for until_s in (*(mark_s for mark_s in marks_s if mark_s > done_s), now_s):
        _take(belief, basin, gauges, series, taken, news, done_s, until_s)
        done_s = until_s
        if until_s < now_s:
            packed = _pack(belief, until_s)
            held.append(Checkpoint(datetime.fromtimestamp(until_s, UTC), digest(until_s, packed), packed))
    return Run(
        basin.view(np.recarray)[0], belief, tuple(each for each in held if each.time.timestamp() in marks_s)
    )


def _take(
    belief: Belief,
    basin: gsf.Rows,
    gauges: Sequence[Gauge],
    series: Sequence[Series],
    taken: Sequence[NDArray[np.intp]],
    news: Floats,
    after_s: float,
    until_s: float,
) -> None:
    """Move the belief on by the events after one time, up to and at another."""
    spans = [np.searchsorted(each.time_s, (after_s, until_s), side="right") for each in series]
    rows = [own[slice(*np.searchsorted(own, span))] for own, span in zip(taken, spans, strict=True)]
    parts = [news[(news[:, 0] > after_s) & (news[:, 0] <= until_s)]]
    for gauge, (each, own) in enumerate(zip(series, rows, strict=True)):
        parts.append(np.column_stack((each.time_s[own], np.full(len(own), gauge), each.value[own])))
    events = np.concatenate(parts)
    events = events[np.argsort(events[:, 0], kind="stable")]
    verdicts = gsf.assimilate(belief.kept, belief.common, basin, events)

    track = [belief.track]
    for gauge, (each, own, (old, end)) in enumerate(zip(series, rows, spans, strict=True)):
        known = belief.modes[gauge][-old:] if old else belief.modes[gauge][:0]
        modes = belief.modes[gauge] = np.zeros(end, np.uint8)
        modes[old - len(known) : old] = known
        if not len(own):
            continue
        said = verdicts[events[:, 1] == gauge]
        _relabel(modes, each.time_s, own, said, gauges[gauge])
        if MEASURES[gauges[gauge].measures] == gsf.LEVEL:
            points = np.empty(len(own), TRACK)
            points["time_s"], points["gauge"], points["gain_m3"] = each.time_s[own], gauge, said["gain_m3"]
            points["level_m"], points["sd_m"] = said["level_m"], said["level_sd_m"]
            track.append(points[_USED[said["modes"] & _MODE] & (said["left_behind"] == 0)])
            # Later readings may have condemned earlier ones.
            doubted_s = each.time_s[:end][~_USED[modes & _MODE]]
            track = [part[(part["gauge"] != gauge) | ~np.isin(part["time_s"], doubted_s)] for part in track]
    joined = np.concatenate(track)
    belief.track = joined[np.argsort(joined["time_s"], kind="stable")]


def _relabel(
    modes: NDArray[np.uint8], time_s: Floats, own: NDArray[np.intp], said: gsf.Rows, gauge: Gauge
) -> None:
    """Each reading gets the mode that the likeliest explanation gave it last, with hindsight."""
    rows = np.concatenate((np.arange(max(own[0] - gsf.REMEMBERED + 1, 0), own[0]), own))
    speaker = np.minimum(np.arange(len(rows)) + gsf.REMEMBERED - 1, len(rows) - 1)
    found = said["modes"][speaker - (len(rows) - len(own))] >> 3 * (speaker - np.arange(len(rows))) & 7
    modes[own] = _SHIFTED * said["shifted"] + _IN_LOSS * said["losing"]
    was = modes[rows]
    modes[rows] = np.where(was == _SHOWN_STUCK, was, was & (_SHIFTED | _IN_LOSS) | found)

    stuck_h = (time_s[own] - said["stuck_since_s"]) / HOUR_S
    after_h = gauge.stuck_after_h or STUCK_AFTER_H[MEASURES[gauge.measures]]
    frozen = (said["modes"] & 7 == gsf.FROZEN) & (stuck_h >= after_h)
    shown = ((said["left_behind"] > 0) | frozen) & (stuck_h >= (gauge.stuck_after_h or 0))
    lasts = dict(zip(said["stuck_since_s"][shown].tolist(), own[shown].tolist(), strict=True))
    for since_s, last in lasts.items():
        modes[np.searchsorted(time_s, since_s) : last + 1] = _SHOWN_STUCK


def _thinned(series: Series) -> NDArray[np.intp]:
    rows = np.arange(len(series))
    if len(series) <= LONG_RECORD:
        return rows
    return rows[
        (np.diff(series.time_s // (THINNED_H * HOUR_S), prepend=0) > 0) | (rows >= len(rows) - IN_FULL)
    ]


def _news(dam: Dam, gauges: Sequence[Gauge], works: Sequence[Works]) -> Floats:
    """Rows of time, kind and value, from the site file's dated changes and from operators."""
    rows: list[tuple[float, float, float]] = []
    for change in dam.changes:
        time_s = change.since.timestamp()
        if change.overflow_level_m is not None:
            rows.append((time_s, gsf.NEW_CREST, change.overflow_level_m))
        if change.seepage_m3s is not None:
            rows.append((time_s, gsf.NEW_SEEPAGE, change.seepage_m3s))
    for report in works:
        time_s = report.time.timestamp()
        if report.what == "drawdown":
            rows.append((time_s, gsf.DRAWDOWN, time_s + DRAWDOWN_DAYS * DAY_S))
        else:
            moved = (at for at, gauge in enumerate(gauges) if report.gauge in (None, gauge.id))
            rows += [(time_s, gsf.GAUGE_MOVED, at) for at in moved]
    return np.array(sorted(rows), float).reshape(-1, 3)


def _basin(dam: Dam, gauges: Sequence[Gauge], series: Sequence[Series], harm: Harm) -> gsf.Rows:
    """Levels are on the datum of the first level gauge that has readings."""
    firsts_s = [each.time_s[0] if len(each) else np.inf for each in series]
    seeing = [
        at for at, gauge in enumerate(gauges) if MEASURES[gauge.measures] == gsf.LEVEL and len(series[at])
    ]
    lead = min(seeing, key=lambda at: gauges[at].measures != "level", default=None)
    basins = np.zeros(1, gsf.BASIN)
    basin = basins[0]
    noise, least, datum = basin["noise"], basin["least_noise"], basin["datum"]
    for at, gauge in enumerate(gauges):
        if gauge.measures == "level":
            least[at] = (gauge.tolerance_m or 0.01) / 4 / 2**0.5
            noise[at] = max(PRIORS.level_noise_m if gauge.topic else PRIORS.staff_noise_m, least[at])
        elif gauge.measures in ("area", "volume"):
            noise[at], least[at] = PRIORS.survey_noise * dam.height_m * np.array([1, 0.1])
        else:
            noise[at], least[at] = PRIORS.flow_noise, PRIORS.flow_noise / 5
        early = lead is not None and firsts_s[at] < firsts_s[lead] - HOUR_S
        datum[at] = 0.001 if at == lead else max(PRIORS.datum_m * (10 if early else 1), 2 * noise[at])
        basin["measures"][at] = MEASURES[gauge.measures]
    levels_m, volumes_m3 = curve(dam)
    points = np.unique(np.linspace(0, len(levels_m) - 1, gsf.MOST_POINTS).round().astype(int))
    basin["levels_m"][: len(points)], basin["volumes_m3"][: len(points)] = (
        levels_m[points],
        volumes_m3[points],
    )
    basin["points"], basin["gauges"], basin["height_m"] = len(points), len(gauges), dam.height_m
    basin["typical_m3s"] = max(dam.typical_inflow_m3s, 0.002 * harm.own_m3s)
    basin["weir"] = PRIORS.weir_per_m * dam.height_m + PRIORS.weir_per_m3s * dam.typical_inflow_m3s
    basin["harm_m3s"], basin["breach_m3s"] = harm.whole_m3s, harm.own_m3s
    return basins


def as_level(dam: Dam, gauge: Gauge, series: Series) -> Series:
    if gauge.measures == "volume":
        return Series(series.time_s, level_at(dam, series.value))
    if gauge.measures == "area":
        return Series(series.time_s, np.interp(series.value, *_areas(dam)))
    return series


@lru_cache(maxsize=1024)
def _areas(dam: Dam) -> tuple[Floats, Floats]:
    """Areas and their levels, from the slope of the storage curve. Of equal areas, the highest counts."""
    levels_m, volumes_m3 = curve(dam)
    areas_m2 = np.maximum.accumulate(np.append(0, np.diff(volumes_m3) / np.diff(levels_m)))
    return areas_m2, np.append(levels_m[0], (levels_m[1:] + levels_m[:-1]) / 2)


def _pack(belief: Belief, time_s: float) -> str:
    """The track is kept whole for 6 h, hourly for 3 days, and then every 6 h."""
    track = belief.track
    age_s = time_s - track["time_s"]
    every_s = np.select([age_s < 6 * HOUR_S, age_s < 3 * DAY_S], [1e-3, HOUR_S], 6 * HOUR_S)
    last = track["time_s"] // every_s != np.append(track["time_s"][1:], 0) // every_s
    last[:1] = True
    kept = last & (age_s <= (WINDOW_DAYS + 1) * DAY_S)
    gains_m3 = np.diff(track["gain_m3"].cumsum()[kept], prepend=0)
    track = track[kept]
    track["gain_m3"] = gains_m3
    parts = [belief.kept[: belief.common["kept"][0]], belief.common, track, *belief.modes]
    sizes = np.array([len(parts), *(part.nbytes for part in parts)], np.int64)
    return b64encode(zlib.compress(b"".join(part.tobytes() for part in (sizes, *parts)), 1)).decode()


def unpack(packed: str) -> Belief:
    raw = np.frombuffer(bytearray(zlib.decompress(b64decode(packed))), np.uint8)
    count = int(raw[:8].view(np.int64)[0])
    sizes = raw[8 : 8 + 8 * count].view(np.int64)
    some, common, track, *modes = (p.copy() for p in np.split(raw[8 + 8 * count :], np.cumsum(sizes)[:-1]))
    kept = np.zeros(gsf.MOST_KEPT, gsf.EXPLANATION)
    kept.view(np.uint8)[: len(some)] = some
    return Belief(kept, common.view(gsf.COMMON), track.view(TRACK), modes)


def track_of(checkpoints: Sequence[Checkpoint]) -> Mapping[str, Floats]:
    """The estimated level and its standard deviation, by `time_s`, up to the latest checkpoint."""
    track = unpack(checkpoints[-1].packed).track if checkpoints else np.empty(0, TRACK)
    return {name: track[name].astype(float) for name in ("time_s", "level_m", "sd_m")}
