"""The DYDEM paper's three stages, from the example sites."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import config
from connectors.files import read_readings
from daemon.assessing import assess
from daemon.explain.facts import Explanation, explain
from daemon.sites import open_site
from daemon.validation.result import Result
from daemon.validation.risk_towns import ECONOMY, UNPUBLISHED

STAGES = Path(config.__file__).parent / "examples" / "stages"
STARTS = {1: "2008-05-15", 2: "2008-05-23", 3: "2008-06-01"}
JUNE = datetime.fromisoformat("2008-05-31T00:00+08:00")  # so that 7.0 is the start of 7 June
# For each stage: the best day of June to warn, the least loss in million CNY, and deaths if unwarned.
BEICHUAN = {1: (16 + 8 / 24, 41.9, 4780), 2: (15.75, 41.6, 14458), 3: (7.0, 36.2, 3564)}
MIANYANG_DAYS = {1: 19 + 10 / 24, 2: 18.75}


def stage(number: int) -> dict[str, Explanation]:
    """By town."""
    site = open_site(STAGES / f"stage-{number}.toml")
    start = datetime.fromisoformat(STARTS[number]).replace(tzinfo=site.zone)
    step = assess(site, read_readings(site, STAGES / "inflow.csv"), start, ensembles=None)
    return {town.id: explain(site, town, step) for town in site.towns}


def best_day(facts: Explanation) -> float | str:
    best = facts.timing and facts.timing.best_time
    return (best - JUNE) / timedelta(days=1) if best else "never"


def results() -> Iterator[Result]:
    yield Result("DYDEM", "Eq. 12: 1.12 lives, CNY", 1154580, 1.12 * ECONOMY.life, "reproduced", 0.5)
    stages = {number: stage(number) for number in STARTS}
    for number, (day, least, deaths) in BEICHUAN.items():
        facts, name = stages[number]["beichuan"], f"Beichuan, stage {number}"
        why = "TODO"
        yield Result(
            "DYDEM", f"Table 8: {name}, best day of June to warn", day, best_day(facts), "differs", reason=why
        )
        ours = facts.timing.dydem.least / 1e6 if facts.timing else "none"
        why = "the table's evacuation costs do not follow from the published formulas"
        yield Result("DYDEM", f"Table 8: {name}, least loss, million CNY", least, ours, "differs", reason=why)
        yield Result(
            "DYDEM",
            f"{name}: deaths with no warning",
            deaths,
            facts.losses[0].deaths,
            "differs",
            reason=UNPUBLISHED,
        )
    for number, day in MIANYANG_DAYS.items():
        quantity = f"Table 9: Mianyang, stage {number}, best day of June to warn"
        yield Result("DYDEM", quantity, day, best_day(stages[number]["mianyang"]), "differs", reason="TODO")
    yield Result(
        "DYDEM",
        "Table 9: Mianyang, stage 3, best day of June to warn",
        "never",
        best_day(stages[3]["mianyang"]),
        "reproduced",
    )
