"""What outside forecasts add to the inflow. They can bring the overflow forward, and never put it off."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from config.dams import Dam
from decision.forecast.quantiles import SCORES, row
from decision.types.notices import Trouble
from decision.types.readings import Floats
from decision.types.reports import Outlook

# Standard deviation of the logarithm of an outlook's error. Assumed.
LOG_SD = {"inflow_m3s": 0.35, "rainfall_mm": 0.6}
WORDS = {"inflow_m3s": "inflow", "rainfall_mm": "rainfall"}
EXPIRED_FOR = timedelta(days=1)  # how long an expired outlook is a trouble


def in_force(dam: Dam, outlooks: Sequence[Outlook], now: datetime) -> tuple[list[Outlook], list[Trouble]]:
    """The newest outlook of each quantity, unless it has expired or cannot be used."""
    issued = sorted((one for one in outlooks if one.dam == dam.id and one.time <= now), key=lambda o: o.time)
    newest = {one.quantity: one for one in issued}.values()
    live = [one for one in newest if now < one.expires]
    troubles = []
    if expired := [WORDS[one.quantity] for one in newest if one.expires <= now < one.expires + EXPIRED_FOR]:
        text = (
            f"The outside forecast of {' and '.join(sorted(expired))} for {dam.title} has expired and is no "
            "longer used, so a coming storm may not be seen until the gauges show it. Give a new one."
        )
        troubles.append(Trouble("outlook_expired", dam.id, text))
    usable = [one for one in live if one.quantity == "inflow_m3s" or dam.catchment.area_km2]
    if len(usable) < len(live):
        text = f"The rainfall forecast for {dam.title} is not used. Set area_km2 under [dams.catchment]."
        troubles.append(Trouble("outlook_unusable", dam.id, text))
    return usable, troubles


def with_outlooks(dam: Dam, outlooks: Sequence[Outlook], inflow_m3: Floats, time_s: Floats) -> Floats:
    """The inflow's quantiles, raised by the outlook that adds most. `time_s` starts at the newest reading."""
    added = [
        _excess_m3(dam, outlook, inflow_m3[row(0.5)], time_s) * np.exp(LOG_SD[outlook.quantity] * SCORES)
        for outlook in outlooks
    ]
    return inflow_m3 + np.max(added, axis=0) if added else inflow_m3


def _excess_m3(dam: Dam, outlook: Outlook, median_m3: Floats, time_s: Floats) -> Floats:
    edges_s = np.array([outlook.time.timestamp(), *(time.timestamp() for time, _ in outlook.values)])
    values = np.array([value for _, value in outlook.values])
    if outlook.quantity == "rainfall_mm":
        # 1 mm on 1 km2 is 1,000 m3. It arrives at once, on top of the river's own flow.
        volumes = values * 1000 * (dam.catchment.area_km2 or 0) * dam.catchment.runoff_fraction
        total = np.interp(time_s, edges_s, np.append(0, np.cumsum(volumes)))
        return np.asarray(total - total[0])
    total = np.interp(time_s, edges_s, np.append(0, np.cumsum(values * np.diff(edges_s))))
    return np.append(0, np.cumsum(np.maximum(np.diff(total - median_m3), 0)))
