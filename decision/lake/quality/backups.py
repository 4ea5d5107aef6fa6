"""Several gauges of one quantity: one series from them all, and their disagreement."""

from collections.abc import Iterator, Sequence

import numpy as np

from decision.lake.quality.flows import SURGE_FACTOR
from decision.lake.quality.rates import RateLimits
from decision.lake.quality.track import Track
from decision.lake.quality.watchdog import spacing_s
from decision.types.notices import Trouble
from decision.types.readings import HOUR_S, Floats, Series

LEVELS_DISAGREE_M = 0.3
FLOWS_DISAGREE = 0.3  # of the larger
COMPARED = 24  # the latest differences, whose median is the difference in datum
RECENT_S = 3 * HOUR_S


def merged_level(tracks: Sequence[Track], limits: RateLimits) -> Series:
    """On the datum of the first gauge listed, so that a change of gauge never looks like a fall."""
    aligned: list[Series] = []
    for levels in _with_readings(tracks):
        offset_m = _datum_offset_m(_filled(aligned), levels, limits) if aligned else 0.0
        aligned.append(Series(levels.time_s, levels.value - offset_m) if offset_m else levels)
    if len(aligned) > 1:
        # A blocked sensor must not hide the breach that another shows, unless that one is outvoted.
        since_s = max(levels.time_s[-1] for levels in aligned) - RECENT_S
        live = [levels for levels in aligned if len(levels.between(since_s, np.inf)) > 1]
        falling = [levels for levels in live if _fell(levels.between(since_s, np.inf).value, limits)]
        if 2 * len(falling) >= len(live):
            aligned.sort(key=lambda levels: levels not in falling)
    return _filled(aligned)


def merged_flow(tracks: Sequence[Track]) -> Series:
    flows = _with_readings(tracks)
    if len(flows) > 1:
        # Likewise, a gauge that shows a surge leads.
        since_s = max(each.time_s[-1] for each in flows) - RECENT_S
        surge_m3s = SURGE_FACTOR * flows[0].value[-1]
        flows.sort(key=lambda each: not (each.time_s[-1] >= since_s and each.value[-1] > surge_m3s))
    return _filled(flows)


def disagreements(tracks: Sequence[Track], limits: RateLimits | None, usual_m3s: float) -> Iterator[Trouble]:
    """Each gauge against the first that has readings."""
    speaking = [track for track in tracks if len(track.trusted)]
    for track in speaking[1:]:
        first = speaking[0]
        ours, theirs = _paired(first.trusted, track.trusted)
        apart = theirs - ours
        if track.gauge.measures in ("level", "stage"):
            if not len(apart) and limits:
                apart = np.array([_datum_offset_m(first.trusted, track.trusted, limits)])
            excess = np.abs(apart) / max(LEVELS_DISAGREE_M, track.gauge.tolerance_m or 0)
        else:
            excess = np.abs(apart) / (
                FLOWS_DISAGREE * np.maximum(np.maximum(ours, theirs), max(usual_m3s, 1))
            )
        if _latched(excess):
            yield Trouble(
                "gauges_disagree",
                track.gauge.id,
                f"Gauge {track.gauge.id} reads {abs(apart[-1]):.2f} {track.gauge.stored_unit}"
                f" {'above' if apart[-1] > 0 else 'below'} gauge {first.gauge.id}, which is the one followed."
                " Check both; correct the wrong one in the site file, or withdraw its readings.",
                urgent=track.gauge.measures == "level",
            )


def _latched(excess: Floats) -> bool:
    """On once the excess passes 1; off only when three in a row are under a half, so as not to flap."""
    over = np.flatnonzero(excess > 1)
    if not len(over):
        return False
    calm = excess[over[-1] :] < 0.5
    return not (calm[2:] & calm[1:-1] & calm[:-2]).any()


def _with_readings(tracks: Sequence[Track]) -> list[Series]:
    return [trusted for track in tracks if len(trusted := track.trusted)]


def _fell(levels_m: Floats, limits: RateLimits) -> bool:
    return bool(levels_m.max() - levels_m[-1] >= limits.rule.breach_fall_m)


def _paired(first: Series, second: Series) -> tuple[Floats, Floats]:
    """Both at the same times, where they overlap. The one with more readings there is interpolated."""
    ours = first.between(second.time_s[0], second.time_s[-1])
    theirs = second.between(first.time_s[0], first.time_s[-1])
    time_s = min((each.time_s for each in (ours, theirs) if len(each)), key=len, default=ours.time_s)
    # A line across an outage says little; use it only if there is nothing else.
    measured = _measured(first, time_s) & _measured(second, time_s)
    time_s = time_s[measured] if measured.any() else time_s
    return np.interp(time_s, first.time_s, first.value), np.interp(time_s, second.time_s, second.value)


def _measured(series: Series, time_s: Floats) -> np.typing.NDArray[np.bool_]:
    return _gap_s(series, time_s) <= 2.5 * spacing_s(series.time_s)


def _gap_s(series: Series, time_s: Floats) -> Floats:
    """The length of the series' gap around each time: 0 at a reading, and endless beyond its ends."""
    edges_s = np.concatenate(([-np.inf], series.time_s, [np.inf]))
    return np.asarray(
        edges_s[np.searchsorted(edges_s, time_s)]
        - edges_s[np.searchsorted(edges_s, time_s, side="right") - 1]
    )


def _datum_offset_m(first: Series, second: Series, limits: RateLimits) -> float:
    ours, theirs = _paired(first, second)
    if len(ours):
        return float(np.median((theirs - ours)[-COMPARED:]))
    # They never ran together, so only the handover can be judged.
    earlier, later = sorted((first, second), key=lambda series: series.time_s[0])
    change_m, gap_s = later.value[0] - earlier.value[-1], later.time_s[0] - earlier.time_s[-1]
    lake_moved = gap_s > HOUR_S / 2 and change_m > -limits.slow_fall_ms * gap_s
    if lake_moved or _fell(later.between(-np.inf, later.time_s[:2][-1] + HOUR_S).value, limits):
        return 0.0
    return float(change_m if later is second else -change_m)


def _filled(ranked: Sequence[Series]) -> Series:
    """The first series, with each of the others in the gaps that are left and beyond its ends."""
    whole = ranked[0] if ranked else Series()
    for spare in ranked[1:]:
        wanted = _gap_s(whole, spare.time_s) > 2.5 * min(spacing_s(whole.time_s), spacing_s(spare.time_s))
        time_s = np.concatenate((whole.time_s, spare.time_s[wanted]))
        order = np.argsort(time_s, kind="stable")
        whole = Series(time_s[order], np.concatenate((whole.value, spare.value[wanted]))[order])
    return whole
