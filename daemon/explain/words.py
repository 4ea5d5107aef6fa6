"""The reasons in plain words, for an official who asks why."""

from collections.abc import Iterator
from datetime import timedelta

from config import Site
from config.towns import Town
from daemon.explain.facts import Explanation
from daemon.explain.numbers import amount, chance, span
from daemon.output import local
from decision.types.losses import Zone
from decision.types.notices import Level
from decision.types.reasons import WORDS
from decision.types.reports import DamPhase

_TURNS = {
    "depth": "the water were {} times as deep",
    "peak": "the flood peaks were {} times as large",
    "life": "a life were valued at {} times today's sum",
}


def paragraphs(site: Site, town: Town, facts: Explanation) -> list[tuple[str, str]]:
    """Each with its heading; those with nothing to say are left out."""
    parts = {
        "Level": _level(site, town, facts),
        "The lake": _lake(site, facts),
        "The flood": _flood(facts),
        "Leave or stay": _leave_or_stay(town, facts),
        "When": _when(site, facts),
        "What would change the level": _change(site, facts),
        "Doubts": (trouble.text for trouble in facts.troubles),
    }
    return [(heading, text) for heading, sentences in parts.items() if (text := " ".join(sentences))]


def _level(site: Site, town: Town, facts: Explanation) -> Iterator[str]:
    reason = WORDS.get(facts.town.reason, facts.town.reason)
    level = facts.town.level.replace("_", " ")
    yield f"At {local(facts.time, site.zone)} ({site.timezone}) the level of {town.title} is {level}: {reason}."


def _lake(site: Site, facts: Explanation) -> Iterator[str]:
    dam = facts.dam
    if dam is None:
        return
    yield (
        f"The dam that decides is {site.dam(dam.id).title}, which is {dam.phase}; "
        f"its lake holds {dam.volume_m3 / dam.capacity_m3:.0%} of its capacity."
    )
    if dam.basis == "typical":
        yield (
            "There are no readings, so this rests on the site file's starting level and typical inflow, and "
            "the level and all times here are guesses. Give --readings FILE for real ones."
        )
    if dam.phase == DamPhase.FILLING and dam.overflow_time.p50:
        early, middle = (local(time, site.zone) for time in (dam.overflow_time.p05, dam.overflow_time.p50))
        yield f"Overflow is expected about {middle}, with one chance in twenty that it is before {early}."
    yield f"The chance that it fails within 24 h is {chance(dam.p_f_24h)}."


def _flood(facts: Explanation) -> Iterator[str]:
    if not facts.floods:
        return
    largest = max(facts.floods, key=lambda flood: flood.discharge_m3s)
    wet = sum(flood.weight for flood in facts.floods if flood.people_at_risk > 0)
    yield f"If the dam fails, the chance that water reaches homes is {chance(wet)}."
    yield f"The largest flood considered (chance {chance(largest.weight)}) peaks at"
    if largest.people_at_risk > 0:
        yield (
            f"{amount(largest.discharge_m3s)} m3/s, stands {largest.depth_m:.1f} m deep in the lowest "
            f"street and reaches {amount(largest.people_at_risk)} people."
        )
    else:
        yield f"{amount(largest.discharge_m3s)} m3/s and reaches nobody."
    yield f"It can arrive {span(facts.town.travel_h or 0)} after the breach starts."
    if not facts.routed:
        yield "These are quick estimates, in which a flood does not flatten on its way."
    if deaths := facts.town.deaths:
        yield (
            f"Several peaks are expected. With no planned evacuation, deaths in the largest would be "
            f"{amount(deaths.independent)}; {amount(deaths.warned)} if people leave at the first peak and "
            f"stay away; {amount(deaths.gone_back)} if they go back."
        )


def _leave_or_stay(town: Town, facts: Explanation) -> Iterator[str]:
    if facts.zone is None:
        return
    none, *warnings = facts.losses
    best = min(warnings, key=lambda loss: loss.cost + loss.damage + loss.life_loss)
    saving = none.damage + none.life_loss - best.damage - best.life_loss
    if town.losses:
        yield "The town's published loss table decides."
    yield (
        f"With no warning, deaths in a failure would be about {amount(none.deaths)}. If {_people(facts.zone)} "
        f"were warned {best.state} ahead, they would be about {amount(best.deaths)}. That evacuation costs "
        f"{amount(best.cost - none.cost)} {facts.currency} whether or not the dam fails, and saves "
        f"{amount(saving)} if it does, counting a life as {amount(facts.value_of_life)}."
    )
    p_fcr = facts.town.p_fcr
    if p_fcr is None or p_fcr > 1:
        yield "So no warning pays, even when failure is certain."
    else:
        yield f"Some warning first pays when the chance of failure reaches {chance(p_fcr)} (P_fcr)."
        if len({row.zone for row in facts.by_chance if row.zone}) > 1:
            yield "The lowest streets set that threshold; the wider zone is named as people are told only once."
    if town.compliance < 1 and not town.losses:
        yield f"These figures assume that {1 - town.compliance:.0%} of people would never leave."


def _people(zone: Zone) -> str:
    if zone.depth_m is None:
        return "the town"
    place = f"in {zone.name}" if zone.name else f"up to {zone.depth_m:.1f} m above the lowest street"
    return f"the {zone.people:,} people who live {place}"


def _when(site: Site, facts: Explanation) -> Iterator[str]:
    town, timing = facts.town, facts.timing
    if town.warn_at is None:
        return
    if town.t_cr:
        yield f"The chance of failure is critical from {local(town.t_cr, site.zone)} (t_cr)."
    yield (
        f"The town needs {span(town.lead_h or 0)} to leave, so the rule calls for the warning from "
        f"{local(town.warn_at, site.zone)}."
    )
    if timing and timing.best_time:
        yield (
            f"If no further forecast were to come, the hour of warning with the least expected loss would be "
            f"{local(timing.best_time, site.zone)} (DYDEM): {amount(timing.dydem.least)} {facts.currency}, "
            f"against {amount(timing.dydem.never)} for never warning."
        )
    if timing:
        now = timing.tree[0]
        yield f"The decision tree's choice for now is to {'warn' if now.warn < now.wait else 'wait'}."


def _change(site: Site, facts: Explanation) -> Iterator[str]:
    town = facts.town
    if town.level.means_leave:
        yield "Only an operator ends a warning, with `lakewarden clear`, once no peak is pending."
    elif town.warn_at is not None:
        yield from _rise(site, facts)
    elif town.p_fcr is not None and town.p_fcr <= 1:
        yield f"The forecast never reaches {chance(town.p_fcr)}; more inflow, or distress of the dam, may."
    if facts.turning_points is None:
        return
    pays = town.p_fcr is not None and town.p_fcr <= 1
    turns = [_TURNS[name].format(amount(by)) for name, by in facts.turning_points.items() if by is not None]
    if turns:
        yield f"Leaving would {'stop paying' if pays else 'pay'} if {', or if '.join(turns)}."
    deaths = facts.losses[0].deaths
    limit = site.rule.life_first_deaths
    if limit is not None and deaths > limit:
        yield f"The life-first limit of {amount(limit)} deaths is met at a chance of {chance(limit / deaths)}."
    elif not pays and deaths >= 0.001:
        yield f"A life-first limit below {amount(deaths)} deaths would warn the town whatever the money says."


def _rise(site: Site, facts: Explanation) -> Iterator[str]:
    town, rule = facts.town, site.rule
    if town.warn_at is None or town.warn_at <= facts.time:
        return
    ahead_h = (town.warn_at - facts.time).total_seconds() / 3600
    if town.level == Level.WATCH:
        yield (
            f"The watch ends if the warning is more than {span(rule.watch_horizon_h + rule.watch_margin_h)} "
            f"away for {span(rule.watch_hold_h)}, with trusted readings."
        )
    else:
        watch_at = town.warn_at - timedelta(hours=rule.watch_horizon_h)
        yield f"On this forecast a watch begins at {local(watch_at, site.zone)}."
    yield f"The warning is {span(ahead_h)} away. It would go out at once on a breach"
    if (timing := facts.timing) and town.p_fcr is not None and town.p_fcr <= 1:
        yield (
            f"or if the chance of failure within {span(timing.window_h)}, now "
            f"{chance(timing.p_f_in_window)}, reached {chance(town.p_fcr)}."
        )
    else:
        yield "or if the life-first limit were met."
