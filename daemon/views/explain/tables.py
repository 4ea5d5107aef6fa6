"""The figures behind the words."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from config import Site
from connectors.times import local
from daemon.views.explain.facts import Explanation, Timing
from daemon.views.explain.numbers import amount, chance, span, threshold
from daemon.views.ladder import ladder_table
from daemon.views.output import table
from decision.risk.sensitivity import WhatIf

_QUANTITIES = {"depth": "depth", "peak": "flood peaks", "life": "value of a life"}
_OUTCOMES = {"unknown": "everybody", "died": "who died", "lived": "who lived", "observed": "observed"}
_AROUND_BEST_H = (-48, -24, -12, -6, 0, 6, 12, 24, 48)


def tables(site: Site, facts: Explanation) -> Iterator[tuple[str, str]]:
    """Each with its heading."""
    money = facts.currency
    if facts.timing and facts.town.rungs:
        yield "The ladder: each warning time against the chance of failure", ladder_table(site, facts.town)
    if facts.floods:
        yield "Floods, if the dam fails", _floods(facts)
    if facts.zone:
        yield f"The three losses by warning time, if the dam fails ({money})", _losses(facts)
        yield f"The best choice by the chance of failure ({money})", _by_chance(facts)
    if facts.what_ifs:
        yield "If one thing were different", _what_ifs(facts)
    if facts.timing and facts.timing.dydem.never > 0:
        yield f"Expected loss by the hour of warning, DYDEM ({money})", _dydem(site, facts, facts.timing)
        yield f"Decision tree: warn or wait, if no flood has come yet ({money})", _tree(facts.timing)
    if facts.inversion:
        warning = (
            f"{span(facts.inversion_warning_h)} of warning" if facts.inversion_warning_h else "no warning"
        )
        yield f"Working back from the outcome, for people in the flood with {warning}", _inversion(facts)


def _floods(facts: Explanation) -> str:
    return table(
        ("flood", "chance", "peak m3/s", "rises in", "depth m", "people reached"),
        (
            (
                n,
                chance(f.weight),
                amount(f.discharge_m3s),
                span(f.rise_h),
                f"{f.depth_m:.1f}",
                amount(f.people_at_risk),
            )
            for n, f in enumerate(facts.floods, start=1)
        ),
    )


def _losses(facts: Explanation) -> str:
    return table(
        ("warning", "get out", "deaths", "evacuation", "damage", "lives", "total"),
        (
            (
                loss.state if number else "none",
                f"{loss.evacuated:.1%}",
                *map(amount, (loss.deaths, loss.cost, loss.damage, loss.life_loss)),
                amount(loss.cost + loss.damage + loss.life_loss),
            )
            for number, loss in enumerate(facts.losses)
        ),
    )


def _by_chance(facts: Explanation) -> str:
    return table(
        ("P_f", "best warning", "people told", "expected loss", "with no warning"),
        (
            (
                chance(row.p_f),
                row.state or "none",
                f"{row.zone.people if row.zone else 0:,}",
                *map(amount, (row.loss, row.unwarned_loss)),
            )
            for row in facts.by_chance
        ),
    )


def _what_ifs(facts: Explanation) -> str:
    return table(
        ("change", "P_fcr", "lead", "people told", "deaths if unwarned"),
        (
            (
                _change(row),
                threshold(row.p_fcr),
                span(row.lead_h) if row.lead_h else "-",
                f"{row.people:,}",
                amount(row.deaths),
            )
            for row in facts.what_ifs
        ),
    )


def _change(row: WhatIf) -> str:
    if row.quantity == "cases":
        return f"{'with' if row.value else 'without'} the recorded cases"
    if row.quantity == "compliance":
        return f"compliance {row.value:.0%}"
    return f"{_QUANTITIES[row.quantity]} x {row.value:g}"


def _dydem(site: Site, facts: Explanation, timing: Timing) -> str:
    curve = timing.dydem
    hours = (
        np.linspace(0, curve.hours[-1], 5) if curve.best_h is None else np.add(curve.best_h, _AROUND_BEST_H)
    )
    marks = dict.fromkeys(hours.round().tolist(), "")
    for name, time in (
        ("now", facts.time),
        ("warning due", facts.town.warn_at),
        ("t_cr", facts.town.t_cr),
        ("least", timing.best_time),
    ):
        if time is not None:
            hour = (time - facts.time).total_seconds() / 3600
            marks[hour] = f"{marks[hour]}, {name}" if marks.get(hour) else name
    rows = []
    for hour in sorted(hour for hour in marks if 0 <= hour <= curve.hours[-1]):
        parts = [
            float(np.interp(hour, curve.hours, part)) for part in (curve.cost, curve.damage, curve.life_loss)
        ]
        when = local(facts.time + timedelta(hours=hour), site.zone)
        rows.append((when, *(amount(round(part)) for part in (*parts, sum(parts))), marks[hour]))
    never = ("never", "", "", "", amount(curve.never), "least" if curve.best_h is None else "")
    return table(("warning at", "evacuation", "damage", "lives", "total", ""), (*rows, never))


def _tree(timing: Timing) -> str:
    return table(
        ("fork", "loss if warned", "loss if waiting", "better", "by", "flood by the next fork, or at all"),
        (
            (
                f"in {span(phase.hours)}" if phase.hours else "now",
                *map(amount, (phase.warn, phase.wait)),
                "warn" if phase.warn < phase.wait else "wait",
                amount(abs(phase.warn - phase.wait)),
                chance(phase.p_flood),
            )
            for phase in timing.tree
        ),
    )


def _inversion(facts: Explanation) -> str:
    columns = facts.inversion
    rows = {
        "died": [causes.fatality for causes in columns],
        "got out": [causes.evacuated for causes in columns],
        **{f"home in {depth}": [causes.depth[depth] for causes in columns] for depth in columns[0].depth},
        **{f"flood {n + 1}": [causes.scenarios[n] for causes in columns] for n in range(len(facts.floods))},
    }
    return table(
        ("", *(_OUTCOMES[causes.outcome] for causes in columns)),
        ((name, *map(_share, shares)) for name, shares in rows.items() if any(shares)),
    )


def _share(share: float) -> str:
    return chance(share) if 0 < share < 0.001 else f"{share:.1%}"
