"""What operators are told about one gauge."""

from collections.abc import Iterator
from datetime import UTC, datetime, tzinfo
from typing import Literal

import numpy as np

from decision.lake.quality.track import Track
from decision.types.notices import Trouble
from decision.types.readings import HOUR_S, Fault, GaugeHealth, Series

# A doubt lasts until the gauge has been sound for this long, so that a spiky one is reported once.
DOUBT_LASTS_S = 6 * HOUR_S
_WILD = (Fault.SPIKE, Fault.UNCONFIRMED, Fault.STEP)
_STATUS: dict[str, Literal["silent", "stuck", "doubtful"]] = {
    "gauge_silent": "silent",
    "gauge_stuck": "stuck",
}


def gauge_troubles(track: Track, silent: bool, wild_m: float, zone: tzinfo) -> Iterator[Trouble]:
    """The gravest first. A level that strays by less than `wild_m` is flagged, but wakes nobody."""
    gauge, given = track.gauge, track.given
    if silent:
        last = f"since {_clock(given.time_s[-1], zone)}" if len(given) else "yet"
        text = (
            f"Gauge {gauge.id} has sent no usable reading {last}. Check it and its link, or type in readings."
        )
        yield Trouble("gauge_silent", gauge.id, text)
    if not track.faults.any():
        return
    if _is_stuck(track):
        text = f"Gauge {gauge.id} is stuck at {_amount(track, -1)} and is not being used. Check the sensor."
        yield Trouble("gauge_stuck", gauge.id, text)
    recent = np.flatnonzero((track.faults > 0) & (given.time_s >= given.time_s[-1] - DOUBT_LASTS_S))[::-1]
    faults = track.faults[recent]
    if len(outside := recent[faults == Fault.OUT_OF_RANGE]):
        low, high = track.valid_range
        text = (
            f"Gauge {gauge.id} read {_amount(track, outside[0])} at {_clock(given.time_s[outside[0]], zone)},"
            f" outside {low:g} to {high:g}; that is not used. Check the sensor, and its unit and datum."
        )
        yield Trouble("gauge_out_of_range", gauge.id, text)
    if len(wild := recent[np.isin(faults, _WILD)]):
        yield from _held_back(track, wild, wild_m, zone)


def gauge_health(track: Track, troubles: list[Trouble]) -> GaugeHealth:
    trusted = track.trusted
    time = datetime.fromtimestamp(trusted.time_s[-1], UTC) if len(trusted) else None
    value = float(trusted.value[-1]) if len(trusted) else None
    if troubles:
        status = _STATUS.get(troubles[0].code, "doubtful")
        return GaugeHealth(track.gauge.id, status, time, value, troubles[0].text)
    if len(track.given) and track.faults[-1]:
        detail = f"Its latest reading is not used: {Fault(track.faults[-1]).words}."
        return GaugeHealth(track.gauge.id, "doubtful", time, value, detail)
    return GaugeHealth(track.gauge.id, "waiting" if time is None else "good", time, value)


def _is_stuck(track: Track) -> bool:
    """A flat line, or a zero or a step that stays. A spike in the middle of it is no recovery."""
    faults, value = track.faults, track.given.value
    steady = np.flatnonzero(~np.isin(faults, (Fault.OUT_OF_RANGE, Fault.SPIKE, Fault.UNCONFIRMED)))[-2:]
    if len(steady) and faults[steady[-1]] == Fault.FLAT_LINE:
        return True
    return len(steady) == 2 and bool((faults[steady] == Fault.DROPOUT).all() and np.ptp(value[steady]) == 0)


def _held_back(
    track: Track, wild: np.typing.NDArray[np.intp], wild_m: float, zone: tzinfo
) -> Iterator[Trouble]:
    gauge, trusted = track.gauge, track.trusted
    before = _last_before(trusted, track.given.time_s[wild]) if len(trusted) else np.zeros(len(wild))
    change = track.given.value[wild] - before
    grave = np.abs(change) >= wild_m if gauge.measures == "level" else change > 0
    if grave.any():
        first = int(np.argmax(grave))
        beside = f", against {before[first]:.6g} otherwise" * bool(len(trusted))
        text = (
            f"Gauge {gauge.id} read {_amount(track, wild[first])}"
            f" at {_clock(track.given.time_s[wild[first]], zone)}{beside}."
            " That is held back unless the next reading or another gauge bears it out."
            " Look at the river now; report a breach with `lakewarden observe`."
        )
        yield Trouble("reading_held_back", gauge.id, text, urgent=True)


def _last_before(trusted: Series, time_s: np.typing.NDArray[np.float64]) -> np.typing.NDArray[np.float64]:
    return trusted.value[np.maximum(np.searchsorted(trusted.time_s, time_s) - 1, 0)]


def _amount(track: Track, index: int) -> str:
    return f"{track.given.value[index]:.6g} {track.gauge.stored_unit}".rstrip()


def _clock(time_s: float, zone: tzinfo) -> str:
    return f"{datetime.fromtimestamp(time_s, zone):%Y-%m-%d %H:%M}"
