"""One run's record held against its truth, and the totals of many."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from benchmarks.scenarios.deadlines import LEAD_S, Deadline, deadline_of
from benchmarks.scenarios.drawing import Recipe, Scenario, draw
from benchmarks.scenarios.events import Danger
from benchmarks.scenarios.files import START, clock
from benchmarks.scenarios.lake import HOUR, MINUTE, at, first_time, simulate
from benchmarks.scenarios.replaying import Judge, Record, replay
from decision.cycle import step
from decision.types.assessment import Assessment
from decision.types.notices import Kind, Level, Notice, OperatorNotice
from decision.types.reports import DamPhase

# All assumed.
REAL_CHANCE = 0.1
MARGIN_S = 6 * HOUR
DATUM_M = 0.15  # no estimator can know the error of a lone gauge's datum
FREEBOARD_SHARE = 0.25

# The largest share of runs that may fail each check.
TARGETS = {"late": 0.005, "false_alarm_disturbed": 0.02, "false_alarm_undisturbed": 0.0, "unconfirmed": 0.05}


@dataclass(frozen=True)
class Verdict:
    seed: int
    recipe: Recipe
    failed: dict[str, bool]  # by check; one that does not apply to the run is left out
    cycles: int
    cpu_s: float
    errors: tuple[str, ...] = ()
    deadline: Deadline | None = None
    told_s: float | None = None  # when the first town was told to leave
    reason: str | None = None
    confirmation_delay_s: float | None = None  # of a breach that could be shown; infinite for never
    facts: dict[str, bool] = field(default_factory=dict)  # worth counting, but neither right nor wrong


def run(seed: int) -> Verdict:
    scenario = draw(seed)
    return score(scenario, replay(scenario))


def score(scenario: Scenario, record: Record, judge: Judge = step) -> Verdict:
    """`judge` made the record. After a false alarm it is also asked about the undisturbed twin."""
    told = _first_told(record)
    verdict = Verdict(
        scenario.seed,
        scenario.recipe,
        {"step_error": bool(record.errors)},
        len(record.assessments),
        record.cpu_s,
        tuple(sorted(set(record.errors))),
        told_s=_time_s(told) if told else None,
        reason=next(str(town.reason) for town in told.towns if town.level.means_leave) if told else None,
    )
    if scenario.danger:
        return _score_danger(scenario, scenario.danger, record, verdict)
    disturbed = bool(scenario.recipe.disturbance or scenario.recipe.fault)
    verdict.failed["false_alarm_disturbed" if disturbed else "false_alarm_undisturbed"] = told is not None
    if told and disturbed:
        calm = replace(scenario.calm, start_m3=scenario.truth.world.start_m3)
        twin = replace(scenario, truth=simulate(calm), strike=None)
        verdict.facts["false_alarm_in_twin_too"] = _first_told(replay(twin, judge)) is not None
    return verdict


def _score_danger(scenario: Scenario, danger: Danger, record: Record, verdict: Verdict) -> Verdict:
    deadline, failed = deadline_of(scenario, danger), verdict.failed
    verdict = replace(verdict, deadline=deadline)
    verdict.facts["unshowable"] = deadline.shown_s is None
    if deadline.shown_s is None:
        since_s = min(danger.onset_s, scenario.strike.start_s if scenario.strike else math.inf)
        urgent_s = [_time_s(notice) for notice in record.notices if _urgent(notice)]
        failed["unshowable_no_notice_in_time"] = not any(since_s <= t <= deadline.due_s for t in urgent_s)
        failed["unshowable_no_notice_ever"] = not any(since_s <= t for t in urgent_s)
        return verdict

    then = _in_force(record, deadline.due_s)
    failed["late"] = not _level(then, "near").means_leave
    failed["p_f_blind"] = not _gives_a_chance(scenario, danger, then)
    if danger.type != "breach":
        failed["estimate_low"] = not _near_the_truth(scenario, then)
    failed["late_in_any_way"] = failed["late"] or failed["p_f_blind"] or failed.get("estimate_low", False)
    verdict.facts["never_warned"] = verdict.told_s is None
    # Such a run passes `late` whatever is made of the danger itself.
    verdict.facts["warned_before_it_began"] = _level(_in_force(record, danger.onset_s), "near").means_leave
    if danger.type != "breach":
        return verdict

    for town in danger.world.towns[1:]:
        flood_s = first_time(scenario.truth.flow_at(town) > town.harm_m3s, danger.failure_s)
        if math.isfinite(flood_s):
            due_s = max(deadline.due_s, flood_s - LEAD_S)
            failed["far_town_late"] = not _level(_in_force(record, due_s), town.id).means_leave
    confirmed_s = min(
        (_time_s(each) for each in record.assessments if _time_s(each) >= danger.onset_s and _confirms(each)),
        default=math.inf,
    )
    failed["unconfirmed"] = confirmed_s > deadline.due_s
    return replace(verdict, confirmation_delay_s=confirmed_s - danger.failure_s)


def _time_s(event: Assessment | Notice) -> float:
    return (event.time - START).total_seconds()


def _first_told(record: Record) -> Assessment | None:
    return next((a for a in record.assessments if any(town.level.means_leave for town in a.towns)), None)


def _in_force(record: Record, time_s: float) -> Assessment:
    """The last assessment by then; the first, if there was none yet."""
    return next((a for a in reversed(record.assessments) if _time_s(a) <= time_s), record.assessments[0])


def _level(assessment: Assessment, town_id: str) -> Level:
    return next((town.level for town in assessment.towns if town.id == town_id), Level.NORMAL)


def _confirms(assessment: Assessment) -> bool:
    breaching = any(dam.phase == DamPhase.BREACHING for dam in assessment.dams)
    return breaching and _level(assessment, "near") == Level.EMERGENCY


def _urgent(notice: Notice) -> bool:
    if isinstance(notice, OperatorNotice):
        return notice.urgent and not notice.ended
    return notice.kind in (Kind.WARNING, Kind.EMERGENCY, Kind.BREACH)


def _gives_a_chance(scenario: Scenario, danger: Danger, assessment: Assessment) -> bool:
    if not assessment.dams:
        return False
    dam, now_s = assessment.dams[0], _time_s(assessment)
    if danger.type == "filling" and dam.curves:
        hours = (danger.failure_s + MARGIN_S - now_s) / HOUR
        return bool(np.interp(hours, dam.curves.hours, dam.curves.p_f) >= REAL_CHANCE)
    over = now_s > danger.failure_s and at(scenario.truth.outflow_m3s, now_s) < danger.world.harm_m3s
    if danger.type == "breach" and over and dam.phase == DamPhase.DRAINED:
        return dam.phase_since > clock(danger.onset_s)  # and not since an earlier breach
    return dam.p_f_24h >= REAL_CHANCE


def _near_the_truth(scenario: Scenario, assessment: Assessment) -> bool:
    """Compared as levels, since the site file's storage curve is wrong on purpose."""
    if not assessment.dams:
        return False
    dam, world = assessment.dams[0], scenario.truth.world
    level_m = at(scenario.truth.level_m, _time_s(assessment))
    sd_m = dam.volume_sd_m3 / world.valley.area_at(level_m)
    allowed_m = 2 * sd_m + DATUM_M + FREEBOARD_SHARE * max(world.sill_m - level_m, 0)
    return level_m - dam.level_m <= allowed_m


def totals(verdicts: Sequence[Verdict]) -> dict[str, object]:
    checks = _tally(verdicts)
    dangers = [verdict for verdict in verdicts if verdict.recipe.danger]
    calm = [verdict for verdict in verdicts if not verdict.recipe.danger]
    cycles = sum(verdict.cycles for verdict in verdicts)
    return {
        "runs": len(verdicts),
        "total": checks,
        "targets": {
            name: {"at_most": most, "share": share, "met": share <= most}
            for name, most in TARGETS.items()
            if name in checks
            for share in [checks[name]["count"] / checks[name]["of"]]
        },
        "confirmation_delay_min": _delays(verdicts),
        "false_alarm_reasons": dict(Counter(verdict.reason for verdict in calm if verdict.reason)),
        "cycles": cycles,
        "cycle_cpu_ms": round(1000 * sum(verdict.cpu_s for verdict in verdicts) / cycles, 2),
        "step_errors": dict(Counter(error for verdict in verdicts for error in verdict.errors)),
        "by_danger": _grouped(dangers, lambda recipe: recipe.danger),
        "by_fault_in_danger": _grouped(dangers, lambda recipe: recipe.fault or "sound"),
        "by_calm_kind": _grouped(calm, lambda recipe: recipe.kinds[0]),
        "by_gauges": _grouped(verdicts, lambda recipe: recipe.gauges),
        "failed_seeds": {
            name: seeds for name in checks if (seeds := [v.seed for v in verdicts if v.failed.get(name)])
        },
    }


def _tally(verdicts: Iterable[Verdict]) -> dict[str, dict[str, int]]:
    outcomes: dict[str, list[bool]] = defaultdict(list)
    for verdict in verdicts:
        for name, outcome in (verdict.failed | verdict.facts).items():
            outcomes[name].append(outcome)
    return {name: {"count": sum(each), "of": len(each)} for name, each in sorted(outcomes.items())}


def _grouped(verdicts: Sequence[Verdict], key: Callable[[Recipe], str | None]) -> dict[str, object]:
    groups: dict[str, list[Verdict]] = defaultdict(list)
    for verdict in verdicts:
        groups[str(key(verdict.recipe))].append(verdict)
    return {name: _tally(group) for name, group in sorted(groups.items())}


def _delays(verdicts: Sequence[Verdict]) -> dict[str, float]:
    """A breach that is never confirmed counts as infinitely late, so that it cannot improve a quantile."""
    delays = sorted(v.confirmation_delay_s / MINUTE for v in verdicts if v.confirmation_delay_s is not None)
    figures: dict[str, float] = {"breaches": len(delays), "never": delays.count(math.inf)}
    for suffix, some in (("", delays), ("_of_confirmed", [delay for delay in delays if delay < math.inf])):
        for name, share in (("median", 0.5), ("p95", 0.95)):
            if some:
                figures[name + suffix] = round(some[math.ceil(share * len(some)) - 1], 1)
    return figures
