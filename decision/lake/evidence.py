"""What the filter's explanations come to: the lake now, a breach, a leak, a crest that is not as listed."""

from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from decision.lake import filter as gsf
from decision.lake.estimator import Run
from decision.lake.priors import PRIORS
from decision.types.lakes import Breach, Evidence, Suspicion
from decision.types.readings import DAY_S, HOUR_S, Floats

SUSPECTED_FOR_S = 2 * DAY_S  # by then its flood would have been seen


def evidence_of(run: Run, read_s: float, now: datetime) -> Evidence:
    """`read_s` is the time of the last level or outflow that was used."""
    basin, common, now_s = run.basin, run.belief.common[0], now.timestamp()
    kept = run.belief.kept[: common["kept"]]
    weight, x, cov = kept["weight"], kept["mean"], kept["cov"]
    best, sd = int(weight.argmax()), np.sqrt(np.maximum(np.einsum("kii->ki", cov), 0))
    level_m = _level_m(basin, x[:, gsf.VOLUME])
    head = np.maximum(level_m - x[:, gsf.CREST], 0) ** 1.5
    parts = np.zeros_like(x)
    parts[:, gsf.SEEPAGE], parts[:, gsf.LOSS], parts[:, gsf.WEIR] = 1, 1, head
    outflow_m3s, outflow_sd = (
        (parts * x).sum(axis=1),
        np.sqrt(np.abs(np.einsum("ki,kij,kj->k", parts, cov, parts))),
    )
    inflow_m3s, loss_m3s, growth = x[:, gsf.INFLOW], x[:, gsf.LOSS], x[:, gsf.GROWTH]

    def chance(where: NDArray[np.bool_]) -> float:
        return min(float(weight[where].sum()), 1.0)

    def likeliest(where: NDArray[np.bool_]) -> int:
        return int((weight * where).argmax())

    def breach(where: NDArray[np.bool_]) -> Breach:
        e = kept[likeliest(where)]
        from_m, seen = float(_level_m(basin, e["start_m3"])), _time(e["seen_s"])
        ended = seen if read_s > e["seen_s"] and not _unseen(e, basin) else None
        return Breach(_time(e["start_s"]), from_m, float(e["peak_m3s"]), seen, ended=ended)

    seen = np.array([not _unseen(e, basin) for e in kept])
    another = (kept["breaches"] > common["confirmed"]) & (kept["seen_s"] > now_s - SUSPECTED_FOR_S)
    suspected = None
    # One that is both unlikely and over leaves nothing to look at.
    live = another & ((kept["seen_s"] >= read_s) | ~seen)
    if common["suspected_s"] > 0 and (
        chance(live) >= PRIORS.suspect / 10 or chance(another) >= PRIORS.counts
    ):
        waited = now_s - common["suspected_s"] >= 60 * PRIORS.wait_min or common["suspected_readings"] >= 2
        waited |= chance(another) >= PRIORS.no_wait
        suspected = Suspicion(breach(another), chance(another), _time(common["suspected_s"]), bool(waited))
    known = (kept["breaches"] == common["confirmed"]) | (
        (kept["breaches"] > 0) & (chance(kept["breaches"] == common["confirmed"]) == 0)
    )

    losing = seen & (
        loss_m3s - 1.5 * common["planned_m3s"]
        > np.maximum(PRIORS.noticed_loss * basin.breach_m3s, 2 * sd[:, gsf.LOSS])
    )
    growing = losing & (kept["lake"] >= gsf.BREACH) & (growth > 0) & (kept["onset_s"] < now_s - 3 * HOUR_S)
    piping = growing & (loss_m3s > PRIORS.piping_loss * basin.breach_m3s) & (kept["seen_s"] < kept["onset_s"])
    leak = likeliest(piping)
    river_m3s = np.maximum(inflow_m3s, basin.typical_m3s / 2)
    spilling = (kept["crest"] == gsf.LOWER) & (kept["held_s"] < common["time_s"])
    spilling &= kept["held_s"] <= now_s - PRIORS.spill_wait_h * HOUR_S
    # A loss that has grown with the lake, until it passes nearly all the river, is a spill by another name.
    onset_m = _level_m(basin, kept["onset_m3"])
    passing = (kept["lake"] >= gsf.BREACH) & (kept["crest"] == gsf.LISTED) & (kept["breaches"] == 0)
    passing &= (head == 0) & (level_m > onset_m + PRIORS.step_m)
    passing &= abs((loss_m3s + x[:, gsf.SEEPAGE]) / river_m3s - 1) < 0.2
    passing &= loss_m3s > river_m3s / 2
    spilling |= passing & (kept["onset_s"] < now_s - 3 * HOUR_S)
    crest_m = np.where(passing, onset_m, x[:, gsf.CREST])
    doubted_s = np.where(kept["mode"] == gsf.SOUND, -np.inf, kept["since_s"]).max(axis=1)[best]
    fuller = (level_m > level_m[best] + 2 * PRIORS.visible_m) & (now_s - doubted_s >= 60 * PRIORS.wait_min)
    extra_m3 = x[:, gsf.VOLUME] - x[best, gsf.VOLUME]

    likely = weight > 0.01
    return Evidence(
        level_sd_m=_moments(
            level_m, _level_sd_m(basin, x[:, gsf.VOLUME], sd[:, gsf.VOLUME]), weight * likely
        )[1],
        inflow_m3s=_moments(inflow_m3s, sd[:, gsf.INFLOW], weight * likely),
        outflow_m3s=_moments(outflow_m3s, outflow_sd, weight * likely),
        volume_m3=float(x[best, gsf.VOLUME]),
        harm_m3s=float(basin.harm_m3s),
        confirmed=breach(known) if common["confirmed"] > 0 and known.any() else None,
        witnesses=int(kept[likeliest(known)]["witnesses"]).bit_count(),
        suspected=suspected,
        p_loss=chance(losing),
        p_growing=chance(growing),
        loss_m3s=float(loss_m3s[likeliest(losing)]),
        p_piping=chance(piping),
        harms_in_h=_harms_in_h(loss_m3s[leak], growth[leak], basin.breach_m3s) if piping.any() else 0.0,
        p_low_crest=chance(spilling),
        low_crest_m=float(crest_m[likeliest(spilling)]),
        p_fuller=chance(fuller),
        fuller_m3=float(np.average(extra_m3[fuller], weights=weight[fuller])) if fuller.any() else 0.0,
    )


def _unseen(explanation: gsf.Row, basin: gsf.Row) -> bool:
    """No gauge that could show a loss of water is working."""
    modes = explanation["mode"][: basin.gauges]
    working = (modes <= gsf.ROUGH) & (explanation["count"][: len(modes)] > 0)
    measures = basin.measures[: basin.gauges]
    levels = measures == gsf.LEVEL
    return not working[
        levels if explanation["count"][: len(modes)][levels].any() else measures == gsf.FLOW_OUT
    ].any()


def _harms_in_h(loss_m3s: float, growth_m3s_per_h: float, harm_m3s: float) -> float:
    """A pipe widens with the flow through it, so the leak is taken to grow exponentially."""
    return max(float(np.log(harm_m3s / loss_m3s) * loss_m3s / growth_m3s_per_h), 0.1)


def _level_m(basin: gsf.Row, volume_m3: Floats) -> Floats:
    return np.asarray(np.interp(volume_m3, basin.volumes_m3[: basin.points], basin.levels_m[: basin.points]))


def _level_sd_m(basin: gsf.Row, volume_m3: Floats, sd_m3: Floats) -> Floats:
    high, low = (_level_m(basin, volume_m3 + side * sd_m3) for side in (1, -1))
    return np.asarray((high - low) / 2)


def _moments(means: Floats, sds: Floats, weights: Floats) -> tuple[float, float]:
    mean = float(np.average(means, weights=weights))
    return mean, float(np.sqrt(np.average(sds**2 + (means - mean) ** 2, weights=weights)))


def _time(time_s: float) -> datetime:
    return datetime.fromtimestamp(time_s, UTC)
