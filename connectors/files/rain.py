"""What a column's heading says of its rain. Inches, rates and totals must never pass for mm that fell."""

import re

from config import InputError
from config.gauges import RAIN_RATE_WORDS, RAIN_TOTAL_WORDS, Gauge
from connectors.files.choosing import Choice
from connectors.files.headings import Measure, read_unit
from connectors.files.read_log import quoted

# As in `Rain_in_Tot`, `precipMM` and `rainin`, where other headings would have no unit.
_UNIT = re.compile(
    r"(?:[\W_]|rain|rainfall|precip|prcp|rate)(mm|cm|inch(?:es)?|in)(?:[_/ ]?(?:per[_ ])?(hr?|hour|d|day))?"
    r"(?:[\W_]+(?:tot|total|sum|avg))?\W*$",
    re.IGNORECASE,
)
_SCALED = re.compile(r"mm|inch|\bin\b|tips?\b|count|pulse", re.IGNORECASE)  # as in "0.1 mm"


def rain_unit(gauge: Gauge, choice: Choice, stated: Measure | None) -> Measure | None:
    """The unit that the file states. Raises `InputError` if the column is not what the gauge sends."""
    name, own = choice.name, gauge.unit or gauge.stored_unit
    if stated is None and gauge.scale == 1 and _SCALED.search(choice.odd_unit):
        raise InputError(
            f"the column {name!r} is in {quoted(choice.odd_unit)}, which is not a known unit; give "
            f"--unit {own} if that is what it means, or give the gauge {gauge.id} a `scale`"
        )
    if stated is None and not choice.odd_unit and (found := _UNIT.search(name)):
        stated = read_unit("/".join(filter(None, found.groups())))
    if RAIN_RATE_WORDS.search(name) and not gauge.is_rain_rate:
        seems, cure = "a rate", 'give the gauge unit = "mm/h"'
    elif RAIN_TOTAL_WORDS.search(name) and not gauge.cumulative:
        seems, cure = "a running total", "give the gauge cumulative = true"
    else:
        return stated
    raise InputError(
        f"the column {name!r} is named as {seems}, which {gauge.id} does not send; {cure}, choose another "
        f"--column, or give --unit {own} if the values are as the gauge sends them"
    )
