"""A Gaussian-sum filter: one small Kalman filter for each explanation of a lake and all its gauges.

The water balance ties the gauges together: dV/dt = inflow - seepage - weir * head^1.5 - loss.
At each reading every explanation branches, into what the lake and then that gauge may have done since.
The branches are weighed by the reading; those that are alike are merged, and the unlikely are dropped.

It is compiled, so that a month of readings takes a moment. Hence the plain loops, and the one file.
"""

import math
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from decision.lake.compiled import compiled
from decision.lake.priors import PRIORS, Priors
from decision.types.readings import Floats


def _numbers(count: int, first: int = 0) -> list[int]:
    """numpy's integers, since numba compiles a function anew for each of Python's."""
    return cast(list[int], list(np.arange(first, first + count)))


[_ZERO] = _numbers(1)
# The state. Each gauge adds two: a level's offset and slow error, or a flow's offset and error of rating.
VOLUME, INFLOW, SEEPAGE, WEIR, LOSS, GROWTH, CREST, LAKE_STATES = _numbers(8)
# What the lake does. BREACH is the first of several rates; a BURST came and went between two readings.
HOLDING, LOSING, BURST, BREACH = _numbers(4)
LISTED, LOWER, CUT = _numbers(3)  # its crest: as in the site file, found to be lower, or cut by a breach
SOUND, ROUGH, WILD, STUCK, FROZEN, MOVING = _numbers(6)  # what a gauge does
LEVEL, FLOW_IN, FLOW_OUT = _numbers(3)  # what it measures
DRAWDOWN, GAUGE_MOVED, NEW_CREST, NEW_SEEPAGE = _numbers(4, -4)  # events that are no readings

MOST_GAUGES, MOST_POINTS = 8, 256
REMEMBERED = 16  # readings of a gauge whose modes are kept, at three bits each
KEPT, SPARE = 20, 2  # explanations: the likeliest, and of each thing that the lake may do
MOST_KEPT = KEPT + SPARE * 14
_BRANCHES, _RANKS = 128 * MOST_KEPT, 52
_STATES = LAKE_STATES + 2 * MOST_GAUGES
_EACH = (MOST_GAUGES,)
_HOUR_S = 3600.0
_NEVER = -1e18
_FIRST_LEARNT = 3.0  # readings that the first guess of a gauge's noise is worth

EXPLANATION = np.dtype(
    [
        ("weight", "f8"),
        ("mean", "f8", (_STATES,)),
        ("cov", "f8", (_STATES, _STATES)),
        ("lake", "i8"),
        ("storm", "i8"),
        ("crest", "i8"),
        ("held_s", "f8"),  # when it last spilt little of the river
        ("filling_m3s", "f8"),  # the mean of inflow less seepage, over the last days
        ("swing_m3s", "f8"),  # and its mean distance from that
        ("base_m3s", "f8"),  # the river under a storm
        ("sudden", "i8"),  # its volume has just jumped, which only a sound level can bear out
        ("onset_s", "f8"),  # of the present loss
        ("onset_m3", "f8"),
        ("shown", "i8"),  # sound readings that have borne it out
        ("top_m", "f8"),  # the highest level that it has believed
        ("level_s", "f8"),  # of the last level that it believed
        ("level_m3", "f8"),
        ("marked_m3", "f8"),  # the volume at the last level that was used
        ("river_m3", "f8"),  # what the river has added since then, by the flows
        ("upset", "i8"),  # something else has changed the volume too
        ("breaches", "i8"),  # harmful ones so far; the next five are of the last
        ("start_s", "f8"),
        ("start_m3", "f8"),
        ("seen_s", "f8"),
        ("peak_m3s", "f8"),
        ("witnesses", "i8"),  # a bit for each gauge that has shown it
        ("mode", "i8", _EACH),
        ("modes", "i8", _EACH),  # the last REMEMBERED
        ("since_s", "f8", _EACH),
        ("count", "f8", _EACH),  # readings in this mode
        ("noise", "f8", _EACH),  # variances; of a flow, as a share of it
        ("rough", "f8", _EACH),
        ("wander", "f8", _EACH),
        ("learnt", "f8", _EACH),  # readings behind `noise`
        ("surprise", "f8", _EACH),  # the last innovation, in standard deviations
        ("held", "f8", _EACH),  # the value that it is stuck at
        ("stride", "f8", _EACH),  # its last move
        ("step", "f8", _EACH),  # all its moves that nobody has accounted for
        ("step_s", "f8", _EACH),
    ]
)
# What all the explanations share.
COMMON = np.dtype(
    [
        ("kept", "i8"),
        ("time_s", "f8"),
        ("span_s", "f8"),  # of the record
        ("watched_s", "f8"),  # of the last level or outflow
        ("crest_m", "f8"),  # as listed
        ("seepage_m3s", "f8"),  # as the site file first gives it,
        ("planned_m3s", "f8"),  # and what its changes have added
        ("drawdown_until_s", "f8"),
        ("confirmed", "i8"),  # breaches
        ("suspected_s", "f8"),  # since when another has been suspected
        ("suspected_readings", "i8"),
        ("read_s", "f8", _EACH),
        ("value", "f8", _EACH),
        ("change", "f8", _EACH),  # from the value before
        ("resolution", "f8", _EACH),
        ("jump", "f8", _EACH),  # the last change that ended a run of repeats
        ("coarse", "f8", _EACH),  # that, if the one before was the same
        ("moving_until_s", "f8", _EACH),
    ]
)
BASIN = np.dtype(
    [
        ("points", "i8"),  # of the storage curve
        ("levels_m", "f8", (MOST_POINTS,)),
        ("volumes_m3", "f8", (MOST_POINTS,)),
        ("height_m", "f8"),
        ("typical_m3s", "f8"),
        ("weir", "f8"),  # a first guess of the crest's discharge coefficient
        ("harm_m3s", "f8"),  # the whole outflow that harms a town
        ("breach_m3s", "f8"),  # the lake's own part of that
        ("gauges", "i8"),
        ("measures", "i8", _EACH),
        ("noise", "f8", _EACH),  # standard deviations: of a gauge's readings at first,
        ("least_noise", "f8", _EACH),  # the least that may be learnt,
        ("datum", "f8", _EACH),  # and of its offset
    ]
)
# As one record: tuples and loose arrays take several times as long to compile.
_PRIORS = np.array([tuple(PRIORS)], [(name, "f8", np.shape(each)) for name, each in PRIORS._asdict().items()])
# What the likeliest explanation made of one event.
VERDICT = np.dtype(
    [
        ("modes", "i8"),
        ("stuck_since_s", "f8"),
        ("left_behind", "i8"),
        ("shifted", "i8"),
        ("losing", "i8"),
        ("gain_m3", "f8"),  # from the river alone, since the last level that was used
        ("level_m", "f8"),
        ("level_sd_m", "f8"),
    ]
)
_BRANCH = np.dtype(
    [
        ("parent", "i8"),
        ("mode", "i8"),
        ("rank", "i8"),
        ("weight", "f8"),
        ("size", "f8"),
        ("shift", "f8"),
        ("noise", "f8"),
    ]
)

_WORK = np.dtype(
    [
        ("shared", "f8", (_STATES,)),
        ("apart", "f8", (_STATES,)),
        ("places", "i8", (16,)),
        ("last", "f8", (16,)),
        ("starts", "i8", (_RANKS + 1,)),
        ("order", "i8", (_BRANCHES,)),
    ]
)

Row = Any  # one record of such an array
Rows = NDArray[Any]


def begin(basins: Rows, crest_m: float, seepage_m3s: float) -> tuple[Rows, Rows]:
    """The belief before any reading."""
    kept, common, basin, p = np.zeros(MOST_KEPT, EXPLANATION), np.zeros(1, COMMON), basins[0], PRIORS
    common["crest_m"], common["seepage_m3s"] = crest_m, seepage_m3s
    for field in ("time_s", "watched_s", "drawdown_until_s", "suspected_s", "read_s", "moving_until_s"):
        common[field] = _NEVER
    first, river, points = kept[0], basin["typical_m3s"], basin["points"]
    full_m3 = np.interp(crest_m, basin["levels_m"][:points], basin["volumes_m3"][:points])
    seepage_sd = 0.5 * (river + seepage_m3s) + 0.01 * basin["breach_m3s"]
    sds = [full_m3, river, seepage_sd, 1.5 * basin["weir"], 0, 0, p.crest_m]
    for measures, datum in zip(basin["measures"][: basin["gauges"]], basin["datum"], strict=False):
        flow_sd = 0.1 * river if measures == FLOW_IN else river + 2 * seepage_sd
        sds += [datum, p.wander_m] if measures == LEVEL else [flow_sd, p.rating]
    first["mean"][:4] = full_m3 / 2, river, seepage_m3s, basin["weir"]
    first["cov"][: len(sds), : len(sds)] = np.diag(np.square(sds))
    first["weight"], first["mean"][CREST], first["seen_s"], first["top_m"] = 1, crest_m, _NEVER, _NEVER
    first["noise"], first["wander"], first["learnt"] = basin["noise"] ** 2, p.wander_m**2, _FIRST_LEARNT
    # The record may begin in a storm.
    kept[1], common["kept"] = first, 2
    kept["weight"][:2], kept["storm"][1], kept["base_m3s"][1] = (0.8, 0.2), 1, river / 2
    return kept, common


def assimilate(kept: Rows, common: Rows, basins: Rows, events: Floats) -> Rows:
    """Take events in order of time, changing `kept` and `common`. Each is a time, a source and a value.

    The source is the number of a gauge, or one of the events that are no readings.
    """
    verdicts, lakes = np.zeros(len(events), VERDICT), np.empty(8 * MOST_KEPT + 1, EXPLANATION)
    branches, work = np.empty(_BRANCHES, _BRANCH), np.empty(1, _WORK)
    _assimilate(kept, common, basins, _PRIORS, events, verdicts, lakes, branches, work)
    return verdicts


@compiled
def _assimilate(
    kept: Rows,
    common: Rows,
    basins: Rows,
    priors: Rows,
    events: Floats,
    verdicts: Rows,
    lakes: Rows,
    branches: Rows,
    works: Rows,
) -> None:
    c, basin, p, work = common[0], basins[0], priors[0], works[0]
    noted = 0
    for at in range(len(events)):
        now_s, gauge, y = events[at, 0], int(events[at, 1]), events[at, 2]
        if gauge < 0:
            _take_news(kept, c, basin, p, gauge, now_s, y)
            continue
        parents = _branch_lake(kept, lakes, c, basin, p, gauge, now_s, y)
        count = _branch_gauge(lakes, parents, branches, c, basin, p, gauge, now_s, y, work)
        c.kept = _reduce(lakes, branches, count, kept, c, basin, p, gauge, now_s, y, work)
        if c.read_s[gauge] > _NEVER:
            _learn_resolution(c, gauge, abs(y - c.value[gauge]))
        if basin.measures[gauge] != FLOW_IN:
            _judge(kept, c, basin, p, now_s)
            c.watched_s = now_s
        span_s = now_s - c.time_s if c.time_s > _NEVER else 0.0
        c.span_s += span_s
        memory = span_s / max(min(c.span_s, p.filling_h * _HOUR_S), span_s, 1.0)
        for index in range(c.kept):
            e = kept[index]
            net_m3s = e.mean[INFLOW] - e.mean[SEEPAGE]
            e.filling_m3s += memory * (net_m3s - e.filling_m3s)
            e.swing_m3s += memory * (abs(net_m3s - e.filling_m3s) - e.swing_m3s)
            e.river_m3 += (e.mean[INFLOW] + e.mean[LOSS] - _outflow_m3s(e, basin)) * span_s
            e.upset |= e.lake != HOLDING
            spilt_m3s = e.mean[WEIR] * _spill(e, basin, e.mean[VOLUME])[0]
            if spilt_m3s <= p.spill_share * max(e.mean[INFLOW], basin.typical_m3s / 2):
                e.held_s = now_s
        c.time_s, c.read_s[gauge], c.value[gauge] = now_s, now_s, y
        # Gauges that read at once are judged together, since one may bear out another.
        if at + 1 == len(events) or events[at + 1, 0] > now_s:
            for row in range(noted, at + 1):
                if events[row, 1] >= 0:
                    _note(verdicts[row], kept, c, basin, p, int(events[row, 1]), events[row, 2], work)
            noted = at + 1


@compiled
def _learn_resolution(c: Row, gauge: int, change: float) -> None:
    # A lake that moves steadily shows it only in how the gauge's steps differ.
    for step in (change, abs(change - c.change[gauge])):
        if step > 1e-9 and not 0 < c.resolution[gauge] < step:
            c.resolution[gauge] = step
    if 0 < change < c.coarse[gauge] - 1e-6:
        c.coarse[gauge] = 0.0
    if change > 0 and c.change[gauge] == 0:
        if abs(change - c.jump[gauge]) < 1e-6:
            c.coarse[gauge] = c.resolution[gauge] = change
        c.jump[gauge] = change
    c.change[gauge] = change


@compiled
def _note(verdict: Row, kept: Rows, c: Row, basin: Row, p: Priors, gauge: int, y: float, work: Row) -> None:
    """What the likeliest explanation makes of the reading that has just been taken.

    The forecast learns the river from the gains. Each is one explanation's own, so that a change of mind
    about the level never passes for inflow.
    """
    best, level = kept[_likeliest(kept, c.kept)], basin.measures[gauge] == LEVEL
    verdict.modes, verdict.losing = best.modes[gauge], best.lake != HOLDING
    verdict.level_m = _level_m(basin, best.mean[VOLUME])
    verdict.level_sd_m = math.sqrt(max(best.cov[VOLUME, VOLUME], 0)) / _area_m2(basin, best.mean[VOLUME])
    usual_m3s = 2 * (best.mean[INFLOW] + best.mean[SEEPAGE] + basin.typical_m3s)
    strays = abs(best.mean[LAKE_STATES + 2 * gauge]) >= usual_m3s
    if basin.measures[gauge] == FLOW_OUT:
        strays = y >= usual_m3s + 2 * _outflow_m3s(best, basin)
    verdict.shifted = abs(best.step[gauge]) >= p.step_m if level else strays
    if best.mode[gauge] in (STUCK, FROZEN):
        verdict.stuck_since_s = best.since_s[gauge]
        verdict.left_behind = _left_behind(best, basin, p, gauge, work)
    verdict.gain_m3 = best.river_m3 if best.upset else best.mean[VOLUME] - best.marked_m3
    if level and best.mode[gauge] not in (WILD, MOVING) and not verdict.left_behind:
        for index in range(c.kept):
            e = kept[index]
            e.marked_m3, e.river_m3, e.upset = e.mean[VOLUME], 0.0, e.lake != HOLDING


@compiled
def _likeliest(kept: Rows, count: int) -> int:
    best = 0
    for index in range(count):
        if kept[index].weight > kept[best].weight:
            best = index
    return best


# The lake


@compiled
def _segment(table: Floats, points: int, value: float) -> int:
    low, high = 0, points - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if table[middle] <= value else (low, middle)
    return low


@compiled
def _area_m2(basin: Row, volume_m3: float) -> float:
    row = _segment(basin.volumes_m3, basin.points, volume_m3)
    rise_m = basin.levels_m[row + 1] - basin.levels_m[row]
    return float((basin.volumes_m3[row + 1] - basin.volumes_m3[row]) / rise_m)


@compiled
def _level_m(basin: Row, volume_m3: float) -> float:
    row = _segment(basin.volumes_m3, basin.points, volume_m3)
    return float(basin.levels_m[row] + (volume_m3 - basin.volumes_m3[row]) / _area_m2(basin, volume_m3))


@compiled
def _volume_m3(basin: Row, level_m: float) -> float:
    row = _segment(basin.levels_m, basin.points, level_m)
    area_m2 = _area_m2(basin, basin.volumes_m3[row])
    return float(basin.volumes_m3[row] + (level_m - basin.levels_m[row]) * area_m2)


@compiled
def _spill(e: Row, basin: Row, volume_m3: float) -> tuple[float, float]:
    """The head to the power 1.5, and how the spill grows with the volume."""
    head_m = max(_level_m(basin, volume_m3) - e.mean[CREST], 0.0)
    root = math.sqrt(head_m)
    return head_m * root, 1.5 * max(e.mean[WEIR], 0.0) * root / _area_m2(basin, volume_m3)


@compiled
def _outflow_m3s(e: Row, basin: Row) -> float:
    return float(e.mean[SEEPAGE] + e.mean[LOSS] + e.mean[WEIR] * _spill(e, basin, e.mean[VOLUME])[0])


@compiled
def _chance(per_h: float, hours: float) -> float:
    return min(per_h * hours, 0.2)


@compiled
def _forget(e: Row, state: int, mean: float, sd: float) -> None:
    for other in range(_STATES):
        e.cov[state, other] = e.cov[other, state] = 0.0
    e.mean[state], e.cov[state, state] = mean, sd * sd


@compiled
def _change_flow(e: Row, state: int, mean: float, sd: float, span_s: float) -> None:
    """At some time in the step just taken. `span_s` is the volume that 1 m3/s of it gives in a whole step."""
    e.mean[state] += mean
    e.mean[VOLUME] += mean * span_s / 2
    e.cov[state, state] += sd * sd
    e.cov[VOLUME, state] += sd * sd * span_s / 2
    e.cov[state, VOLUME] += sd * sd * span_s / 2
    e.cov[VOLUME, VOLUME] += (sd * sd / 3 + mean * mean / 12) * span_s * span_s


@compiled
def _change_growth(e: Row, mean: float, sd: float, hours: float) -> None:
    """Likewise for the growth of the loss, which reaches the volume through the loss."""
    states, reach = (GROWTH, LOSS, VOLUME), (1.0, hours, -hours * hours * _HOUR_S / 2)
    for row in range(3):
        e.mean[states[row]] += mean * reach[row] / (row + 1)
        for column in range(3):
            shared = (sd * sd + mean * mean) / (row + column + 1) - mean * mean / (row + 1) / (column + 1)
            e.cov[states[row], states[column]] += shared * reach[row] * reach[column]


@compiled
def _advance(e: Row, basin: Row, p: Priors, hours: float) -> float:
    """Carry the water balance on. Returns the volume that 1 m3/s more would have left in the lake."""
    x, cov, seconds = e.mean, e.cov, hours * _HOUR_S
    states = LAKE_STATES + 2 * basin.gauges
    time_h = p.growth_times_h[e.lake - BREACH] if e.lake >= BREACH else 0.0
    growing_h = min(hours, 2 * time_h)
    loss_m3s = max(x[LOSS] + x[GROWTH] * growing_h / 2, 0.0)
    net_m3s = x[INFLOW] - x[SEEPAGE] - loss_m3s
    # Implicit in the spill, since a small lake settles over its crest within one step.
    head, slope = _spill(e, basin, x[VOLUME])
    volume_m3 = x[VOLUME] + seconds * max(net_m3s, 0.0)
    late = 1 - 0.5 / max(1.0, seconds * _spill(e, basin, volume_m3)[1])
    mean_head, damping = 0.0, 1.0
    for _ in range(6):
        end_head, end_slope = _spill(e, basin, volume_m3)
        mean_head, damping = (1 - late) * head + late * end_head, 1 / (1 + seconds * late * end_slope)
        change_m3 = (x[VOLUME] + seconds * (net_m3s - x[WEIR] * mean_head) - volume_m3) * damping
        volume_m3 += change_m3
        if abs(change_m3) < 1:
            break
    by_crest = _spill(e, basin, volume_m3)[1] * _area_m2(basin, volume_m3)
    span_s, memory = seconds * damping, (1 - seconds * (1 - late) * slope) * damping
    for _ in range(2):  # the rows, and after a transposition the columns
        for j in range(states):
            flows = cov[INFLOW, j] - cov[SEEPAGE, j] - mean_head * cov[WEIR, j] - cov[LOSS, j]
            flows += by_crest * cov[CREST, j]
            cov[VOLUME, j] = memory * cov[VOLUME, j] + span_s * (flows - cov[GROWTH, j] * growing_h / 2)
            cov[LOSS, j] += growing_h * cov[GROWTH, j]
        for j in range(states):
            for i in (VOLUME, LOSS):
                if j > i or (j < i and j != VOLUME):
                    cov[i, j], cov[j, i] = cov[j, i], cov[i, j]
    x[LOSS] = max(x[LOSS] + x[GROWTH] * growing_h, 0.0)
    if volume_m3 < min(x[VOLUME], 0.0):  # an empty lake loses nothing
        volume_m3, x[LOSS], x[GROWTH] = min(x[VOLUME], 0.0), 0.0, 0.0
    x[VOLUME] = volume_m3

    river_m3s = max(x[INFLOW], 0.0) + 0.2 * basin.typical_m3s
    walk_m3s = p.river_walk * river_m3s + p.storm_walk * max(x[INFLOW] - 0.8 * e.base_m3s, 0.0) * e.storm
    _change_flow(e, INFLOW, 0.0, min(walk_m3s * math.sqrt(hours), 1.5 * river_m3s), span_s)
    seepage_sd = p.seepage_walk * (abs(x[SEEPAGE]) + basin.typical_m3s) * math.sqrt(hours)
    _change_flow(e, SEEPAGE, 0.0, seepage_sd, -span_s)
    if mean_head > 0:
        weir_sd = min(p.weir_walk * math.sqrt(hours), 0.5) * (x[WEIR] + 0.1 * basin.weir)
        _change_flow(e, WEIR, 0.0, weir_sd, -span_s * mean_head)
    if e.lake == LOSING:
        _change_flow(e, LOSS, 0.0, p.river_walk * x[LOSS] * math.sqrt(hours), -span_s)
    elif e.lake >= BREACH:
        least = p.growths[e.lake - BREACH] * basin.breach_m3s
        variance = x[GROWTH] ** 2 + (x[LOSS] / time_h) ** 2 / 4 + least**2 / 4
        _change_growth(e, 0.0, math.sqrt(variance * min(hours / time_h, 1.0) / 2), growing_h)
        # Or its estimate would ring, when readings are further apart than it takes to change.
        _change_flow(e, LOSS, 0.0, 0.4 * loss_m3s * min(hours / time_h, 1.0), -span_s)
    return span_s


@compiled
def _end_loss(e: Row, basin: Row, p: Priors, hours: float) -> None:
    """It stops within the coming step. After a breach, the river goes through the gap."""
    lost_m3 = min(e.mean[LOSS] * hours * _HOUR_S, max(e.mean[VOLUME], 0.0))
    e.mean[VOLUME] -= lost_m3 / 3
    e.cov[VOLUME, VOLUME] += (lost_m3 / 3) ** 2
    if e.lake != LOSING and e.seen_s >= e.onset_s:
        _forget(e, WEIR, basin.weir, basin.weir)
        head_m = (max(e.mean[INFLOW] - e.mean[SEEPAGE], 0.0) / basin.weir) ** (2 / 3)
        e.crest = CUT
        _forget(e, CREST, _level_m(basin, e.mean[VOLUME]) - head_m, p.crest_m)
    _forget(e, LOSS, 0.0, 0.0)
    _forget(e, GROWTH, 0.0, 0.0)
    # One that no gauge has shown is judged by the water that has gone.
    e.sudden = e.lake >= BREACH and e.seen_s < e.onset_s
    e.lake = BURST if e.sudden else HOLDING


@compiled
def _copy(source: Rows, index: int, lakes: Rows, count: int, chance: float) -> int:
    """Adds a branch, and returns the new count. With no room left, the last is written over."""
    count = min(count, len(lakes) - 2)
    lakes[count] = source[index]
    lakes[count].weight *= chance
    return count + 1


@compiled
def _split(lakes: Rows, at: int, count: int, chance: float) -> int:
    """Adds a branch that takes this share of another's weight."""
    count = _copy(lakes, at, lakes, count, chance)
    lakes[at].weight *= 1 - chance
    return count


@compiled
def _branch_lake(
    kept: Rows, lakes: Rows, c: Row, basin: Row, p: Priors, gauge: int, now_s: float, y: float
) -> int:
    """Fills `lakes` with all that the lake may have done since the last reading. Returns their number."""
    hours = (now_s - c.time_s) / _HOUR_S if c.time_s > _NEVER else 0.0
    n, most = _ZERO, kept[_likeliest(kept, c.kept)].weight
    measures, offset = basin.measures[gauge], LAKE_STATES + 2 * gauge
    for index in range(c.kept):
        before = kept[index]
        # A rare event on top of an unlikely explanation would be dropped at once.
        likely = before.weight > 0.01 * most
        if hours <= 0:
            n = _copy(kept, index, lakes, n, 1.0)
            if likely and measures == LEVEL:
                n = _branch_collapse(lakes, n - 1, n, c, basin, p, gauge, now_s, y)
            continue
        ends = 0.5 if before.lake == BURST else 0.0
        if before.lake == LOSING:
            ends = _chance(p.loss_change_per_h, hours)
        elif before.lake >= BREACH:
            ends = hours / (6 * p.growth_times_h[before.lake - BREACH])
            # A torrent does not stop from one minute to the next.
            torrent = _outflow_m3s(before, basin) - before.mean[INFLOW] > 0.3 * basin.breach_m3s
            ends = min(ends**2 if torrent else ends, 0.7)
        if before.lake >= BREACH and before.seen_s < before.onset_s and measures != LEVEL:
            ends = 0.0
        if ends > 0:
            n = _copy(kept, index, lakes, n, ends)
            _end_loss(lakes[n - 1], basin, p, 0.0 if before.lake == BURST else hours)
            _advance(lakes[n - 1], basin, p, hours)
        if ends < 1:
            n = _copy(kept, index, lakes, n, 1 - ends)
            if before.lake == BURST:  # it is not quite over
                tail_m3s = (before.onset_m3 - before.mean[VOLUME]) / max(c.time_s - before.onset_s, 600.0)
                _forget(lakes[n - 1], LOSS, max(tail_m3s, 0.0) / 4, tail_m3s / 2)
                lakes[n - 1].lake = BREACH + 2
            stays, span_s = n - 1, _advance(lakes[n - 1], basin, p, hours)
            # A rise cannot explain a level that is too low, though the tail of its Gaussian would.
            expected_m = _level_m(basin, lakes[stays].mean[VOLUME]) + lakes[stays].mean[offset]
            rises = measures == LEVEL and y > expected_m
            n = _branch_events(lakes, n, before, basin, p, hours, span_s, likely, rises, measures)
            if likely and c.watched_s > _NEVER:
                n = _branch_losses(lakes, stays, n, before, c, basin, p, now_s, span_s)
            if likely and measures == LEVEL:
                n = _branch_collapse(lakes, stays, n, c, basin, p, gauge, now_s, y)
            if likely and rises:
                n = _branch_return(lakes, stays, n, c, basin, p, gauge, now_s, y)
    for index in range(n * (measures == LEVEL)):
        e = lakes[index]
        if e.level_s == 0 and e.seen_s < 0:
            # The crest has held the guess at its volume, as if it were known.
            _forget(e, VOLUME, _volume_m3(basin, y), basin.volumes_m3[basin.points - 1] / 2)
    return n


@compiled
def _branch_events(
    lakes: Rows,
    n: int,
    before: Row,
    basin: Row,
    p: Priors,
    hours: float,
    span_s: float,
    likely: bool,
    rises: bool,
    measures: int,
) -> int:
    """Adds what may have begun during the step that the last of `lakes` has just taken."""
    at = n - 1
    e = lakes[at]
    if e.storm and before.weight > 1e-4:
        calms = min(hours / p.storm_h, 0.7)
        n = _split(lakes, at, n, calms)
        lakes[n - 1].storm = 0
    if e.lake >= BREACH and before.weight > 1e-5:
        for rate in (e.lake - BREACH - 1, e.lake - BREACH + 1):
            if 0 <= rate < len(p.growths):
                n = _split(lakes, at, n, _chance(0.1 / p.growth_times_h[e.lake - BREACH], hours))
                lakes[n - 1].lake = BREACH + rate
    if not likely:
        return n

    river_m3s = max(e.mean[INFLOW], basin.typical_m3s)
    for size in range(len(p.storms) if rises or measures == FLOW_IN else 1):
        n = _split(lakes, at, n, _chance(p.storm_per_h[size], hours))
        rise_m3s = p.storms[size] * river_m3s
        lakes[n - 1].storm, lakes[n - 1].base_m3s = 1, e.base_m3s if e.storm else e.mean[INFLOW]
        _change_flow(lakes[n - 1], INFLOW, rise_m3s, 0.6 * rise_m3s, span_s)
    volume_m3 = e.mean[VOLUME]
    level_m = _level_m(basin, volume_m3)
    for gauge in range(basin.gauges * rises):
        # An inflow gauge that was disbelieved may have been right: a great lake is slow to show a flood.
        offset = LAKE_STATES + 2 * gauge
        if basin.measures[gauge] == FLOW_IN and e.mean[offset] > basin.typical_m3s:
            n = _split(lakes, at, n, _chance(p.was_right_per_h, hours))
            new = lakes[n - 1]
            new.storm, new.base_m3s, new.step[gauge] = 1, e.mean[INFLOW], 0.0
            _change_flow(new, INFLOW, e.mean[offset], p.rating * e.mean[offset], span_s)
            _forget(new, offset, 0.0, 0.1 * basin.typical_m3s)
    if rises:
        n = _split(lakes, at, n, _chance(p.slide_per_h, hours))
        lakes[n - 1].cov[VOLUME, VOLUME] += (p.slide_m * _area_m2(basin, volume_m3)) ** 2
        lakes[n - 1].upset = lakes[n - 1].sudden = 1
    # A crest is found only by water that stands higher than it has been seen to before.
    rise_m = level_m - max(_level_m(basin, before.mean[VOLUME]), e.top_m)
    below = e.mean[CREST] - 0.8 * basin.height_m < level_m < e.mean[CREST] - 1
    if e.crest == LISTED and rise_m > 0 and below and e.level_s > 0:
        gross = max((e.mean[CREST] - level_m) / basin.height_m - p.low_crest_within, 0.0)
        per_height = p.low_crest * math.exp(-gross / p.low_crest_fades) * _steadiness(before, basin, p)
        n = _split(lakes, at, n, _chance(per_height, rise_m / basin.height_m))
        lakes[n - 1].crest = LOWER
        _forget(lakes[n - 1], CREST, level_m - rise_m / 2, rise_m / 2 + 0.03)
        _forget(lakes[n - 1], WEIR, basin.weir, basin.weir)
    return n


@compiled
def _steadiness(e: Row, basin: Row, p: Priors) -> float:
    """From 0 to 1. With no outflow gauge, only a lake that has been rising can show that it begins to spill.

    Any other may have stopped with its river, though a spill would explain its stillness better.
    """
    last = basin.measures[basin.gauges - 1]  # levels come first, and outflows last
    net_m3s = e.mean[INFLOW] - e.mean[SEEPAGE]
    variance = e.cov[INFLOW, INFLOW] + e.cov[SEEPAGE, SEEPAGE] - 2 * e.cov[INFLOW, SEEPAGE]
    rising = min(net_m3s, e.filling_m3s) > 0 and net_m3s**2 > 4 * variance
    if last != LEVEL or not rising:
        return 1.0 if rising or last == FLOW_OUT else 0.0
    if e.swing_m3s > p.steady * e.filling_m3s:
        return 0.0
    in_flood = min(2 * basin.typical_m3s / net_m3s, 1.0)
    return float(in_flood * min(net_m3s / e.filling_m3s, e.filling_m3s / net_m3s)) ** 2


@compiled
def _branch_losses(
    lakes: Rows,
    at: int,
    n: int,
    before: Row,
    c: Row,
    basin: Row,
    p: Priors,
    now_s: float,
    span_s: float,
) -> int:
    """Likewise for the losses of water that may have begun in `lakes[at]`."""
    e, first, hours = lakes[at], n, (now_s - c.time_s) / _HOUR_S
    volume_m3, seen = e.mean[VOLUME], False
    for other in range(basin.gauges):
        seen |= basin.measures[other] != FLOW_IN and e.mode[other] not in (STUCK, FROZEN)
    if e.lake < BREACH and seen:
        per_h = p.loss_change_per_h if e.lake == LOSING or e.crest == CUT else p.loss_per_h
        per_h = p.announced_loss_per_h if now_s < c.drawdown_until_s else per_h
        tail = e.crest == CUT and now_s - e.seen_s < p.tail_h * _HOUR_S  # the gap is still being cut
        known_m3s = max(c.planned_m3s, tail * min(p.tail_loss * basin.breach_m3s, p.ebbed * e.peak_m3s))
        for size in range(len(p.losses) + (known_m3s > 0)):
            known = size == len(p.losses)
            n = _split(lakes, at, n, _chance(p.announced_loss_per_h if known else per_h / 2, hours))
            most_m3s = max(volume_m3, 0.0) / (p.loss_empties_h * _HOUR_S) + basin.typical_m3s
            loss_m3s = known_m3s if known else min(p.losses[size] * basin.breach_m3s, most_m3s)
            _change_flow(lakes[n - 1], LOSS, loss_m3s * (e.lake == HOLDING), loss_m3s, -span_s)
            lakes[n - 1].lake = LOSING
    per_h = _breach_per_h(e, basin, p)
    for rate in range(max(e.lake - BREACH + 1, 0), len(p.growths) * seen):
        n = _split(lakes, at, n, _chance(per_h, hours) / len(p.growths))
        growing_h = min(hours, 3 * p.growth_times_h[rate])
        growth = min(p.growths[rate] * basin.breach_m3s, 2 * max(volume_m3, 0.0) / _HOUR_S / growing_h**2)
        _change_growth(lakes[n - 1], growth, 0.8 * growth, growing_h)
        lakes[n - 1].lake = BREACH + rate
    for index in range(first, n):
        if e.lake == HOLDING or (e.lake == LOSING and lakes[index].lake != LOSING):
            lakes[index].onset_s, lakes[index].onset_m3 = c.watched_s, before.mean[VOLUME]
        lakes[index].shown *= BREACH <= e.lake == lakes[index].lake - 1
    return n


@compiled
def _breach_per_h(e: Row, basin: Row, p: Priors) -> float:
    if e.lake >= BREACH:
        return p.quickens_per_h
    if e.crest != CUT and _level_m(basin, e.mean[VOLUME]) > e.mean[CREST]:
        return p.overflow_breach_per_h
    return p.second_breach_per_h if e.crest == CUT or e.lake == LOSING else p.breach_per_h


@compiled
def _branch_collapse(
    lakes: Rows, at: int, n: int, c: Row, basin: Row, p: Priors, gauge: int, now_s: float, y: float
) -> int:
    """Adds a breach of just the size that a low level asks for: one that goes on, and one that is over.

    Every order of magnitude is as likely as any other, so no fall is too great to be believed.
    """
    e = lakes[at]
    volume_m3 = e.mean[VOLUME]
    lost_m3 = volume_m3 - max(_volume_m3(basin, y - e.mean[LAKE_STATES + 2 * gauge]), 0.0)
    # If this gauge has been disbelieved, it may have been right all along, and the others stuck.
    doubted = e.mode[gauge] in (WILD, STUCK, FROZEN)
    unseen_s = min(e.level_s, e.since_s[gauge] - 60) if doubted else c.read_s[gauge]
    unseen_s = e.level_s if unseen_s <= _NEVER else unseen_s
    span_s = max(now_s - unseen_s, 60.0)
    noise_m3 = math.sqrt(e.noise[gauge] * _area_m2(basin, volume_m3) ** 2 + max(e.cov[VOLUME, VOLUME], 0.0))
    if e.level_s == 0 or lost_m3 < max(
        3 * noise_m3, 0.1 * basin.breach_m3s * min(span_s, p.burst_h * _HOUR_S)
    ):
        return n
    loss_m3s, chance = lost_m3 / span_s, _chance(_breach_per_h(e, basin, p), span_s / _HOUR_S)
    needs_s = min(max(volume_m3 / (p.burst_flows * basin.breach_m3s), 0.3 * _HOUR_S), p.burst_h * _HOUR_S)
    # Only one that has emptied the lake is over within minutes.
    gone = lost_m3 / volume_m3
    over = min(span_s / needs_s, 1.0) ** 2 * min(gone * max(1.0, 10 * (span_s / _HOUR_S) ** 2), 1.0)
    over *= e.lake < BREACH
    # The faster it would empty the lake, the rarer it is.
    chance *= p.collapse_share / (1 + loss_m3s * p.quickest_h * _HOUR_S / volume_m3) ** 2
    if e.lake >= BREACH and e.seen_s >= e.onset_s and not doubted:  # its walls cave in
        chance = max(chance, _chance(p.caves_in, span_s / _HOUR_S / p.growth_times_h[e.lake - BREACH]))
    for ended in range(1 + (over > 0)):
        n = _split(lakes, at, n, chance * (over if ended else 1 - over / 2))
        new = lakes[n - 1]
        new.lake, new.sudden = BURST if ended else BREACH + (3 if span_s < _HOUR_S else 2), 1
        new.mean[VOLUME], new.shown = volume_m3 - lost_m3, 0
        new.cov[VOLUME, VOLUME] += (lost_m3 / 2) ** 2
        if not ended:
            _forget(new, LOSS, e.mean[LOSS] + 1.5 * loss_m3s, 0.5 * loss_m3s)
            growth = loss_m3s * _HOUR_S / max(span_s, 600.0)
            _forget(new, GROWTH, growth / 2, growth)
        if e.lake < BREACH:
            new.onset_s, new.onset_m3 = unseen_s, volume_m3
        for other in range(basin.gauges):
            if basin.measures[other] == LEVEL and other != gauge and c.read_s[other] > now_s - span_s / 4:
                new.weight *= 1.0 if e.mode[other] in (STUCK, FROZEN) else p.stuck_unnoticed
                new.mode[other], new.held[other], new.since_s[other] = STUCK, c.value[other], now_s
    return n


@compiled
def _branch_return(
    lakes: Rows, at: int, n: int, c: Row, basin: Row, p: Priors, gauge: int, now_s: float, y: float
) -> int:
    """Adds that there was no breach, when its only witness is back where it stood before.

    That explanation was dropped while the level fell, and no lake refills so fast.
    """
    e = lakes[at]
    read_m3 = _volume_m3(basin, y - e.mean[LAKE_STATES + 2 * gauge])
    inflow_m3 = (e.mean[INFLOW] + basin.typical_m3s) * (now_s - e.start_s)
    lost_m3 = e.start_m3 - e.mean[VOLUME]
    if e.breaches == 0 or e.witnesses != 1 << gauge or min(lost_m3, read_m3 - e.mean[VOLUME]) < 2 * inflow_m3:
        return n
    n = _split(lakes, at, n, p.returns)
    new = lakes[n - 1]
    new.lake, new.breaches, new.witnesses, new.seen_s = HOLDING, e.breaches - 1, 0, _NEVER
    new.upset = new.sudden = 1
    _forget(new, VOLUME, e.start_m3, inflow_m3 + p.step_m * _area_m2(basin, e.start_m3))
    _forget(new, LOSS, 0.0, 0.0)
    _forget(new, GROWTH, 0.0, 0.0)
    if e.crest == CUT:
        new.crest = LISTED
        _forget(new, CREST, c.crest_m, p.crest_m)
    return n


@compiled
def _take_news(kept: Rows, c: Row, basin: Row, p: Priors, what: int, now_s: float, value: float) -> None:
    """What people said: for a drawdown `value` is its end, and for a moved gauge its number."""
    for index in range(c.kept):
        e = kept[index]
        if what == GAUGE_MOVED:
            gauge = int(value)
            if e.step[gauge] != 0:
                e.weight, e.step[gauge] = e.weight * 1e4, 0.0
        elif what == NEW_CREST:
            e.crest = LISTED
            _forget(e, CREST, value, p.crest_m)
            _forget(e, WEIR, basin.weir, 1.5 * basin.weir)
        elif what == NEW_SEEPAGE:
            # More is a planned loss, which may start late and fall short.
            change_m3s = min(value - c.seepage_m3s, 0.0)
            e.mean[SEEPAGE] = max(e.mean[SEEPAGE] + change_m3s, 0.0)
            e.cov[SEEPAGE, SEEPAGE] += change_m3s**2
    if what == GAUGE_MOVED:
        c.moving_until_s[int(value)] = now_s + 6 * _HOUR_S
    elif what == NEW_CREST:
        c.crest_m = value
    elif what == DRAWDOWN:
        c.drawdown_until_s = max(c.drawdown_until_s, value)
    elif what == NEW_SEEPAGE:
        c.planned_m3s, c.seepage_m3s = max(value - c.seepage_m3s, 0.0), min(value, c.seepage_m3s)


# The gauges


@compiled
def _expect(e: Row, basin: Row, gauge: int, y: float, work: Row) -> tuple[float, float, float]:
    """What a sound gauge would read, its variance without noise, and the unit of its noise.

    Leaves in `work.shared` the covariance of each state with that reading.
    """
    x, offset = e.mean, LAKE_STATES + 2 * gauge
    by_volume = by_inflow = by_weir = by_loss = by_crest = 0.0
    if basin.measures[gauge] == LEVEL:
        level_m = _level_m(basin, x[VOLUME])
        expected, by_own, unit = level_m + x[offset] + x[offset + 1], 1.0, 1.0
        # The secant, so that a great change lands on the storage curve.
        gap_m = y - expected
        far = abs(gap_m) > 0.01
        gap_m3 = _volume_m3(basin, level_m + gap_m) - x[VOLUME]
        by_volume = gap_m / gap_m3 if far else 1 / _area_m2(basin, x[VOLUME])
    else:
        gain = max(1 + x[offset + 1], 0.3)
        if basin.measures[gauge] == FLOW_IN:
            by_own, by_inflow = x[INFLOW], gain
        else:
            head, slope = _spill(e, basin, x[VOLUME])
            by_own, by_volume, by_weir, by_loss = x[WEIR] * head + x[LOSS], gain * slope, gain * head, gain
            by_crest = -by_volume * _area_m2(basin, x[VOLUME])
        expected = gain * by_own + x[offset]
        unit = max(expected, 0.0) + 0.3 * basin.typical_m3s
    shared, cov = work.shared, e.cov
    for j in range(LAKE_STATES + 2 * basin.gauges):
        lake = by_volume * cov[VOLUME, j] + by_inflow * cov[INFLOW, j] + by_weir * cov[WEIR, j]
        lake += by_crest * cov[CREST, j]
        shared[j] = lake + by_loss * cov[LOSS, j] + cov[offset, j] + by_own * cov[offset + 1, j]
    variance = by_volume * shared[VOLUME] + by_inflow * shared[INFLOW] + by_weir * shared[WEIR]
    variance += by_crest * shared[CREST]
    variance += by_loss * shared[LOSS] + shared[offset] + by_own * shared[offset + 1]
    return expected, max(variance, 0.0), unit


@compiled
def _left_behind(e: Row, basin: Row, p: Priors, gauge: int, work: Row) -> bool:
    """Whether the water has plainly moved on from where the gauge is stuck."""
    expected, _, unit = _expect(e, basin, gauge, e.held[gauge], work)
    least = p.visible_m if basin.measures[gauge] == LEVEL else 0.3 * unit
    return bool(abs(expected - e.held[gauge]) > max(least, 5 * unit * math.sqrt(e.noise[gauge])))


@compiled
def _age_gauge(e: Row, basin: Row, p: Priors, gauge: int, hours: float) -> None:
    """Its errors wander between its readings."""
    offset = LAKE_STATES + 2 * gauge
    if basin.measures[gauge] != LEVEL:
        # Not an inflow's offset: with its rating, that would drift to make a flashy river look steady.
        if basin.measures[gauge] == FLOW_OUT:
            e.cov[offset, offset] += (0.01 * (basin.typical_m3s + abs(e.mean[offset]))) ** 2 * hours
        e.cov[offset + 1, offset + 1] += min(hours, 24.0) * (0.03 * p.rating) ** 2
        return
    if basin.datum[gauge] >= p.datum_m:  # it drifts against the leading gauge
        e.cov[offset, offset] += p.drift * e.wander[gauge] * hours
    left = math.exp(-hours / p.wander_h)
    for j in range(LAKE_STATES + 2 * basin.gauges):
        e.cov[offset + 1, j] *= left
        e.cov[j, offset + 1] *= left
    e.mean[offset + 1] *= left
    wander = e.wander[gauge] + p.rough_wander * e.rough[gauge] * (e.mode[gauge] == ROUGH)
    e.cov[offset + 1, offset + 1] += wander * (1 - left * left)


@compiled
def _normal(error: float, variance: float) -> float:
    return math.exp(-0.5 * error * error / variance) / math.sqrt(2 * math.pi * variance)


@compiled
def _fit(e: Row, shared: Floats, error: float, variance: float) -> float:
    """The likelihood of a reading, less what it would take a flow below zero to explain."""
    likelihood = _normal(error, variance)
    for state in (INFLOW, SEEPAGE, WEIR, LOSS):
        mean = e.mean[state] + shared[state] * error / variance
        if mean < 0 and likelihood > 0:
            left = max(e.cov[state, state] - shared[state] ** 2 / variance, 1e-12)
            likelihood *= math.erfc(-mean / math.sqrt(2 * left))
    return likelihood


@compiled
def _offer(
    branches: Rows, n: int, parent: int, mode: int, weight: float, noise: float, size: float, shift: float
) -> int:
    b = branches[min(n, len(branches) - 1)]
    b.parent, b.mode, b.weight, b.noise, b.size, b.shift = parent, mode, weight, noise, size, shift
    return min(n + 1, len(branches) - 1) if weight > 1e-200 else n


@compiled
def _branch_gauge(
    lakes: Rows,
    parents: int,
    branches: Rows,
    c: Row,
    basin: Row,
    p: Priors,
    gauge: int,
    now_s: float,
    y: float,
    work: Row,
) -> int:
    """Fills `branches` with all that the gauge may have done, each weighed by its reading."""
    first, level = c.read_s[gauge] <= _NEVER, basin.measures[gauge] == LEVEL
    hours = 0.0 if first else (now_s - c.read_s[gauge]) / _HOUR_S
    moves = _chance(p.move_per_h if level else p.flow_move_per_h, hours)
    moves *= p.inflow_moves if basin.measures[gauge] == FLOW_IN else 1.0
    moves = 0.1 if (first and basin.datum[gauge] >= p.datum_m) or now_s < c.moving_until_s[gauge] else moves
    n, shared = _ZERO, work.shared
    working = evidence = 1e-300  # the weight of the explanations in which it is not stuck, before and after
    for index in range(parents):
        e = lakes[index]
        _age_gauge(e, basin, p, gauge, hours)
        e.noise[gauge] = max(e.noise[gauge], min(c.coarse[gauge], p.coarsest_m) ** 2 / 12 * level)
        expected, spread, unit = _expect(e, basin, gauge, y, work)
        error, mode, noise = y - expected, e.mode[gauge], e.noise[gauge] * unit * unit
        # What it does next, if it does not stay as it is.
        stays, again = 0.0, p.wild_again * (0.2 + 0.8 * math.exp(-hours))
        if mode == ROUGH:
            stays = math.exp(-hours / p.rough_h)
        elif mode == MOVING:
            stays = 0.8 * math.exp(-hours / p.move_h) if level else math.exp(-hours / p.flow_move_h)
        elif mode == WILD:
            stays = again
        stuck, from_n = mode in (STUCK, FROZEN), n
        leaves = e.weight * (_chance(0.05, hours) if stuck else 1 - stays)
        if stuck and level and e.crest == CUT and y < e.held[gauge] - p.step_m:
            leaves *= p.stuck_unnoticed  # a sensor that was left dry cannot follow the water down
        fit = (1 - p.outlier) * _fit(e, shared, error, spread + noise)
        n = _offer(branches, n, index, SOUND, leaves * fit, noise, 0.0, 0.0)
        fit = p.outlier * _fit(e, shared, error, spread + 16 * noise)
        n = _offer(branches, n, index, SOUND, leaves * fit, 16 * noise, 0.0, 0.0)
        if e.sudden:
            continue
        # Any size of error is as likely as any other, over four orders of magnitude.
        wild = 1 / (20 * (abs(error) + min(math.sqrt(spread), unit) + 0.1 * unit))
        if level and e.level_s == 0:  # with no level believed yet, no value is wilder than another
            wild = min(wild, _normal(0.0, spread + noise))
        # Waves and wild readings go both ways.
        onward = (
            level and mode != SOUND and error * (y - c.value[gauge]) > 0 and error * e.surprise[gauge] > 0
        )
        gathers = onward and error < 3 * (c.value[gauge] - expected) < 0  # as a breach does
        swings = p.onward**2 if gathers else p.onward if onward else 1.0
        chance = again if mode == WILD else 0.01 if first else 10 * p.wild if mode != SOUND else p.wild
        chance += p.wild_high_per_h * min(hours, 6.0) * (level and error > 0)
        n = _offer(branches, n, index, WILD, e.weight * chance * swings * wild, 0.0, 0.0, 0.0)

        if mode == ROUGH:
            rough = e.rough[gauge] * unit * unit
            fit = _fit(e, shared, error, spread + rough)
            n = _offer(branches, n, index, ROUGH, e.weight * stays * swings * fit, rough, 0.0, 0.0)
        if abs(error) > 2 * math.sqrt(spread + noise):
            chance = _chance(p.rough_per_h, min(hours, p.rough_h))
            chance += 0.1 * math.exp(-hours) * (mode in (ROUGH, WILD, MOVING))
            for size in range(len(p.roughs)):
                rough = min(p.roughs[size] ** 2 * noise, (p.roughest_m * unit) ** 2)
                fit = _fit(e, shared, error, spread + rough) * p.rough_shares[size]
                n = _offer(branches, n, index, ROUGH, e.weight * chance * swings * fit, rough, 0.0, 0.0)
        scale = 1.0 if level else p.flow_move * max(basin.typical_m3s, 0.2 * unit)
        if mode == MOVING:  # the further it has gone, the less likely it is to go on
            stays /= 1 + ((e.step[gauge] + error) / (p.far_move_m if level else basin.breach_m3s)) ** 2
        for size in range(len(p.moves)):
            step = (p.moves[size] * scale) ** 2
            chance = (moves + 0.2 * stays * (mode == MOVING)) * p.move_shares[size]
            fit = _normal(error, spread + noise + step)
            n = _offer(branches, n, index, MOVING, e.weight * chance * fit, noise, step, 0.0)
        if mode == MOVING:
            # A side stream swells as smoothly as a breach does; a sensor that is handled does not.
            shift = 0.0 if level else e.stride[gauge]
            step = (e.stride[gauge] * (1 if level else 0.4)) ** 2
            step += 0 if level else min(hours, 1.0) ** 2 * (e.step[gauge] / 4) ** 2
            fit = _normal(error - shift, spread + noise + step)
            n = _offer(branches, n, index, MOVING, e.weight * 0.8 * stays * fit, noise, step, shift)
        if e.step[gauge] != 0:  # put back where it was
            step = (e.step[gauge] / 20) ** 2
            chance = _chance(1.0 if now_s - e.step_s[gauge] < 6 * _HOUR_S else 10 * p.move_per_h, hours)
            fit = _normal(error + e.step[gauge], spread + noise + step)
            n = _offer(branches, n, index, MOVING, e.weight * chance * fit, noise, step, -e.step[gauge])
        if not stuck:
            working += e.weight
            for branch in range(from_n, n):
                evidence += branches[branch].weight
    if not first:
        n = _branch_stuck(lakes, parents, branches, n, c, basin, p, gauge, hours, y, evidence / working, work)
    return n


@compiled
def _alone(basin: Row, gauge: int) -> bool:
    """Level gauges come first."""
    return bool(gauge == 0 and (basin.gauges == 1 or basin.measures[1] != LEVEL))


@compiled
def _branch_stuck(
    lakes: Rows,
    parents: int,
    branches: Rows,
    n: int,
    c: Row,
    basin: Row,
    p: Priors,
    gauge: int,
    hours: float,
    y: float,
    working: float,
    work: Row,
) -> int:
    """`working` is the likelihood of the reading from a gauge that is not stuck.

    Being stuck predicts a still lake better than any water balance can, so it is credited only with what
    a working gauge fails to explain, and with exact repeats that the gauge's noise makes unlikely.
    """
    level = basin.measures[gauge] == LEVEL
    for index in range(parents):
        e = lakes[index]
        mode = e.mode[gauge]
        stuck = mode in (STUCK, FROZEN)
        held = e.held[gauge] if stuck else c.value[gauge]
        noise = e.noise[gauge] * (1 if level else (abs(held) + 0.3 * basin.typical_m3s) ** 2)
        variance = noise * (1 + 1 / (e.count[gauge] + 1) if stuck else 2) + e.wander[gauge] * level
        if e.sudden or (level and e.level_s == 0) or (y - held) ** 2 > 50 * variance:
            continue
        per_h = p.stuck_per_h
        if (
            level
            and e.lake >= BREACH
            and e.onset_m3 > e.mean[VOLUME]
            and e.witnesses >> gauge & 1
            and mode != WILD
        ):
            per_h = p.dry_per_h
        elif basin.measures[gauge] == FLOW_OUT and e.lake != HOLDING:
            per_h = p.bypass_per_h
        chance = 1.0 if stuck else 0.1 if mode == WILD and y == held else _chance(per_h, hours)
        if level and e.lake >= BURST and e.witnesses > 0 and not e.witnesses >> gauge & 1:
            chance = max(chance, p.stuck_unnoticed)
        weight = e.weight * chance
        if level and e.lake >= BREACH and e.since_s[gauge] > e.onset_s and stuck and _alone(basin, gauge):
            # A surge at the outflow gauge alone does not prove that a level which still varies is wrong.
            weight *= 1.0 if e.witnesses >> gauge & 1 or y == held else p.coincidence
        fit = _normal(y - held, variance)
        # A lake that spills settles of itself.
        if fit < (1000 if e.lake == HOLDING and _spill(e, basin, e.mean[VOLUME])[0] > 0 else 20) * working:
            behind = stuck and _left_behind(e, basin, p, gauge, work)
            fit = (
                working * min(1.0, math.exp(4.5 - (y - held) ** 2 / variance / 2))
                if behind
                else min(fit, working)
            )
        if y == held and mode != STUCK and (level or y > 0):
            repeats = c.resolution[gauge] / math.sqrt(4 * math.pi * noise)
            if 0 < repeats < 0.5:
                n = _offer(branches, n, index, FROZEN, weight * fit / max(repeats, 0.2), 0.0, 0.0, 0.0)
                continue
        if basin.measures[gauge] != FLOW_IN or y == held:
            weight *= p.flickers if mode == FROZEN and y != held else 1.0
            n = _offer(branches, n, index, STUCK, weight * fit, 0.0, 0.0, 0.0)
    return n


@compiled
def _update(
    e: Row, b: Row, c: Row, basin: Row, p: Priors, gauge: int, now_s: float, y: float, work: Row
) -> None:
    """Let a copy of the branch's parent take the reading, in the branch's mode."""
    e.sudden = 0
    e.weight, offset = b.weight, LAKE_STATES + 2 * gauge
    states, was_stuck = LAKE_STATES + 2 * basin.gauges, e.mode[gauge] in (STUCK, FROZEN)
    if b.mode != e.mode[gauge] and not (was_stuck and b.mode in (STUCK, FROZEN)):
        e.since_s[gauge], e.count[gauge], e.held[gauge] = now_s, 0.0, c.value[gauge]
    e.mode[gauge], e.count[gauge] = b.mode, e.count[gauge] + 1
    e.modes[gauge] = (e.modes[gauge] << 3 | b.mode) & (1 << 3 * REMEMBERED) - 1
    if b.mode in (STUCK, FROZEN):
        e.held[gauge] += (y - e.held[gauge]) / (e.count[gauge] + 1)
    if b.mode == WILD:
        e.surprise[gauge] = math.copysign(1.0, y - _expect(e, basin, gauge, y, work)[0])
    if b.mode in (WILD, STUCK, FROZEN):
        return

    offset_before = e.mean[offset]
    e.cov[offset, offset] += b.size
    e.mean[offset] += b.shift
    expected, spread, unit = _expect(e, basin, gauge, y, work)
    shared, error, variance = work.shared, y - expected, spread + b.noise
    for i in range(states):
        e.mean[i] += shared[i] * error / variance
        for j in range(states):
            e.cov[i, j] -= shared[i] * shared[j] / variance
    for state in (INFLOW, SEEPAGE, WEIR, LOSS):
        if e.mean[state] < 0 and e.cov[state, state] > 1e-12:
            below = e.mean[state] / e.cov[state, state]
            for i in range(states):
                e.mean[i] -= below * e.cov[i, state]

    # The first level that is believed from a gauge sets its datum, which is no gain of water.
    e.upset |= basin.measures[gauge] == LEVEL and e.learnt[gauge] == _FIRST_LEARNT
    surprise = error / math.sqrt(variance)
    relearnt = b.noise / variance * (min(surprise * surprise, 25.0) - 1)
    if b.mode == MOVING:
        e.stride[gauge] = e.mean[offset] - offset_before
        if b.shift != 0 and b.shift == -e.step[gauge]:
            e.step[gauge] = 0.0
        elif c.read_s[gauge] > _NEVER and now_s > c.moving_until_s[gauge]:
            e.step[gauge], e.step_s[gauge] = e.step[gauge] + e.stride[gauge], now_s
    elif b.mode == ROUGH:
        rough = b.noise / (unit * unit) * (1 + relearnt / min(e.count[gauge] + 2, 8.0))
        e.rough[gauge] = max(min(rough, p.roughest_m**2), 4 * e.noise[gauge])
    else:
        # One step of expectation-maximisation, and more wander if errors come in runs.
        e.learnt[gauge] = min(e.learnt[gauge] + b.noise / variance, p.noise_memory)
        outlier = b.noise > 2 * e.noise[gauge] * unit * unit
        noise = e.noise[gauge] * (1 + (4 if outlier else relearnt) / e.learnt[gauge])
        rounding = min(c.resolution[gauge] / unit, 2 * basin.noise[gauge]) ** 2 / 12
        e.noise[gauge] = max(noise, basin.least_noise[gauge] ** 2, rounding)
        if e.lake == HOLDING and basin.measures[gauge] == LEVEL:
            run = max(min(surprise * e.surprise[gauge], 3.0), -3.0)
            wander = e.wander[gauge] * math.exp(0.15 * run)
            e.wander[gauge] = min(max(wander, e.noise[gauge] / 4), max(0.15**2, e.noise[gauge]))
    e.surprise[gauge] = surprise
    if basin.measures[gauge] == LEVEL and e.lake < BURST and _gone_unseen(e, c, basin, p, now_s):
        e.lake, e.onset_s, e.onset_m3 = BURST, e.level_s, e.level_m3
    if e.lake != HOLDING and b.mode != MOVING and basin.measures[gauge] != FLOW_IN:
        _follow_breach(e, c, basin, p, gauge, now_s, y)
    if basin.measures[gauge] == LEVEL and b.mode != MOVING:
        e.level_s, e.level_m3 = now_s, e.mean[VOLUME]
        e.top_m = max(e.top_m, _level_m(basin, e.mean[VOLUME]))


# Breaches


@compiled
def _gone_unseen(e: Row, c: Row, basin: Row, p: Priors, now_s: float) -> bool:
    """Much of the lake has gone between two levels. However low the mean outflow, its peak is unknown."""
    lost_m3, hours = e.level_m3 - e.mean[VOLUME], (now_s - e.level_s) / _HOUR_S
    known = e.level_s - e.seen_s <= p.pause_h * _HOUR_S
    if known or e.level_s == 0 or now_s < c.drawdown_until_s or c.planned_m3s > 0:
        return False
    share = max(p.burst_share, hours / p.loss_empties_h)
    return bool(lost_m3 > max(share * e.level_m3, basin.breach_m3s * p.quickest_h * _HOUR_S))


@compiled
def _follow_breach(e: Row, c: Row, basin: Row, p: Priors, gauge: int, now_s: float, y: float) -> None:
    """A loss of water is a breach once a gauge has shown it at a size that harms, or soon will."""
    outflow_m3s, loss_m3s = _outflow_m3s(e, basin), e.mean[LOSS]
    sure = loss_m3s > 2 * math.sqrt(max(e.cov[LOSS, LOSS], 0.0))
    if basin.measures[gauge] == LEVEL and e.level_s > 0 and e.lake != LOSING:
        # Between readings far apart, a quick breach has peaked well above its mean.
        span_s = max(now_s - e.level_s, 600.0)
        lost_m3s = (e.level_m3 - e.mean[VOLUME]) / span_s + e.mean[INFLOW] + loss_m3s - outflow_m3s
        quick = e.lake == BURST or e.lake > BREACH + 1
        lost_m3s *= min(1 + quick * span_s / (2 * _HOUR_S), 3.0)
        lost_m3s = max(lost_m3s, basin.harm_m3s * _gone_unseen(e, c, basin, p, now_s))
        if lost_m3s > loss_m3s and (e.lake == BURST or span_s > 0.9 * _HOUR_S):
            outflow_m3s, loss_m3s, sure = outflow_m3s + lost_m3s - loss_m3s, lost_m3s, True
    own_m3s = min(outflow_m3s - e.mean[INFLOW], loss_m3s) - c.planned_m3s
    coming_m3s = outflow_m3s + p.curve_error * max(own_m3s, 0.0) + max(e.mean[GROWTH], 0.0) * p.ahead_h
    # After a storm, a lake that spills gives up water of itself.
    swollen = e.storm or 0 < 2 * e.base_m3s < e.mean[INFLOW]
    ebbs = swollen and e.crest != CUT and _spill(e, basin, e.mean[VOLUME])[0] > 0
    harms = sure and coming_m3s >= basin.harm_m3s and own_m3s >= basin.breach_m3s / (2 if ebbs else 4)
    shows = y > outflow_m3s / 2
    if basin.measures[gauge] == LEVEL:
        shows = y < c.value[gauge]
        harms &= e.mean[VOLUME] < e.level_m3  # or in time the prior alone would breach a lake that rises
    e.shown += sure and shows and e.mode[gauge] == SOUND
    counted = e.breaches > 0 and e.seen_s >= e.onset_s
    going_on = counted and own_m3s > p.ebbed * e.peak_m3s
    # A slow loss that shrinks is the ebb of a storm, if it has done no harm yet.
    harms &= counted or e.mean[GROWTH] > 0 or e.lake == BURST or e.lake > BREACH + 1 or e.lake == LOSING
    harms &= going_on or not counted or e.mean[GROWTH] > basin.breach_m3s / 4
    if harms and max(c.read_s[gauge], e.onset_s) - e.seen_s > p.pause_h * _HOUR_S:
        e.breaches, e.peak_m3s, e.witnesses = e.breaches + 1, 0.0, 0
        e.start_s, e.start_m3 = (
            max(e.onset_s, min(c.read_s[gauge], now_s - _HOUR_S)),
            max(e.onset_m3, e.level_m3),
        )
    if harms or going_on:
        e.seen_s, e.peak_m3s = now_s, max(e.peak_m3s, outflow_m3s)
        e.witnesses |= (shows and e.mode[gauge] == SOUND) << gauge


@compiled
def _judge(kept: Rows, c: Row, basin: Row, p: Priors, now_s: float) -> None:
    """Count the breaches that are confirmed, and note since when another is suspected."""
    another = witnessed = stands = lower = total = 0.0
    for index in range(c.kept):
        e = kept[index]
        another += e.weight * (e.breaches > c.confirmed)
        borne_out = e.witnesses & e.witnesses - 1 > 0 or e.shown >= p.followed
        witnessed += e.weight * (e.breaches > c.confirmed and borne_out)
        stands += e.weight * (e.breaches >= c.confirmed)
        lower += e.weight * (e.crest == LOWER)
    # What is settled stays so, or days of slightly better fit would undo a breach, or invent one.
    for index in range(c.kept):
        e = kept[index]
        past = e.breaches > c.confirmed and e.lake < BURST and now_s - e.seen_s > p.pause_h * _HOUR_S
        if (past and another < p.suspect) or (e.breaches < c.confirmed and e.weight < p.refuted):
            e.weight *= p.refuted
        unproven = lower < p.counts and now_s - e.held_s > p.spill_settles_h * _HOUR_S
        if e.crest == LOWER and (unproven or e.mean[WEIR] < p.least_weir * basin.weir):
            # It may be the only explanation left, so it goes on, with its spill as seepage.
            e.mean[SEEPAGE] += e.mean[WEIR] * _spill(e, basin, e.mean[VOLUME])[0]
            e.weight, e.crest = e.weight * p.refuted, LISTED
            _forget(e, CREST, c.crest_m, p.crest_m)
            _forget(e, WEIR, basin.weir, 1.5 * basin.weir)
        total += e.weight
    for index in range(c.kept):
        kept[index].weight /= total
    if stands < 1 - p.confirm:
        c.confirmed -= 1
    if another < p.suspect / (10 if c.suspected_s > _NEVER else 1):
        c.suspected_s, c.suspected_readings = _NEVER, 0
    elif c.suspected_s <= _NEVER:
        c.suspected_s = now_s
    elif now_s > c.time_s:
        c.suspected_readings += 1
    waited = c.suspected_s > _NEVER and now_s - c.suspected_s >= 60 * p.lone_wait_min
    if another >= p.confirm and (waited or witnessed >= 0.5):
        c.confirmed, c.suspected_s, c.suspected_readings = c.confirmed + 1, _NEVER, 0


# Pruning and merging


@compiled
def _alike(a: Row, b: Row, basin: Row) -> bool:
    if (a.lake, a.storm, a.crest, a.breaches) != (b.lake, b.storm, b.crest, b.breaches):
        return False
    for gauge in range(basin.gauges):
        at = LAKE_STATES + 2 * gauge
        if a.mode[gauge] != b.mode[gauge]:
            return False
        if basin.measures[gauge] == LEVEL and (a.mean[at] - b.mean[at]) ** 2 > 1 + 4 * a.cov[at, at]:
            return False
    if a.crest == LOWER and (a.mean[CREST] - b.mean[CREST]) ** 2 > 0.03**2 + b.cov[CREST, CREST] / 2:
        return False  # or each new guess would drag the crest up with the lake
    for state in (VOLUME, INFLOW, LOSS):
        if (a.mean[state] - b.mean[state]) ** 2 > 4 * (a.cov[state, state] + b.cov[state, state]) + 1e-9:
            return False
    return True


@compiled
def _merge(into: Row, other: Row, states: int, work: Row) -> None:
    """Keeps the mean and covariance of the pair; all else is the likelier one's."""
    share, apart = other.weight / (into.weight + other.weight), work.apart
    into.weight += other.weight
    for i in range(states):
        apart[i] = other.mean[i] - into.mean[i]
        into.mean[i] += share * apart[i]
    for i in range(states):
        for j in range(states):
            into.cov[i, j] += share * (other.cov[i, j] - into.cov[i, j] + (1 - share) * apart[i] * apart[j])


@compiled
def _order(branches: Rows, count: int, total: float, work: Row) -> int:
    """Normalises the weights, and lists those that matter in `work.order`, by falling powers of two.

    numba takes longer to compile its own sort than all the rest.
    """
    starts = work.starts
    for rank in range(_RANKS + 1):
        starts[rank] = 0
    for index in range(count):
        b = branches[index]
        b.weight /= total
        b.rank = min(int(-math.log2(b.weight)), _RANKS - 1)
        starts[b.rank + 1] += 1
    for rank in range(_RANKS):
        starts[rank + 1] += starts[rank]
    matter = starts[_RANKS - 1]
    for index in range(count):
        work.order[starts[branches[index].rank]] = index
        starts[branches[index].rank] += 1
    return int(matter)


@compiled
def _reduce(
    lakes: Rows,
    branches: Rows,
    count: int,
    kept: Rows,
    c: Row,
    basin: Row,
    p: Priors,
    gauge: int,
    now_s: float,
    y: float,
    work: Row,
) -> int:
    """Fills `kept` from the branches, likeliest first. Returns their number.

    Each thing that the lake may do keeps a few places, since a breach begins as the least likely of them.
    """
    total, n, places = 0.0, _ZERO, work.places
    for index in range(count):
        total += branches[index].weight
    for kind in range(len(places)):
        places[kind] = 0
    for index in range(_order(branches, count, total, work)):
        b = branches[work.order[index]]
        parent = lakes[b.parent]
        kind = len(places) - 1 if b.mode in (STUCK, FROZEN) else parent.lake
        if kind == HOLDING and (parent.crest == LOWER or parent.storm):
            kind = len(places) - (2 if parent.crest == LOWER else 3)
        room = (n < KEPT and b.weight > 1e-5) or places[kind] < SPARE * (3 if kind == len(places) - 2 else 1)
        if not room and b.weight < (1e-6 if parent.lake < BREACH else 1e-3 * work.last[kind]):
            continue
        lakes[-1] = parent
        _update(lakes[-1], b, c, basin, p, gauge, now_s, y, work)
        for other in range(n + 1):
            if other == n:
                if room and n < len(kept):
                    kept[n] = lakes[-1]
                    n, places[kind], work.last[kind] = n + 1, places[kind] + 1, b.weight
            elif _alike(kept[other], lakes[-1], basin):
                _merge(kept[other], lakes[-1], LAKE_STATES + 2 * basin.gauges, work)
                break
    total = 0.0
    for index in range(n):
        total += kept[index].weight
    for index in range(n):
        kept[index].weight /= total
    return n
