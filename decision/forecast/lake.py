"""One lake's forecast."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
from scipy.special import ndtr

from config.dams import Dam
from config.forecast import Forecast
from decision.storage import dam_at, level_at, volume_at
from decision.types.lakes import Anchor, Lake, LakeForecast
from decision.types.readings import LakeReadings
from decision.types.reports import Outlook


def forecast_lake(
    dam: Dam,
    settings: Forecast,
    readings: LakeReadings,
    outlooks: Sequence[Outlook],
    anchor: Anchor | None,
    now: datetime,
) -> LakeForecast:
    dam, now_s = dam_at(dam, now), now.timestamp()
    level, inflow = readings.level, readings.inflow
    rate = dam.typical_inflow_m3s
    times = [series.time_s for series in (level, inflow) if len(series)]
    if anchor is None:
        first = datetime.fromtimestamp(min([now_s, *(time[0] for time in times)]), UTC)
        anchor = Anchor(dam.formed_at or first, float(volume_at(dam, dam.initial_level_m or -1e9)), 0.0)
    start_s, volume = anchor.time.timestamp(), anchor.volume_m3
    if len(level):
        start_s, volume = level.time_s[-1], float(volume_at(dam, level.value[-1]))
    if len(inflow):
        rate = inflow.value[-1]
        steps = np.linspace(start_s, now_s, 200)
        volume += float(np.trapezoid(np.interp(steps, inflow.time_s, inflow.value), steps))
    else:
        if len(level) > 1:
            back = max(0, int(np.searchsorted(level.time_s, start_s - 21600)) - 1)
            rate = (volume - volume_at(dam, level.value[back])) / (start_s - level.time_s[back])
        volume += rate * (now_s - start_s)
    rate, room = float(rate), dam.capacity_m3 - volume
    hours = np.concatenate([np.arange(168.0), 168 * 1.02 ** np.arange(200)])
    gain = max(rate, 1e-9) * 3600 * np.maximum(hours, 1e-9)
    p = ndtr(np.log(gain / room) / 0.35) if room > 0 else np.ones_like(hours)
    lake = Lake(
        float(volume),
        0.0,
        float(level_at(dam, volume)),
        rate,
        "level" if len(level) else "inflow" if len(inflow) else "typical",
        datetime.fromtimestamp(max(time[-1] for time in times), UTC) if times else None,
        now if room <= 0 else None,
    )
    steady_h = 0.0 if room <= 0 else float(room / rate / 3600) if rate > 0 else None
    return LakeForecast(lake, hours, p, volume + np.outer([0.56, 1, 1.78], gain), steady_h, anchor)
