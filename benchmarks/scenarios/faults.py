"""The table of gauge faults. Each changes a trace from `start_s` on. Every size is assumed.

A fault's random draws must not depend on the values, so that twin lakes get the same fault.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from benchmarks.scenarios.gauges import Instrument, Trace
from benchmarks.scenarios.lake import DAY, HOUR, MINUTE, Floats, Rng, lagged, log_uniform, ramp, wander


def _first(trace: Trace, start_s: float) -> int:
    """The first reading that the fault touches."""
    return min(int(np.searchsorted(trace.taken_s, start_s)), len(trace.taken_s) - 1)


def _during(trace: Trace, start_s: float, length_s: float = np.inf) -> NDArray[np.bool_]:
    """Counted from the first reading touched, so that no fault falls between two readings."""
    age_s = trace.taken_s - trace.taken_s[_first(trace, start_s)]
    return np.asarray((age_s >= 0) & (age_s < length_s))


def _some(trace: Trace, rng: Rng, start_s: float, share: float) -> NDArray[np.bool_]:
    chosen = _during(trace, start_s, rng.uniform(1, 10) * HOUR) & (rng.random(len(trace.value)) < share)
    chosen[_first(trace, start_s)] = True
    return chosen


def _few(trace: Trace, rng: Rng, start_s: float) -> slice:
    return slice(_first(trace, start_s), _first(trace, start_s) + int(rng.integers(1, 4)))


def _age_s(trace: Trace, start_s: float) -> Floats:
    return np.maximum(trace.taken_s - start_s, 0)


def _before(trace: Trace, start_s: float) -> float:
    """The last sound value, without its noise."""
    return float((trace.value - trace.error)[max(_first(trace, start_s) - 1, 0)])


def _either(rng: Rng, low: float, high: float) -> float:
    return float(rng.choice([-1, 1])) * log_uniform(rng, low, high)


def past_range(trace: Trace, rng: Rng, start_s: float) -> None:
    """The sensor tops out, with a little noise."""
    top = _before(trace, start_s) + 0.5 * trace.error
    trace.value = np.where(_during(trace, start_s), np.minimum(trace.value, top), trace.value)


def stuck(trace: Trace, rng: Rng, start_s: float) -> None:
    """The logger repeats its last value exactly."""
    trace.value[_during(trace, start_s)] = trace.value[max(_first(trace, start_s) - 1, 0)]


def blocked(trace: Trace, rng: Rng, start_s: float) -> None:
    """The intake is plugged: the level stands, and the noise goes on."""
    trace.value = np.where(_during(trace, start_s), _before(trace, start_s) + trace.error, trace.value)


def sticks_and_frees(trace: Trace, rng: Rng, start_s: float) -> None:
    """The float hangs for some hours, then jumps to the water."""
    trace.value[_during(trace, start_s, rng.uniform(2, 8) * HOUR)] = _before(trace, start_s)


def clogged_intake(trace: Trace, rng: Rng, start_s: float) -> None:
    """Silt makes the well lag behind the lake."""
    rest = slice(max(_first(trace, start_s) - 1, 0), None)
    trace.value[rest] = lagged(trace.taken_s[rest], trace.value[rest], log_uniform(rng, 0.5, 6) * HOUR)


def moved_up(trace: Trace, rng: Rng, start_s: float) -> None:
    """The gauge is moved up the bank, and reads low from then on."""
    trace.value[_during(trace, start_s)] -= log_uniform(rng, 0.3, 8)


def moved_down(trace: Trace, rng: Rng, start_s: float) -> None:
    """The gauge is moved down the bank, and reads high from then on."""
    trace.value[_during(trace, start_s)] += log_uniform(rng, 0.3, 8)


def hauled_up(trace: Trace, rng: Rng, start_s: float) -> None:
    """The sensor is pulled up for cleaning, and put back nearly where it was."""
    start_s = float(trace.taken_s[_first(trace, start_s)]) - 2 * MINUTE
    pull_s, out_s = rng.uniform(2, 20) * MINUTE, rng.uniform(30, 120) * MINUTE
    up, down = ramp(trace.taken_s, start_s, pull_s), ramp(trace.taken_s, start_s + out_s, pull_s)
    trace.value += rng.uniform(1, 5) * (down - up) + rng.normal(0, 0.03) * down


def sliding(trace: Trace, rng: Rng, start_s: float) -> None:
    """The sensor slides deeper with its bank, over minutes or hours."""
    trace.value += log_uniform(rng, 0.5, 12) * ramp(trace.taken_s, start_s, log_uniform(rng, 0.2, 3) * HOUR)


def left_dry(trace: Trace, rng: Rng, start_s: float) -> None:
    """The water falls below the sensor, which then reads its own height."""
    floor = _before(trace, start_s) - log_uniform(rng, 0.1, 2) + 0.5 * trace.error
    trace.value = np.where(_during(trace, start_s), np.maximum(trace.value, floor), trace.value)


def dies(trace: Trace, rng: Rng, start_s: float) -> None:
    """One gauge falls silent for good."""
    trace.value[_during(trace, start_s)] = np.nan


def destroyed(trace: Trace, rng: Rng, start_s: float) -> None:
    """Every gauge at the dam is swept away."""
    if trace.gauge.id != "river":
        dies(trace, rng, start_s)


def outage(trace: Trace, rng: Rng, start_s: float) -> None:
    """The power fails for some hours, and those readings are lost."""
    trace.value[_during(trace, start_s, rng.uniform(2, 10) * HOUR)] = np.nan


def false_echoes(trace: Trace, rng: Rng, start_s: float) -> None:
    """A few successive echoes come by a longer path, each lower than the last."""
    few = _few(trace, rng, start_s)
    trace.value[few] -= log_uniform(rng, 0.5, 3) * (1 + np.arange(len(trace.value[few])))


def impossible_highs(trace: Trace, rng: Rng, start_s: float) -> None:
    """A few successive readings are many metres too high."""
    trace.value[_few(trace, rng, start_s)] += rng.uniform(5, 30)


def spikes(trace: Trace, rng: Rng, start_s: float) -> None:
    """Interference throws scattered readings either way."""
    size_m = log_uniform(rng, 0.2, 2) * rng.standard_t(2, len(trace.value))
    trace.value += size_m * _some(trace, rng, start_s, 0.15)


def debris(trace: Trace, rng: Rng, start_s: float) -> None:
    """Driftwood gathers under a radar, bobs there for hours, and floats off at once."""
    raft_m = log_uniform(rng, 0.2, 1.5) * ramp(trace.taken_s, start_s, rng.uniform(0.1, 2) * HOUR)
    bobbing = 1 + 0.15 * rng.standard_normal(len(raft_m))
    trace.value += raft_m * bobbing * _during(trace, start_s, rng.uniform(2, 8) * HOUR)


def drift(trace: Trace, rng: Rng, start_s: float) -> None:
    """The zero creeps, by 2 to 50 cm a day."""
    trace.value += _either(rng, 0.02, 0.5) * _age_s(trace, start_s) / DAY


def wrong_span(trace: Trace, rng: Rng, start_s: float) -> None:
    """The sensor follows only a part of every change."""
    later, pivot = _during(trace, start_s), _before(trace, start_s)
    trace.value[later] = pivot + rng.uniform(0.3, 0.8) * (trace.value[later] - pivot)


def temperature(trace: Trace, rng: Rng, start_s: float) -> None:
    """Sun on the sensor or its cable adds a daily swing."""
    trace.value += _either(rng, 0.03, 0.2) * np.sin(2 * np.pi * _age_s(trace, start_s) / DAY)


def barometric(trace: Trace, rng: Rng, start_s: float) -> None:
    """The vent is plugged, so the weather's pressure is read as water."""
    air_m = rng.uniform(0.05, 0.15) * lagged(trace.taken_s, wander(rng, trace.taken_s, DAY), HOUR)
    trace.value += (air_m - air_m[max(_first(trace, start_s) - 1, 0)]) * _during(trace, start_s)


def bubbler_sawtooth(trace: Trace, rng: Rng, start_s: float) -> None:
    """Pressure builds behind a silted orifice, and blows free, again and again."""
    trace.value += log_uniform(rng, 0.05, 0.6) * (_age_s(trace, start_s) / (rng.uniform(0.5, 4) * HOUR) % 1)


def gas_leak(trace: Trace, rng: Rng, start_s: float) -> None:
    """A bubbler loses its gas, and its reading sags towards its orifice."""
    trace.value -= log_uniform(rng, 0.5, 4) * -np.expm1(-_age_s(trace, start_s) / (rng.uniform(1, 8) * HOUR))


def ice(trace: Trace, rng: Rng, start_s: float) -> None:
    """Ice holds the sensor and presses on it, until a thaw."""
    pressed = _before(trace, start_s) + rng.uniform(0, 0.6) * ramp(trace.taken_s, start_s, 4 * HOUR)
    frozen = _during(trace, start_s, rng.uniform(4, 12) * HOUR)
    trace.value = np.where(frozen, pressed + trace.error, trace.value)


def tape_jumps(trace: Trace, rng: Rng, start_s: float) -> None:
    """The float's tape slips on its wheel, a few times and by equal steps."""
    step_m = _either(rng, 0.05, 0.4)
    for delay_s in (0, *rng.uniform(0, 6 * HOUR, rng.integers(0, 4))):
        trace.value[_during(trace, start_s + delay_s)] += step_m


def noisy(trace: Trace, rng: Rng, start_s: float) -> None:
    """A wet connector or a weak battery makes the readings scatter."""
    trace.value += log_uniform(rng, 0.05, 0.4) * rng.laplace(size=len(trace.value)) * _during(trace, start_s)


def coarse(trace: Trace, rng: Rng, start_s: float) -> None:
    """The logger drops digits, so the level moves in stairs."""
    later, stair_m = _during(trace, start_s), rng.choice([0.1, 0.25, 0.5])
    trace.value[later] = np.round(trace.value[later] / stair_m) * stair_m


def zeros(trace: Trace, rng: Rng, start_s: float) -> None:
    """A lost signal is sent as zero, now and then or for hours."""
    trace.value[_some(trace, rng, start_s, rng.choice([0.2, 1]))] = 0


def error_code(trace: Trace, rng: Rng, start_s: float) -> None:
    """A lost signal is sent as a code that the site file does not list."""
    trace.value[_some(trace, rng, start_s, rng.choice([0.2, 1]))] = rng.choice([-1, 3276.7, 6553.5])


def wrong_unit(trace: Trace, rng: Rng, start_s: float) -> None:
    """After a reset, the depth above the sensor is sent in feet."""
    later, sensor_m = _during(trace, start_s), _before(trace, start_s) - rng.uniform(0.5, 4)
    trace.value[later] = sensor_m + (trace.value[later] - sensor_m) / 0.3048


def misread(trace: Trace, rng: Rng, start_s: float) -> None:
    """The observer takes the wrong metre mark, once or twice running."""
    first = _first(trace, start_s)
    trace.value[first : first + int(rng.integers(1, 3))] += rng.choice([-2, -1, -0.5, 0.5, 1, 2])


def mistyped(trace: Trace, rng: Rng, start_s: float) -> None:
    """One value has two digits swapped, or its decimal point moved."""
    first, swapped_m = _first(trace, start_s), 9 * rng.choice([-3, -1, -0.2, 0.2, 1, 3])
    value = trace.value[first]
    trace.value[first] = rng.choice([value + swapped_m, value + swapped_m, value * 10, value / 10])


def rating_shift(trace: Trace, rng: Rng, start_s: float) -> None:
    """Scour, weed or backwater changes a flow's rating up to threefold."""
    shift = _either(rng, 0.3, 1.1) * ramp(trace.taken_s, start_s, log_uniform(rng, 0.1, 6) * HOUR)
    trace.value *= np.exp(shift)


def false_surge(trace: Trace, rng: Rng, start_s: float) -> None:
    """A few successive flows are 5 to 100 times too high."""
    trace.value[_few(trace, rng, start_s)] *= log_uniform(rng, 5, 100)


def batches(trace: Trace, rng: Rng, start_s: float) -> None:
    """Sound readings are sent only every one to three hours."""
    every_s, later = rng.choice([1, 2, 3]) * HOUR, _during(trace, start_s)
    trace.received_s[later] = np.ceil(trace.taken_s[later] / every_s) * every_s + MINUTE


def late_backlog(trace: Trace, rng: Rng, start_s: float) -> None:
    """The link is down for hours; what it held back then comes with its true times."""
    length_s = rng.uniform(2, 8) * HOUR
    trace.received_s[(trace.taken_s >= start_s) & (trace.taken_s < start_s + length_s)] = start_s + length_s


def untimed_backlog(trace: Trace, rng: Rng, start_s: float) -> None:
    """Hours of values come within minutes, each stamped with its time of receipt."""
    length_s = rng.uniform(2, 8) * HOUR
    held = (trace.taken_s >= start_s) & (trace.taken_s < start_s + length_s)
    trace.stamp_s[held] = trace.received_s[held] = start_s + length_s - np.arange(held.sum())[::-1]


def clock_shift(trace: Trace, rng: Rng, start_s: float) -> None:
    """The logger's clock jumps by an hour, either way."""
    trace.stamp_s[_during(trace, start_s)] += rng.choice([-HOUR, HOUR])


def clock_drift(trace: Trace, rng: Rng, start_s: float) -> None:
    """The logger's clock gains or loses up to two minutes an hour."""
    trace.stamp_s += _either(rng, 0.3, 2) * MINUTE * _age_s(trace, start_s) / HOUR


@dataclass(frozen=True)
class Fault:
    apply: Callable[[Trace, Rng, float], None]
    instruments: tuple[Instrument, ...] = ("sensor",)
    everywhere: bool = False  # strikes all such gauges, and not one
    # "breach": only a breach brings it about. "either": a breach, if there is one, decides its time.
    cause: Literal["chance", "breach", "either"] = "chance"


LEVELS: tuple[Instrument, ...] = ("sensor", "staff")
LOGGED: tuple[Instrument, ...] = ("sensor", "flow")
FAULTS = {
    entry.apply.__name__: entry
    for entry in (
        Fault(past_range),
        Fault(stuck, LOGGED),
        Fault(blocked),
        Fault(sticks_and_frees),
        Fault(clogged_intake),
        Fault(moved_up, LEVELS),
        Fault(moved_down, LEVELS),
        Fault(hauled_up),
        Fault(sliding),
        Fault(left_dry, cause="breach"),
        Fault(dies, (*LOGGED, "staff")),
        Fault(destroyed, LOGGED, everywhere=True, cause="either"),
        Fault(outage, LOGGED, everywhere=True),
        Fault(false_echoes),
        Fault(impossible_highs),
        Fault(spikes),
        Fault(debris),
        Fault(drift),
        Fault(wrong_span),
        Fault(temperature),
        Fault(barometric),
        Fault(bubbler_sawtooth),
        Fault(gas_leak),
        Fault(ice),
        Fault(tape_jumps),
        Fault(noisy),
        Fault(coarse),
        Fault(zeros, LOGGED),
        Fault(error_code, LOGGED),
        Fault(wrong_unit),
        Fault(misread, ("staff",)),
        Fault(mistyped, ("staff",)),
        Fault(rating_shift, ("flow",)),
        Fault(false_surge, ("flow",)),
        Fault(batches, LOGGED, everywhere=True),
        Fault(late_backlog, LOGGED, everywhere=True),
        Fault(untimed_backlog, LOGGED, everywhere=True),
        Fault(clock_shift, LOGGED),
        Fault(clock_drift, LOGGED),
    )
}
