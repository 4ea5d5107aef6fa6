"""From Open-Meteo's reply to an outlook. A null is never taken for a dry hour."""

import json
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from config.dams import Dam
from config.open_meteo import SOURCE
from connectors.open_meteo.client import DAYS, FetchError
from decision.types.readings import HOUR_S, Floats
from decision.types.reports import Outlook

# All assumed.
LASTS = timedelta(hours=18)  # the models run every 6 or 12 hours
LEAST_H = 24  # of forecast, for a reply to be of use
BRIDGED_H = 3  # the longest run of unknown hours that is filled in
MOST_MM = 500.0  # in an hour; more is a code for "missing"
MOST_MEMBERS = 200

_RAIN = re.compile(r"precipitation(?:_member(\d+))?(?:_(?!probability)\w+)?")
_BARE_NAN = re.compile(r"(?<=[:,\[])\s*-?(?:nan|inf)\b")
_NO_RAIN = "check `model` under [open_meteo], and that a server of your own is kept up to date"


@dataclass(frozen=True)
class Reply:
    outlook: Outlook
    uncovered: tuple[tuple[float, float], ...]  # the points for which the model has nothing


def read_reply(dam: Dam, body: bytes, now: datetime) -> Reply:
    """Each member is averaged over the dam's points. Raises `FetchError`."""
    first_s = (now.timestamp() // HOUR_S + 1) * HOUR_S  # the end of the present hour
    try:
        document = json.loads(_BARE_NAN.sub("null", body.decode("utf-8-sig")))
    except (ValueError, RecursionError):
        raise FetchError("the reply is not JSON: it was cut short, or is another server's") from None
    places = document if isinstance(document, list) else [document]
    if len(places) != len(dam.points):
        raise FetchError(f"the reply is for {len(places)} points, and {len(dam.points)} were asked for")
    try:
        runs = [_runs(place, first_s) for place in places]
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
        raise FetchError("the reply is not an hourly forecast; check `url` under [open_meteo]") from None
    numbers = sorted({number for place in runs for number in place})
    if not 0 < len(numbers) <= MOST_MEMBERS:
        raise FetchError(f"the reply has {len(numbers)} forecasts of rain for the hours ahead; {_NO_RAIN}")
    unknown = np.full(24 * DAYS, np.nan)
    members = _whole(_mean(np.array([[place.get(n, unknown) for n in numbers] for place in runs])))
    if members.shape[1] < LEAST_H:
        raise FetchError(f"the reply covers only {members.shape[1]} hours ahead; {_NO_RAIN}")
    members[:, 0] *= (first_s - now.timestamp()) / HOUR_S  # the rest of this hour is past
    members = members.round(3)
    ends = (datetime.fromtimestamp(first_s + HOUR_S * hour, UTC) for hour in range(members.shape[1]))
    outlook = Outlook(
        dam.id,
        now,
        now + LASTS,
        "rainfall_mm",
        tuple(zip(ends, members.mean(0).tolist(), strict=True)),
        by=SOURCE,
        # One run is no ensemble, and must not pass for a certainty.
        members=tuple(map(tuple, members.tolist())) if len(members) > 1 else (),
    )
    return Reply(outlook, tuple(point for point, place in zip(dam.points, runs, strict=True) if not place))


def _runs(place: Any, first_s: float) -> dict[int, Floats]:
    """By member, the rain of each hour from `first_s` on, with NaN for what is not known."""
    if place.get("latitude", 0) is None:  # outside the model
        return {}
    hourly, offset_s = place["hourly"], place.get("utc_offset_seconds", 0)
    hours = (np.array([_seconds(each, offset_s) for each in hourly["time"]]) - first_s) / HOUR_S
    if (np.diff(hours) != 1).any() or (hours % 1 != 0).any():
        raise ValueError("not whole hours")
    ahead = (hours >= 0) & (hours < 24 * DAYS)
    runs = {}
    for name, values in hourly.items():
        if found := _RAIN.fullmatch(name):
            given, run = np.array(values, float)[ahead], np.full(24 * DAYS, np.nan)
            # Interpolation leaves values a little below zero.
            run[hours[ahead].astype(int)] = np.where((given > -1) & (given <= MOST_MM), given.clip(0), np.nan)
            if np.isnan(run).all():
                continue
            if (unit := place["hourly_units"][name]) != "mm":
                raise FetchError(f"the reply's rain is in {str(unit)[:20]!r}, not in mm")
            runs[int(found[1] or 0)] = run
    return runs


def _seconds(time: Any, offset_s: float) -> float:
    if not isinstance(time, str):
        return float(time)
    written = datetime.fromisoformat(time)
    return written.timestamp() if written.tzinfo else written.replace(tzinfo=UTC).timestamp() - offset_s


def _mean(values: Floats) -> Floats:
    """Along the first axis, of those that are known."""
    known = (~np.isnan(values)).sum(0)
    return np.asarray(np.where(known, np.nansum(values, 0) / np.maximum(known, 1), np.nan))


def _whole(members: Floats) -> Floats:
    """Without gaps. It ends before the first long run of hours that most members lack."""
    known = np.flatnonzero(np.isnan(members).mean(0) <= 0.5)
    holes = np.flatnonzero(np.diff(known, prepend=-1) > BRIDGED_H + 1)
    known = known[: holes[0]] if len(holes) else known
    if not len(known):
        return members[:, :0]
    members = np.where(np.isnan(members), _mean(members), members)[:, : known[-1] + 1]
    hours = np.arange(members.shape[1])
    before = known[np.maximum(np.searchsorted(known, hours, "right") - 1, 0)]
    after = known[np.searchsorted(known, hours)]
    # An hour that is not known is as wet as the wetter of its neighbours.
    return np.asarray(np.fmax(members, np.maximum(members[:, before], members[:, after])))
