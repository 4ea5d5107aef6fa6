"""The Tangjiashan record with a bad sensor in it, replayed by the real step."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache, partial

import numpy as np

from connectors.conversion import to_reading
from connectors.files import read_readings
from daemon.river.assessing import timeline
from decision.cycle import Inputs, step
from decision.state.model import State
from decision.types.notices import Level
from decision.types.readings import Quality, Series
from tests.sites import RECORD, plain_site

SITE = plain_site()
GAUGES = ("lake-level", "inflow", "outflow")
HOUR_S = 3600.0
EVE, END = "06-10 06:00", "06-10 12:00"  # three hours on either side of the breach
IN_TIME = "06-04 00:00", "06-06 19:00"  # from three days before the overflow to twelve hours before


def at(text):
    return datetime.fromisoformat(f"2008-{text}").replace(tzinfo=SITE.zone)


@cache
def record(kind):
    """Each gauge's {time_s: value}. `staff` is the record itself: daily inflow and twenty levels.

    `logger` is made from it: straight lines between its readings, every hour, with a sensor's noise.
    """
    points = {gauge: {} for gauge in GAUGES}
    for reading in read_readings(SITE, RECORD):
        points[reading.gauge][reading.time.timestamp()] = reading.value
    if kind == "logger":
        noise = np.random.default_rng(2008)
        points["outflow"] |= {at(time).timestamp(): 0.0 for time in ("06-01 14:00", "06-07 07:00")}
        points["outflow"][at("06-10 06:00").timestamp()] = 81.0  # the breach began after this
        for gauge, known in points.items():
            time_s, value = np.array(sorted(known.items())).T
            hours_s = np.arange(time_s[0], time_s[-1], HOUR_S)
            line, wobble = np.interp(hours_s, time_s, value), noise.normal(0, 0.01, len(hours_s))
            noisy = np.round(line + wobble, 2) if gauge == "lake-level" else np.round(line * (1 + wobble), 1)
            points[gauge] = dict(zip(hours_s.tolist(), noisy.tolist(), strict=True))
    return points


def changed(points, start_s, hours, value):
    """Every reading of these hours becomes `value(true)`. There is one at the start, if need be a new one."""
    time_s, true = np.array(sorted(points.items())).T
    span = {start_s, *(each for each in points if start_s <= each < start_s + hours * HOUR_S)}
    return points | {each: value(float(np.interp(each, time_s, true, left=0))) for each in span}


def stuck(points, start_s, hours):
    held = points[max((each for each in points if each <= start_s), default=min(points))]
    return {
        each: held if start_s < each <= start_s + hours * HOUR_S else true for each, true in points.items()
    }


def silent(points, start_s, hours):
    return {each: true for each, true in points.items() if not start_s <= each < start_s + hours * HOUR_S}


@dataclass(frozen=True)
class Fault:
    gauges: tuple[str, ...]
    hours: float
    spoil: Callable


def _wrong(gauge, hours, value):
    return Fault((gauge,), hours, partial(changed, value=value))


FAULTS = {
    **{
        f"level spike {jump_m:+g} m": _wrong("lake-level", 0, lambda true, jump_m=jump_m: true + jump_m)
        for jump_m in (1, 2, 3, 10, -1, -3, -10)
    },
    "inflow spike": _wrong("inflow", 0, lambda _: 3000.0),
    "outflow spike": _wrong("outflow", 0, lambda _: 6000.0),
    **{f"{gauge} zero": _wrong(gauge, 0, lambda _: 0.0) for gauge in GAUGES},
    **{f"{gauge} zeros": _wrong(gauge, 24, lambda _: 0.0) for gauge in GAUGES},
    **{f"{gauge} -9999": _wrong(gauge, 6, lambda _: -9999.0) for gauge in GAUGES},
    **{f"{gauge} 9999": _wrong(gauge, 6, lambda _: 9999.0) for gauge in GAUGES},
    **{f"{gauge} stuck": Fault((gauge,), 48, stuck) for gauge in GAUGES},
    "level outage": Fault(("lake-level",), 24, silent),
    "outage": Fault(GAUGES, 24, silent),
}


@dataclass(frozen=True)
class Told:
    """When Beichuan was first at each level, and whether Mianyang was ever told to leave."""

    warning: datetime | None
    emergency: datetime | None
    mianyang: bool

    def wrongs(self, sound):
        """Beside the replay with `sound` gauges, which sets the bounds only where it lies outside IN_TIME."""
        first, last = min(at(IN_TIME[0]), sound.warning), max(at(IN_TIME[1]), sound.warning)
        found = {
            "false_warning": self.mianyang or (self.warning is not None and self.warning < first),
            "late_warning": self.warning is None or self.warning > last,
            "false_emergency": self.emergency is not None and self.emergency < at(EVE),
        }
        return {name for name, wrong in found.items() if wrong}


@cache
def clean(kind):
    """The time and resulting state of each cycle."""
    return [
        (each.assessment.time, each.state, each.assessment) for each in _steps(record(kind), None, at(END))
    ]


def told_when_clean(kind):
    return _told(clean(kind))


def told(kind, name, start, quick=False):
    """Cycles before the fault are those of the clean replay, since none can see the future.

    `quick` leaves out those between the fault's aftermath and the breach, once Beichuan has been warned.
    """
    fault, points = FAULTS[name], record(kind)
    spoilt = {gauge: fault.spoil(points[gauge], start.timestamp(), fault.hours) for gauge in fault.gauges}
    before = clean(kind)[: bisect_left(clean(kind), start, key=lambda cycle: cycle[0])]
    idle_from = start + timedelta(hours=fault.hours + 12) if quick else at(END)
    steps = _steps(points | spoilt, before[-1], idle_from)
    return _told(before + [(each.assessment.time, each.state, each.assessment) for each in steps])


def readings_of(points):
    return [
        to_reading(SITE.gauge(gauge), datetime.fromtimestamp(time_s, UTC), value)
        for gauge, values in points.items()
        for time_s, value in sorted(values.items())
    ]


def _steps(points, resumed, idle_from):
    readings = readings_of(points)
    usable = [each for each in readings if each.quality < Quality.BAD]
    series = {
        gauge: Series(*np.array([(r.time.timestamp(), r.value) for r in usable if r.gauge == gauge]).T)
        for gauge in GAUGES
    }
    after, state, last = resumed or (None, None, None)

    def latest():
        return last

    for now, _ in timeline(SITE, readings, (), latest):
        if now > at(END):
            return
        idle = idle_from < now < at(EVE) and state.town("beichuan").level.means_leave
        if (after is None or now > after) and not idle:
            result = step(SITE, state or State(now), Inputs(series), now)
            assert not result.errors
            state, last = result.state, result.assessment
            yield result


def _told(cycles):
    levels = [(time, town.id, town.level) for time, _, assessment in cycles for town in assessment.towns]
    ours = [(time, level) for time, town, level in levels if town == "beichuan"]
    return Told(
        next((time for time, level in ours if level.means_leave), None),
        next((time for time, level in ours if level == Level.EMERGENCY), None),
        any(town == "mianyang" and level.means_leave for _, town, level in levels),
    )
