"""Simulated lakes whose truth is known, with gauges as they really are, judged by the real step."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import islice
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from benchmarks.scenarios import files
from benchmarks.scenarios.drawing import KINDS, Scenario, draw, recipe_of
from benchmarks.scenarios.events import DANGERS, DISTURBANCES
from benchmarks.scenarios.faults import FAULTS
from benchmarks.scenarios.lake import HOUR, TIME_S, at
from benchmarks.scenarios.replaying import Record, replay
from benchmarks.scenarios.scoring import run, score, totals
from decision.types.notices import OperatorNotice

SEEDS = {"tuning": range(1_000_000), "report": range(1_000_000, 2_000_000)}
RUNS, QUICK_RUNS = 1000, 40


def add_arguments(parser: ArgumentParser) -> None:
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--runs", type=_positive, default=RUNS, help=f"how many runs (default {RUNS})")
    size.add_argument("--quick", action="store_true", help=f"only {QUICK_RUNS} runs")
    parser.add_argument("--jobs", type=_positive, default=1, help="processes to use (default 1)")
    parser.add_argument("--seeds", choices=SEEDS, default="report", help="which seeds (default report)")
    parser.add_argument("--kind", choices=KINDS, metavar="NAME", help="only runs with one of: %(choices)s")
    parser.add_argument("--show", type=_seed, metavar="SEED", help="one run's truth, events and verdict")
    parser.add_argument("--out", type=Path, metavar="DIR", help="with --show, write the run's files here")


def measure(args: Namespace) -> dict[str, object]:
    if args.show is not None:
        figures = show(args.show, args.out)
    elif args.out:
        raise SystemExit("--out needs --show SEED")
    else:
        wanted = (seed for seed in SEEDS[args.seeds] if not args.kind or args.kind in recipe_of(seed).kinds)
        seeds = list(islice(wanted, QUICK_RUNS if args.quick else args.runs))
        if args.jobs == 1:
            verdicts = [run(seed) for seed in seeds]
        else:
            with ProcessPoolExecutor(args.jobs, get_context("spawn")) as pool:
                verdicts = list(pool.map(run, seeds, chunksize=4))
        figures = {"seeds": args.seeds, "kind": args.kind, **totals(verdicts)}
    return figures if args.json else dict(_rows(figures))


def show(seed: int, out: Path | None) -> dict[str, object]:
    scenario = draw(seed)
    record = replay(scenario)
    verdict = score(scenario, record)
    world, danger, strike, deadline = scenario.truth.world, scenario.danger, scenario.strike, verdict.deadline
    entries = {**DANGERS, **{name: entry.apply for name, entry in (DISTURBANCES | FAULTS).items()}}
    moments = {
        "fault begins": strike.start_s if strike else None,
        "event begins": scenario.onset_s if danger or scenario.recipe.disturbance else None,
        "danger has its size": danger.evident_s if danger else None,
        "overflow or harmful outflow": danger.failure_s if danger else None,
        "reported drained": danger.reported_drained_s if danger else None,
        "shown by the gauges": deadline.shown_s if deadline else None,
        "deadline": deadline.due_s if deadline else None,
        "first told to leave": verdict.told_s,
        "end": scenario.end_s,
    }
    return {
        "seed": seed,
        "kinds": {name: entries[name].__doc__ for name in scenario.recipe.kinds if name in entries},
        "lake": {
            "capacity_m3": round(world.valley.capacity_m3),
            "overflow_level_m": round(world.sill_m, 2),
            "river_m3s": round(world.river_m3s, 2),
            "seepage_m3s": round(world.seepage_m3s, 2),
            "harm_m3s": round(world.harm_m3s, 1),
            "peak_outflow_m3s": round(float(scenario.truth.outflow_m3s[scenario.end_s >= TIME_S].max()), 1),
        },
        "gauges": {
            gauge.id: {
                "interval_s": gauge.interval_s,
                "noise": round(gauge.noise, 4),
                "faulted": strike is not None and gauge.id in strike.gauges,
            }
            for gauge in scenario.gauges
        },
        "events": {name: files.clock(time_s) for name, time_s in moments.items() if time_s is not None},
        "hours": dict(_hours(scenario, record)),
        "notices": dict(enumerate(_notices(record), 1)),
        "verdict": {
            "failed": [name for name, failed in verdict.failed.items() if failed],
            "passed": [name for name, failed in verdict.failed.items() if not failed],
            "facts": [name for name, holds in verdict.facts.items() if holds],
            "confirmation_delay_s": verdict.confirmation_delay_s,
            "errors": verdict.errors,
        },
        "files": [str(path) for path in files.write(scenario, out)] if out else [],
    }


def _hours(scenario: Scenario, record: Record) -> Iterator[tuple[str, dict[str, object]]]:
    """The truth beside the last assessment of each hour."""
    truth = scenario.truth
    for assessment in {
        (each.time - files.START).total_seconds() // HOUR: each for each in record.assessments
    }.values():
        time_s = (assessment.time - files.START).total_seconds()
        row: dict[str, object] = {
            "true_level_m": round(at(truth.level_m, time_s), 2),
            "true_inflow_m3s": round(at(truth.world.inflow_m3s, time_s), 1),
            "true_outflow_m3s": round(at(truth.outflow_m3s, time_s), 1),
        }
        for dam in assessment.dams:
            row |= {"level_m": round(dam.level_m, 2), "phase": dam.phase, "p_f_24h": round(dam.p_f_24h, 4)}
        yield assessment.time.isoformat(), row | {town.id: town.level for town in assessment.towns}


def _notices(record: Record) -> Iterator[str]:
    for notice in record.notices:
        if isinstance(notice, OperatorNotice):
            state = " ended" if notice.ended else " urgent" if notice.urgent else ""
            yield f"{notice.time.isoformat()} {notice.subject}: {notice.code}{state}"
        else:
            yield f"{notice.time.isoformat()} {notice.town}: {notice.kind} ({notice.reason})"


def _rows(figures: dict[str, Any]) -> Iterator[tuple[str, object]]:
    """The document as rows of a table."""
    for name, value in figures.items():
        if isinstance(value, dict):
            yield from ((f"{name} {key}", _cell(item)) for key, item in value.items())
        else:
            yield name, value


def _cell(value: Any) -> object:
    if not isinstance(value, dict):
        return value
    if value.keys() == {"count", "of"}:
        return f"{value['count']}/{value['of']}"
    return ", ".join(f"{key} {_cell(item)}" for key, item in value.items())


def _positive(text: str) -> int:
    if int(text) < 1:
        raise ArgumentTypeError("must be at least 1")
    return int(text)


def _seed(text: str) -> int:
    if int(text) < 0:
        raise ArgumentTypeError("must not be negative")
    return int(text)
