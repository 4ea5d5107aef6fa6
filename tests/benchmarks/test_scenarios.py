"""The simulator and the scorer of `python -m benchmarks scenarios`."""

import json
import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.scenarios import QUICK_RUNS, SEEDS, files, show
from benchmarks.scenarios.deadlines import deadline_of
from benchmarks.scenarios.drawing import Recipe, Strike, draw, recipe_of
from benchmarks.scenarios.events import DANGERS, DISTURBANCES
from benchmarks.scenarios.faults import FAULTS
from benchmarks.scenarios.lake import HOUR, MINUTE, STEP_S, TIME_S
from benchmarks.scenarios.replaying import replay
from benchmarks.scenarios.scoring import run, score, totals
from connectors.files import read_readings
from daemon.sites import open_site
from decision.cycle import step
from decision.types.notices import Level
from decision.types.reports import DamPhase
from tests.sites import ROOT

GAUGES_WITH = {"sensor": "level_only", "staff": "staff_only", "flow": "level_and_flows"}


def judge_that_says(level, phase, p_f, level_m=lambda assessed_m: assessed_m):
    def judge(site, state, inputs, now):
        result = step(site, state, inputs, now)
        dams = tuple(
            replace(
                dam,
                phase=phase,
                p_f_24h=p_f,
                level_m=level_m(dam.level_m),
                curves=replace(dam.curves, p_f=(p_f,) * len(dam.curves.hours)),
            )
            for dam in result.assessment.dams
        )
        towns = tuple(replace(town, level=level) for town in result.assessment.towns)
        return replace(result, assessment=replace(result.assessment, dams=dams, towns=towns), notices=())

    return judge


NEVER = judge_that_says(Level.NORMAL, DamPhase.FILLING, 0.0)
ALWAYS = judge_that_says(Level.EMERGENCY, DamPhase.BREACHING, 1.0)


def judged(scenario, judge):
    return score(scenario, replay(scenario, judge), judge)


def failures(scenario, judge):
    return {name for name, failed in judged(scenario, judge).failed.items() if failed}


def struck(scenario, fault, start_s):
    return replace(scenario, strike=Strike(fault, ("level",), start_s))


@pytest.mark.parametrize(
    "recipe",
    [Recipe("level_only", danger=name) for name in DANGERS]
    + [Recipe("level_only", disturbance=name) for name in DISTURBANCES],
    ids=lambda recipe: recipe.kinds[0],
)
def test_the_lake_conserves_water(recipe):
    truth = draw(1, recipe).truth
    world = truth.world
    stored_m3 = world.valley.volume_at(truth.level_m[-1]) - world.valley.volume_at(truth.level_m[0])
    gained_m3 = np.sum((world.inflow_m3s - truth.outflow_m3s)[:-1]) * STEP_S
    assert stored_m3 == pytest.approx(gained_m3, abs=1e-9 * world.valley.capacity_m3)


def test_a_flood_reaches_the_town_later_and_flatter_with_all_its_water():
    truth = draw(1, Recipe("level_only")).truth
    town, pulse = truth.world.towns[0], 1000.0 * (abs(TIME_S - 10 * HOUR) < 5 * MINUTE)
    flood = replace(truth, outflow_m3s=truth.outflow_m3s + pulse).flow_at(town) - truth.flow_at(town)
    assert flood.sum() == pytest.approx(pulse.sum())
    assert flood.max() < pulse.max()
    assert TIME_S[flood.argmax()] > 10 * HOUR + town.travel_s


def test_a_run_depends_only_on_its_seed():
    first, other, again = run(3), run(4), run(3)
    assert replace(first, cpu_s=0) == replace(again, cpu_s=0) != replace(other, cpu_s=0)
    assert files.deliveries(draw(3)) == files.deliveries(draw(3)) != files.deliveries(draw(4))


def test_the_seeds_for_tuning_and_for_the_report_are_apart_and_draw_every_kind():
    assert SEEDS["tuning"].stop <= SEEDS["report"].start
    drawn = {kind for seed in SEEDS["report"][:1000] for kind in recipe_of(seed).kinds}
    assert drawn >= {*DANGERS, *DISTURBANCES, *FAULTS}


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_changes_the_readings_from_its_start_on(name):
    fault = FAULTS[name]
    danger = "fast_breach" if fault.cause == "breach" else "filling"
    scenario = draw(2, Recipe(GAUGES_WITH[fault.instruments[0]], danger, fault=name))
    faulted, sound = files.deliveries(scenario), files.deliveries(replace(scenario, strike=None))
    start = files.clock(scenario.strike.start_s)
    assert faulted != sound
    assert [sent for sent in faulted if sent[0] < start] == [sent for sent in sound if sent[0] < start]


@pytest.mark.parametrize("name", DISTURBANCES)
def test_each_disturbance_changes_the_readings_and_endangers_nobody(name):
    gauges = "level_and_river" if DISTURBANCES[name].needs == "river" else "level_and_flows"
    scenario = draw(5, Recipe(gauges, disturbance=name))
    truth = scenario.truth
    assert files.deliveries(scenario) != files.deliveries(draw(5, Recipe(gauges)))
    assert not truth.spill_m3s.any()
    assert all(truth.flow_at(town).max() < town.harm_m3s for town in truth.world.towns)


@pytest.mark.parametrize("name", ["storm_filling", "low_crest", "fast_breach"])
def test_a_judge_that_never_warns_fails_a_danger_that_one_that_always_warns_passes(name):
    scenario = draw(6, Recipe("level_and_flows", name))
    expected = {"late", "p_f_blind", "late_in_any_way", *(["unconfirmed"] if "breach" in name else [])}
    assert failures(scenario, NEVER) - {"far_town_late"} == expected
    assert failures(scenario, ALWAYS) == set()


@pytest.mark.parametrize(
    ("fault", "check"), [(None, "false_alarm_undisturbed"), ("drift", "false_alarm_disturbed")]
)
def test_a_judge_that_always_warns_fails_a_calm_lake(fault, check):
    scenario = draw(7, Recipe("staff_only" if fault is None else "level_only", fault=fault))
    assert failures(scenario, ALWAYS) == {check}
    assert failures(scenario, NEVER) == set()
    figures = totals([judged(scenario, ALWAYS)])
    assert figures["failed_seeds"] == {check: [7]}
    assert not figures["targets"][check]["met"]


def test_an_early_warning_does_not_hide_a_lake_that_is_put_too_low():
    scenario = draw(8, Recipe("staff_only", "filling"))
    blind = judge_that_says(Level.WARNING, DamPhase.FILLING, 0.01, lambda assessed_m: assessed_m - 20)
    assert failures(scenario, blind) == {"estimate_low", "p_f_blind", "late_in_any_way"}


def test_a_warning_just_after_the_deadline_is_late():
    scenario = draw(6, Recipe("level_only", "fast_breach"))
    due = files.clock(deadline_of(scenario, scenario.danger).due_s)

    def tardy(site, state, inputs, now):
        return (ALWAYS if now > due else NEVER)(site, state, inputs, now)

    verdict = judged(scenario, tardy)
    assert verdict.failed["late"] and verdict.failed["unconfirmed"]
    assert 30 * MINUTE < verdict.confirmation_delay_s < math.inf


@pytest.mark.parametrize("fault", ["dies", "stuck", "blocked"])
def test_a_breach_behind_a_dead_gauge_could_not_be_shown(fault):
    scenario = draw(6, Recipe("level_only", "fast_breach"))
    assert deadline_of(scenario, scenario.danger).shown_s is not None
    verdict = judged(struck(scenario, fault, scenario.onset_s - HOUR), NEVER)
    assert verdict.facts["unshowable"] and "late" not in verdict.failed
    assert verdict.failed["unshowable_no_notice_ever"]


@pytest.mark.parametrize("seed", range(8))
def test_one_mistyped_value_does_not_hide_a_filling(seed):
    scenario = draw(seed, Recipe("staff_only", "filling", fault="mistyped"))
    assert deadline_of(scenario, scenario.danger).shown_s is not None


def test_a_second_gauge_shows_what_a_stuck_one_hides():
    scenario = draw(6, Recipe("two_levels", "fast_breach"))
    assert deadline_of(struck(scenario, "stuck", HOUR), scenario.danger).shown_s is not None


def test_the_step_is_given_only_what_has_arrived():
    scenario = struck(draw(9, Recipe("level_only")), "batches", 0)
    sent, counts = files.deliveries(scenario), []

    def counting(site, state, inputs, now):
        counts.append((len(inputs.series["level"]), sum(received <= now for received, _ in sent)))
        return step(site, state, inputs, now)

    replay(scenario, counting)
    assert len(set(counts)) > 3
    assert all(given == arrived for given, arrived in counts)


@pytest.mark.parametrize("kind", ["fast_breach", "error_code", "batches"])
def test_the_files_of_a_run_hold_its_site_and_readings(kind, cli, tmp_path):
    seed = next(seed for seed in SEEDS["tuning"] if kind in recipe_of(seed).kinds)
    shown = show(seed, tmp_path)
    read = read_readings(open_site(tmp_path / "site.toml"), tmp_path / "readings.csv")
    assert {(each.gauge, each.time, each.value) for each in read} == {
        (each.gauge, each.time, each.value) for _, each in files.deliveries(draw(seed))
    }
    assert kind in shown["kinds"]
    assert cli("replay", tmp_path / "site.toml", tmp_path / "readings.csv", "--quick").status == 0


def test_the_quick_form_runs():
    command = [sys.executable, "-m", "benchmarks", "scenarios", "--quick", "--seeds", "tuning", "--json"]
    figures = json.loads(subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout)
    assert figures["total"]["step_error"] == {"count": 0, "of": QUICK_RUNS}
    assert figures["total"]["late"]["of"] > 0 and figures["total"]["false_alarm_disturbed"]["of"] > 0
    assert figures["cycle_cpu_ms"] > 0
