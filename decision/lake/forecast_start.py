"""Where a forecast starts: the estimated levels, carried on by the flows, and the river's history."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from config.dams import Dam
from decision.lake.inflow import HISTORY_DAYS, InflowHistory
from decision.lake.rain import fallen
from decision.lake.seasons import season
from decision.lake.storage import dam_at, volume_at
from decision.lake.volumes import cumulative_flow, periods_s, stages
from decision.lake.water_balance import Levels, WaterBalance, as_volumes, learn_gauge, learn_ungauged
from decision.types.lakes import Anchor
from decision.types.readings import DAY_S, HOUR_S, Floats, LakeReadings, Series

# Assumed standard deviations, as shares of the volume. They add up in step, because a bias persists.
GAUGED_SD = 0.05
GUESSED_SD = 0.4
TYPICAL_LOG_SD = 0.4  # of the true flow about the typical one

OUTFLOW_HELD_S = DAY_S  # a silent outflow gauge must not empty the lake on paper
LATEST_SPANS_S = HOUR_S * np.array([12, 6, 3, 2, 1])
SHORTEST_RECESSION_S = 3 * HOUR_S


@dataclass(frozen=True, eq=False)
class LakeEstimate:
    lake: Anchor  # at the newest reading, where the forecast starts
    river: InflowHistory
    loss_m3s: float  # outflow and leakage then, without the site file's seepage
    anchor: Anchor  # for the next cycle
    balance: WaterBalance
    levels: Levels

    def past_m3(self, time_s: Floats) -> Floats:
        """The volume at earlier times: through every level, and by the balance between them."""
        balance, end_s = self.balance, np.array([self.lake.time.timestamp()])
        if len(self.levels):
            return balance.stored_m3(time_s) + _misfit_m3(balance, self.levels, time_s)
        return self.lake.volume_m3 + balance.stored_m3(time_s) - balance.stored_m3(end_s)


def estimate_lake(dam: Dam, readings: LakeReadings, anchor: Anchor | None, now: datetime) -> LakeEstimate:
    present = dam_at(dam, now)
    start = _start(present, readings, anchor, now)
    gauged = [series for series in (readings.level, readings.inflow) if len(series)]
    end_s = max([start.time.timestamp(), *(float(series.time_s[-1]) for series in gauged)])
    zero_s = min([start.time.timestamp(), *(float(series.time_s[0]) for series in gauged)]) - DAY_S

    usual = season(dam.catchment.record, end_s)
    typical = dam.typical_inflow_m3s if usual is None else float(usual.ahead_m3s[0])
    if not gauged:
        typical = max(typical, start.inflow_m3s)
    before = (typical + max(readings.inflow.value[0], 0)) / 2 if len(readings.inflow) else typical
    balance = WaterBalance(
        zero_s,
        cumulative_flow(readings.inflow, zero_s, end_s, before, np.inf),
        cumulative_flow(readings.outflow, zero_s, end_s, 0, OUTFLOW_HELD_S),
        stages(dam),
    )
    levels = as_volumes(present, readings.level, readings.level_sd_m)
    if len(readings.inflow):
        guess = 0.0
        balance = learn_gauge(balance, levels, typical) or balance.with_unseen(start.gain, start.unseen_m3s)
    else:
        balance, guess = learn_ungauged(balance, levels, typical)

    daily, seen, latest = _flows(balance, levels, readings.inflow, end_s)
    step_s = min((_step_s(series, end_s) for series in gauged), default=DAY_S)
    river = InflowHistory(
        daily_m3s=daily,
        seen=seen,
        typical_m3s=dam.typical_inflow_m3s,
        latest_m3s=latest,
        recession_s=_recession_s(balance, readings.inflow, end_s),
        step_s=step_s,
        overdue_s=max(now.timestamp() - end_s - step_s, 0),
        doubt=TYPICAL_LOG_SD * guess**0.5,
        season=usual,
        rain=fallen(readings.rain, end_s, now.timestamp()),
        catchment=dam.catchment,
    )
    start = replace(start, inflow_m3s=float(daily[-1]))
    if len(readings.inflow):
        start = replace(start, gain=balance.gain, unseen_m3s=balance.extra_m3s - balance.leak_m3s)
    # The anchor stays days inside the window, so that a stopped service finds the readings after it.
    anchor_s = min(now.timestamp() - HISTORY_DAYS * DAY_S, end_s)
    outflow = readings.outflow.between(end_s - OUTFLOW_HELD_S, np.inf)
    return LakeEstimate(
        lake=_carried(start, balance, levels, end_s),
        river=river,
        # No loss is counted on to empty the lake, since it may stop.
        loss_m3s=min(readings.loss_m3s, latest)
        + balance.leak_m3s
        + (max(float(outflow.value[-1]), 0) if len(outflow) else 0),
        anchor=_carried(start, balance, levels, anchor_s),
        balance=balance,
        levels=levels,
    )


def _start(dam: Dam, readings: LakeReadings, anchor: Anchor | None, now: datetime) -> Anchor:
    """The anchor, unless the site file or newly imported readings now tell of another beginning."""
    if anchor and anchor.basis == "level" and anchor.time <= now:
        return anchor
    given = dam.formed_at is not None or dam.initial_level_m is not None
    firsts_s = [series.time_s[0] for series in (readings.level, readings.inflow) if len(series)]
    if len(readings.inflow) > 1 and not given:
        firsts_s.append(readings.inflow.time_s[0] - periods_s(readings.inflow)[0])
    remembered = anchor.known_time if anchor else None
    first = min([remembered or now, *(datetime.fromtimestamp(time_s, UTC) for time_s in firsts_s)])
    time = min(dam.formed_at or first, now)
    volume = 0.0 if dam.initial_level_m is None else float(volume_at(dam, dam.initial_level_m))
    start = Anchor(time, volume, 0.0, "given" if given else "assumed", time, volume)
    if anchor and anchor.time <= now and (anchor.known_time, anchor.known_m3) == (time, volume):
        return replace(anchor, basis=start.basis)
    return start


def _carried(start: Anchor, balance: WaterBalance, levels: Levels, time_s: float) -> Anchor:
    """The lake at a time, from the last level before it if there is one."""
    last = int(np.searchsorted(levels.time_s, time_s, side="right")) - 1
    if last >= 0:
        time, volume = datetime.fromtimestamp(levels.time_s[last], UTC), float(levels.volume_m3[last])
        start = replace(start, time=time, volume_m3=volume, volume_sd_m3=levels.noise_m3)
        start = replace(start, basis="level", known_time=time, known_m3=volume)
    start_s = start.time.timestamp()
    if time_s <= start_s + 1e-3:
        return start
    steps_s = np.linspace(start_s, time_s, min(int((time_s - start_s) / HOUR_S), 2000) + 2)
    stored = balance.stored_m3(steps_s)
    track = start.volume_m3 + stored - stored[0]
    ends_s = steps_s[[0, -1]]
    sd = sum(
        GAUGED_SD * np.diff(flow.volume_m3(ends_s))[0]
        + (GUESSED_SD - GAUGED_SD) * np.diff(flow.guessed_m3(ends_s))[0]
        for flow in (balance.inflow, balance.outflow)
    )
    return replace(
        start,
        time=datetime.fromtimestamp(time_s, UTC),
        volume_m3=float(track[-1] - min(track.min(), 0)),  # an empty lake loses nothing
        volume_sd_m3=start.volume_sd_m3 + float(sd),
    )


def _misfit_m3(balance: WaterBalance, levels: Levels, time_s: Floats) -> Floats:
    """What the levels add to the balance; constant before the first and after the last."""
    if not len(levels):
        return np.zeros_like(time_s)
    after = np.searchsorted(levels.time_s, time_s)
    near = np.unique(np.clip([after - 1, after], 0, len(levels) - 1))
    misfit = levels.volume_m3[near] - balance.stored_m3(levels.time_s[near])
    return np.asarray(np.interp(time_s, levels.time_s[near], misfit))


def _flows(
    balance: WaterBalance, levels: Levels, inflow: Series, end_s: float
) -> tuple[Floats, Floats, float]:
    """Daily and latest inflow: the balance's, moved as far as the levels prove it wrong."""
    firsts_s = [*levels.time_s[:1], *balance.inflow.time_s[1 : 2 * bool(len(inflow))]]
    span_s = min(max(end_s - min(firsts_s, default=end_s), 1.0), HISTORY_DAYS * DAY_S)
    edges_s = end_s - np.minimum(DAY_S * np.arange(max(round(span_s / DAY_S), 1), -1, -1), span_s)
    misfit = _misfit_m3(balance, levels, np.concatenate([edges_s, end_s - LATEST_SPANS_S]))
    change = np.diff(misfit[: len(edges_s)])
    proven = (change - np.clip(change, -levels.slack_m3, levels.slack_m3)) / np.diff(edges_s)
    daily = np.diff(balance.entered_m3(edges_s)) / np.diff(edges_s) + proven

    hour_s = np.array([end_s - min(HOUR_S, span_s), end_s])
    latest = np.diff(balance.entered_m3(hour_s))[0] / np.diff(hour_s)[0]
    if len(inflow) == 1:
        latest = balance.gain * inflow.value[0] + balance.extra_m3s
        daily = daily if len(levels) > 1 else np.full_like(daily, latest)
    # Over a few hours the level may only raise the flow: one low reading must not put off a warning.
    surge = (misfit[len(edges_s) - 1] - misfit[len(edges_s) :] - levels.slack_m3) / LATEST_SPANS_S
    latest += max(proven[-1], surge[surge > 0].max(initial=-np.inf))

    with_level = np.diff(np.searchsorted(levels.time_s, edges_s, side="right")) > 0
    with_level &= edges_s[1:] - DAY_S / 2 >= (levels.time_s[0] if len(levels) else np.inf)
    seen = np.maximum(balance.inflow.seen(edges_s), with_level * np.append(True, with_level[:-1]))
    return np.maximum(daily, 0), seen, max(float(latest), 0)


def _step_s(series: Series, end_s: float) -> float:
    """How coarsely this gauge shows the present: its last spacing, and its age."""
    spacing = series.time_s[-1] - series.time_s[-2] if len(series) > 1 else DAY_S
    return float(min(spacing + end_s - series.time_s[-1], DAY_S))


def _recession_s(balance: WaterBalance, inflow: Series, end_s: float) -> float:
    """Floods that recede as exp(-t/T) carry T/2 times the sum of their hourly rises and falls."""
    if len(inflow) < 2:
        return DAY_S
    hours = min(int((end_s - inflow.time_s[0]) / HOUR_S), 24 * HISTORY_DAYS)
    hourly = np.diff(balance.inflow.volume_m3(end_s - HOUR_S * np.arange(hours, -1, -1)))
    travel = np.abs(np.diff(hourly)).sum()
    return max(float(2 * HOUR_S * hourly.sum() / travel), SHORTEST_RECESSION_S) if travel else np.inf
