"""Every message as it would read, for `check`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from difflib import get_close_matches

from config import InputError, Site
from config.towns import Town
from connectors.messages.doubts import DOUBT_MODES
from connectors.messages.segments import segments
from connectors.messages.wording import NAMES, WITH_DOUBT, Reader, link_words, packaged, word
from connectors.store.notices import kind_of
from daemon.delivery.audience import TO_RESIDENTS
from daemon.delivery.composing import TOKEN_LENGTH, callback_path, takes_replies
from decision.types.losses import CascadeDeaths, Zone
from decision.types.notices import Bulletin, Drill, Kind, Level, OperatorNotice, Posted, TownNotice
from decision.types.reasons import Reason

_SAMPLE_DEPTH_M = 10
_LOOK = "The dam MAY BE BREACHING. Have somebody look at it now."
_CASES = {
    Kind.WATCH: (Level.WATCH, Reason.DUE_SOON),
    Kind.WATCH_ENDED: (Level.NORMAL, Reason.NOT_DUE),
    Kind.WARNING: (Level.WARNING, Reason.CRITICAL_PROBABILITY),
    Kind.EMERGENCY: (Level.EMERGENCY, Reason.BREACH_OBSERVED),
    Kind.BREACH: (Level.NORMAL, Reason.STAYING_IS_BETTER),
    Kind.BREACH_ENDED: (Level.NORMAL, Reason.NOT_DUE),
    Kind.STAY_AWAY: (Level.EMERGENCY, Reason.BREACH_OBSERVED),
    Kind.ALL_CLEAR: (Level.ALL_CLEAR, Reason.OPERATOR),
}


@dataclass(frozen=True)
class Preview:
    """One message, with made-up times and figures."""

    town: str | None  # None for what belongs to no town
    kind: str
    role: str
    language: str
    subject: str
    email: str
    sms: str
    segments: int
    doubt: str | None = None  # that the message gives as its cause


def preview(site: Site) -> list[Preview]:
    """Each kind of message for each town, role and language. Raises InputError for a broken template."""
    _check_names(site)
    for language in _languages(site):
        for state in ("open", "done", "replaced"):
            link_words(site, language, state, strict=True)
    now = datetime(2030, 6, 26, 12, tzinfo=site.zone)
    cases: list[tuple[Posted, str]] = [
        (_sample(site, town, kind, now), role)
        for town in site.towns
        for kind in Kind
        for role in (("resident", "official") if kind in TO_RESIDENTS else ("official",))
    ]
    cases += [
        (OperatorNotice(now, "gauge_silent", "gauge", "A gauge has gone silent.", urgent=True), "operator"),
        (OperatorNotice(now, "breach_suspected", "dam", _LOOK, urgent=True, officials=True), "official"),
        (Bulletin(now, "Situation report", ""), "official"),
        (Drill(now, "operator"), "operator"),
    ]
    doubted = [
        (_sample(site, site.towns[0], kind, now), role, doubt)
        for doubt in DOUBT_MODES
        for kind in WITH_DOUBT
        for role in (("resident", "official") if kind in TO_RESIDENTS else ("official",))
    ]
    return [
        max(
            (_preview(site, each, role, language, now, doubt) for each in _in_each_zone(site, notice)),
            key=lambda message: (message.segments, len(message.sms)),
        )
        for notice, role, doubt in (*((*case, None) for case in cases), *doubted)
        for language in _languages(site)
    ]


def _in_each_zone(site: Site, notice: Posted) -> list[Posted]:
    """A zone is worded by its name, by its height, or as the whole town; any may be the longest."""
    if not isinstance(notice, TownNotice):
        return [notice]
    town = site.town(notice.town)
    zones = [Zone(row.discharge_m3s, row.people_at_risk, row.depth_m, row.zone) for row in town.floods]
    if town.losses:
        zones = [Zone(None, town.population, None)]
    elif not zones:
        zones = [Zone(None, people, _SAMPLE_DEPTH_M) for people in (town.population // 2, town.population)]
    worded = {(zone.name, zone.people >= town.population): zone for zone in zones if zone.people}
    return [replace(notice, zone=zone) for zone in worded.values()]


def _languages(site: Site) -> Iterator[str]:
    named = {person.language for person in site.subscribers} | {hook.language for hook in site.webhooks}
    named |= {path.partition("/")[0] for path, _ in site.alerting.templates}
    yield site.alerting.language
    yield from sorted(filter(None, named - {site.alerting.language}))


def _check_names(site: Site) -> None:
    known = sorted({NAMES, *(path.partition("/")[2] for path in packaged())})
    for path, _ in site.alerting.templates:
        if (name := path.partition("/")[2]) not in known:
            close = get_close_matches(name.lower(), known, 1)
            cure = f"did you mean {close[0]}?" if close else f"the names are: {', '.join(known)}"
            raise InputError(f"alerting.templates: {path} would never be used; {cure}")


def _preview(
    site: Site, notice: Posted, role: str, language: str, now: datetime, doubt: str | None
) -> Preview:
    asked = isinstance(notice, TownNotice) and notice.level not in (Level.NORMAL, Level.ALL_CLEAR)
    reply = bool(site.sms) and takes_replies(site, site.sms[0])
    public = site.web.public_url if site.web else None
    link = public and f"{public}{callback_path(site)}/ack/1/{'0' * TOKEN_LENGTH}"
    reader = Reader(language, role, acknowledge=asked and role != "resident", link=link, reply=reply)
    email, sms = (
        word(site, notice, replace(reader, channel=by), now, strict=True, doubt=doubt)
        for by in ("email", "sms")
    )
    if isinstance(notice, TownNotice) and site.alerting.templates:
        # The other branches of a template: no figures, a reminder, and the other ways to answer.
        bare = TownNotice(notice.kind, now, notice.town, notice.level, 1, 1, notice.reason, waves=0)
        for by in ("email", "sms"):
            word(
                site,
                bare,
                replace(
                    reader,
                    channel=by,
                    reminder=1,
                    link=None if link else "https://example.org",
                    reply=not reply,
                ),
                now,
                strict=True,
            )
    town = notice.town if isinstance(notice, TownNotice) else None
    return Preview(
        town, kind_of(notice), role, language, email.subject, email.body, sms.body, segments(sms.body), doubt
    )


def _sample(site: Site, town: Town, kind: Kind, now: datetime) -> TownNotice:
    level, reason = _CASES[kind]
    later = now + timedelta(hours=18)
    return TownNotice(
        kind,
        now,
        town.id,
        level,
        episode=1,
        number=2,
        reason=reason,
        dam=site.dams_downstream[0].id,
        leave_by=later,
        flood_from=later,
        waves=2,
        warn_at=later,
        p_fcr=0.01,
        t_cr=later,
        lead_h=12,
        overflow_time=later,
        deaths=CascadeDeaths(10, 1, 20),
    )
