"""What outside forecasts do to the inflow. They may raise all of it, but can lower only its upper tail."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from config.dams import Dam
from config.open_meteo import SOURCE
from decision.forecast import rain_ahead
from decision.forecast.quantiles import SCORES, row
from decision.lake.inflow import InflowHistory
from decision.types.notices import Trouble
from decision.types.readings import Floats
from decision.types.reports import Outlook

INFLOW_LOG_SD = 0.35  # of the error in an outlook of inflow. Assumed.
WORDS = {"inflow_m3s": "inflow", "rainfall_mm": "rainfall"}
EXPIRED_FOR = timedelta(days=1)  # how long an expired outlook is a trouble


def in_force(dam: Dam, outlooks: Sequence[Outlook], now: datetime) -> tuple[list[Outlook], list[Trouble]]:
    """The newest outlook of each quantity that can still be used. A fetched one displaces nobody else's."""
    issued = sorted((one for one in outlooks if one.dam == dam.id and one.time <= now), key=lambda o: o.time)
    newest = {(one.quantity, one.by == SOURCE): one for one in issued}.values()
    live = [one for one in newest if now < one.expires]
    troubles = []
    if expired := {WORDS[one.quantity] for one in newest if one.expires <= now < one.expires + EXPIRED_FOR}:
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


def with_outlooks(
    river: InflowHistory, outlooks: Sequence[Outlook], inflow_m3: Floats, time_s: Floats, now: datetime
) -> Floats:
    """The inflow's quantiles, raised by the outlook that adds most.

    `time_s` starts at the lake's newest reading. Rain that was measured since then is added too.
    """
    rains = [one for one in outlooks if one.quantity == "rainfall_mm"]
    runoffs = [rain_ahead.runoff_m3(river, rain, time_s) for rain in rains]
    added = np.max(runoffs, axis=0) if rains else rain_ahead.runoff_m3(river, None, time_s)
    for outlook in outlooks:
        if outlook.quantity == "inflow_m3s":
            excess_m3 = _excess_m3(outlook, inflow_m3[row(0.5)], time_s)
            added = np.maximum(added, excess_m3 * np.exp(INFLOW_LOG_SD * SCORES))
    if rains:  # only as far as all of them are dry
        narrowed = [rain_ahead.narrowed(river, rain, inflow_m3, time_s, now.timestamp()) for rain in rains]
        inflow_m3 = np.max(narrowed, axis=0)
    return inflow_m3 + added


def _excess_m3(outlook: Outlook, median_m3: Floats, time_s: Floats) -> Floats:
    edges_s, values = rain_ahead.edges_s(outlook), np.array([value for _, value in outlook.values])
    total = np.interp(time_s, edges_s, np.append(0, np.cumsum(values * np.diff(edges_s))))
    return np.append(0, np.cumsum(np.maximum(np.diff(total - median_m3), 0)))
