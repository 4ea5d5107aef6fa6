"""What the gauges say of each lake, how surely, and what is in doubt: the words that every view shares."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from config import Site
from connectors.messages.doubts import LEAST
from daemon.views.output import percent
from decision.types.assessment import DamAssessment
from decision.types.notices import Trouble
from decision.types.reports import DamPhase

SDS = 1.645  # a margin holds the truth 9 times in 10, as the forecast's 5% to 95% does
FLOWS_LAST = timedelta(hours=1)  # older ones are shown with their time
SUSPECTED = "breach_suspected"

# By a trouble's code: its name, and what would settle it. The gravest come first.
_OF_DAM = {
    SUSPECTED: ("Breach suspected", "Have somebody look at the dam now."),
    "lake_silent": ("Every sensor silent", "Have somebody look at the dam now."),
    "leak_growing": ("Growing leak", "Have the dam's face looked at now."),
    "low_crest": ("Crest may be lower", "Have somebody look for water passing the dam."),
    "lake_losing": ("Lake losing water", "Ask about pumps or digging; if none, have the dam looked at."),
    "crest_higher": ("Crest must be higher", "Have the crest surveyed."),
    "river_flood": ("Flood below the dam", "Have the river and the dam looked at."),
    "dam_unseen": ("Unseen since the flood", "Have the dam looked at."),
    "tracking_failed": ("Not watched for a breach", "Watch the lake yourself."),
}
_OF_GAUGE = {
    "reading_held_back": ("Reading held back", "Look at the river, or read the staff."),
    "gauge_moved": ("Gauge may have moved", "Read the staff."),
    "gauges_disagree": ("Gauges disagree", "Check them against the staff."),
    "gauge_stuck": ("Gauge stuck", "Check it, and read the staff."),
    "gauge_silent": ("Gauge silent", "Check it and its link, or type in readings."),
    "gauge_out_of_range": ("Impossible reading", "Check the sensor, its unit and its datum."),
    "gauge_backlog": ("Backlog without times", "Have the logger send times."),
    "rain_miscounted": ("Rain may be miscounted", "Find out whether the logger sends a running total."),
}
DOUBTS = _OF_DAM | _OF_GAUGE
# By failure mode: its trouble's code, and what the dam may be doing.
_OF_MODE = {
    "growing_leak": ("leak_growing", "have a growing leak"),
    "low_crest": ("low_crest", "be passing water below its listed crest"),
}


@dataclass(frozen=True)
class Doubt:
    """What is unsettled about one lake or its gauges. Its field names are JSON."""

    dam: str
    code: str
    subject: str  # the dam, or one of its gauges
    title: str
    settle: str  # what would settle it, in brief
    text: str
    urgent: bool


def doubts_of(site: Site, troubles: Sequence[Trouble], lakes: Iterable[DamAssessment]) -> tuple[Doubt, ...]:
    """The gravest first."""
    troubles = (*troubles, *_counted(site, troubles, lakes))
    dams, dam_of = {dam.id for dam in site.dams}, {gauge.id: gauge.dam for gauge in site.gauges}
    found = []
    for trouble in (trouble for trouble in troubles if trouble.code in DOUBTS):
        code, subject = trouble.code, trouble.subject
        title, settle = DOUBTS[code]
        dam, title = (subject, title) if code in _OF_DAM else (dam_of.get(subject), f"{title} ({subject})")
        if dam is not None and dam in dams:
            found.append(Doubt(dam, code, subject, title, settle, trouble.text, trouble.urgent))
    return tuple(sorted(found, key=lambda doubt: list(DOUBTS).index(doubt.code)))


def _counted(site: Site, troubles: Sequence[Trouble], lakes: Iterable[DamAssessment]) -> Iterator[Trouble]:
    """Whatever counts in P_f is listed, even in a cycle whose troubles leave it out."""
    told, titles = {(t.code, t.subject) for t in troubles}, {dam.id: dam.title for dam in site.dams}
    for lake in lakes:
        for mode, (code, what) in _OF_MODE.items():
            if (p := lake.p_modes_24h.get(mode, 0)) >= LEAST and (code, lake.id) not in told:
                text = (
                    f"{titles.get(lake.id)} may {what}. By itself that makes the chance of failure within "
                    f"24 h {percent(p)}. {DOUBTS[code][1]}"
                )
                yield Trouble(code, lake.id, text)


def breach_of(dam: DamAssessment) -> Literal["none", "suspected", "confirmed"]:
    """Cycles of earlier releases give a breach only as a phase."""
    return "confirmed" if dam.phase == DamPhase.BREACHING else dam.breach


def breach_chance(dam: DamAssessment) -> str:
    """A suspicion is never rounded to none, or to certain."""
    p = dam.p_breach
    return "under 0.1%" if p < 0.001 else "over 99%" if p > 0.99 else f"{100 * p:.2g}%"


def breach_in_words(dam: DamAssessment) -> str:
    if breach_of(dam) == "confirmed":
        return "CONFIRMED"
    if dam.breach == "suspected":
        return f"SUSPECTED (chance {breach_chance(dam)})"
    if dam.phase == DamPhase.DRAINED:
        return "over"
    return "no gauge to tell" if dam.basis == "typical" and dam.outflow_m3s is None else "none seen"


def is_uncounted(dam: DamAssessment) -> bool:
    """A suspected breach that is too new, or too unlikely, to be in P_f."""
    return dam.breach == "suspected" and "suspected_breach" not in dam.p_modes_24h


def level_margin_m(dam: DamAssessment) -> float | None:
    """The estimator's is as of the last reading, so the forecast's counts once that is the wider."""
    if dam.level_sd_m is None:
        return None
    since_m = (dam.curves.level_p95_m[0] - dam.curves.level_p05_m[0]) / 2 if dam.curves else 0.0
    return max(SDS * dam.level_sd_m, since_m)


def level_in_words(level_m: float, margin_m: float | None) -> str:
    return f"{level_m:.2f} m" if margin_m is None else f"{level_m:.2f} +/- {max(margin_m, 0.01):.2f} m"


def flow_in_words(mean_m3s: float | None, sd_m3s: float | None = None) -> str:
    """To the margin's second digit, and no finer than a litre a second."""
    if mean_m3s is None:
        return "-"
    size = SDS * sd_m3s if sd_m3s else abs(mean_m3s)
    places = min(max(1 - math.floor(math.log10(size or 10)), 0), 3)
    margin = f" +/- {size:,.{places}f}" if sd_m3s else ""
    return f"{max(0.0, mean_m3s):,.{places}f}{margin} m3/s"


def flows_time(dam: DamAssessment, now: datetime) -> datetime | None:
    """When the flows held, if that is not about now: they rest on the last readings."""
    old = dam.outflow_m3s is not None and dam.data_time is not None and now - dam.data_time > FLOWS_LAST
    return dam.data_time if old else None
