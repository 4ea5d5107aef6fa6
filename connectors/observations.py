"""Findings and aftershocks from outside: checked, and read from MQTT messages."""

import json
import math
import re
from datetime import datetime, tzinfo
from typing import Any

from config import InputError
from config.dams import Dam
from connectors.times import parse_time
from decision.types.reports import Aftershock, Finding, Report

MAX_BYTES = 4096
UNSET_UNTIL_YEAR = 2000  # clocks that were never set start in 1970, 1980 or 2000
_FINDING_KEYS = ("finding", "belief", "time", "by", "note")
_SHAKING_KEYS = ("pga_g", "magnitude", "distance_km")
_EXAMPLES = '{"finding": "muddy_seepage"}, {"pga_g": 0.2} or {"magnitude": 5.8, "distance_km": 12}'


def parse_observation(dam: Dam, payload: bytes, zone: tzinfo, now: datetime) -> Report:
    """One message on the dam's hazards topic: a JSON object, or the bare name of a finding."""
    fields = {key: value for key, value in _fields(payload).items() if value is not None}
    time = _time(fields.get("time"), zone, now)
    by = " ".join(str(fields.get("by", "")).split())[:80].encode(errors="replace").decode() or "mqtt"
    if "finding" in fields:
        # Passing over a misspelt "belief": 0 would turn "nothing there" into a warning.
        if unknown := [key for key in fields if key not in _FINDING_KEYS]:
            raise InputError(f"a finding has no key {unknown[0][:40]!r}; use {', '.join(_FINDING_KEYS)}")
        return finding(dam, time, str(fields["finding"]), _number(fields, "belief"), by)
    if not any(key in fields for key in _SHAKING_KEYS):
        raise InputError(f"the message has no finding and no aftershock; send {_EXAMPLES}")
    pga_g, magnitude, distance_km = (_number(fields, key) for key in _SHAKING_KEYS)
    return aftershock(dam, time, pga_g, magnitude, distance_km, by)


def finding_name(words: str) -> str:
    """`Muddy seepage` and `muddy-seepage` are `muddy_seepage`."""
    return re.sub(r"[\s_-]+", "_", words.strip().casefold())


def finding(dam: Dam, time: datetime, words: str, belief: float | None, by: str) -> Finding:
    known = dam.hazards.all_factors
    name = finding_name(words)
    if name not in known:
        raise InputError(f"{dam.id} has no finding {words[:40]!r}; use one of: {', '.join(known)}")
    _within("belief", belief, 0, 1, "0 is absent and 1 is certain")
    return Finding(dam.id, time, name, 1.0 if belief is None else belief, by)


def aftershock(
    dam: Dam, time: datetime, pga_g: float | None, magnitude: float | None, distance_km: float | None, by: str
) -> Aftershock:
    if pga_g is None and (magnitude is None or distance_km is None):
        raise InputError(
            "an aftershock needs its peak ground acceleration in g, or both its magnitude and distance in km"
        )
    _within("the peak ground acceleration", pga_g, 0, 3, "give it in g (1 g = 9.81 m/s2 = 981 gal)")
    _within("the magnitude", magnitude, -2, 9.9, "give the moment magnitude")
    _within("the distance", distance_km, 0, 2000, "give it in km, from the epicentre to the dam")
    return Aftershock(dam.id, time, pga_g, magnitude, distance_km, by)


def _fields(payload: bytes) -> dict[str, Any]:
    if len(payload) > MAX_BYTES:
        raise InputError(f"the message has {len(payload)} bytes; send one observation of at most {MAX_BYTES}")
    try:
        text = payload.decode("utf-8-sig").strip("\0 \t\r\n")
        document = text if text[:1].isalpha() else json.loads(text)
    except (ValueError, RecursionError):
        document = None
    if isinstance(document, str):
        return {"finding": document}
    if not isinstance(document, dict):
        raise InputError(f"the message is not a JSON object in UTF-8; send {_EXAMPLES}")
    return document


def _time(value: object, zone: tzinfo, now: datetime) -> datetime:
    """A sender's wrong clock must not lose or postpone what it saw: it then counts from its receipt."""
    if value is None:
        return now
    try:
        time = parse_time(str(value), zone)
    except ValueError as error:
        raise InputError(f"time: {error}") from None
    return time if time.year > UNSET_UNTIL_YEAR and time <= now else now


def _number(fields: dict[str, Any], key: str) -> float | None:
    if key not in fields:
        return None
    try:
        if math.isfinite(number := float(fields[key])):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{key}: {str(fields[key])[:40]!r} is not a number")


def _within(what: str, value: float | None, least: float, most: float, cure: str) -> None:
    if value is not None and not least <= value <= most:
        raise InputError(f"{what} of {value:g} is outside {least} to {most}; {cure}")
