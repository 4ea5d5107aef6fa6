"""What happened in a replay or the demo."""

from dataclasses import dataclass, field
from datetime import datetime

from config import Site
from connectors.times import local
from daemon.views.output import table
from decision.cycle import Step
from decision.types.notices import Level, Notice, OperatorNotice
from decision.types.reasons import WORDS
from decision.types.reports import DamPhase


@dataclass(frozen=True)
class LevelChange:
    time: datetime
    town: str
    level: Level
    reason: str


@dataclass(frozen=True)
class PhaseChange:
    time: datetime
    dam: str
    phase: DamPhase


@dataclass
class History:
    """Its fields are the JSON of `replay` and `demo`."""

    cycles: int = 0
    events: list[LevelChange] = field(default_factory=list)
    dam_events: list[PhaseChange] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def add(self, step: Step) -> None:
        self.cycles += 1
        levels = {event.town: event.level for event in self.events}
        phases = {event.dam: event.phase for event in self.dam_events}
        now = step.assessment.time
        self.dam_events += [
            PhaseChange(now, dam.id, dam.phase)
            for dam in step.assessment.dams
            if dam.phase != phases.get(dam.id, DamPhase.FILLING)
        ]
        self.events += [
            LevelChange(now, town.id, town.level, town.reason)
            for town in step.assessment.towns
            if town.level != levels.get(town.id, Level.NORMAL)
        ]
        self.notices += step.notices

    def in_words(self, site: Site) -> str:
        rows = [(e.time, e.dam, e.phase, "") for e in self.dam_events] + [
            (n.time, n.town, n.kind, "a peak has passed" if n.kind == "stay_away" else WORDS[n.reason])
            for n in self.notices
            if not isinstance(n, OperatorNotice)
        ]
        rows.sort(key=lambda row: row[0])
        lines = [table(("time", "place", "what", "why"), [(local(t, site.zone), *rest) for t, *rest in rows])]
        told = {event.town for event in self.events if event.level.means_leave}
        if spared := [town.id for town in site.towns if town.id not in told]:
            lines.append(f"Never told to leave: {', '.join(spared)}.")
        faults = sum(isinstance(notice, OperatorNotice) and not notice.ended for notice in self.notices)
        lines.append(f"{self.cycles} cycles. Operators heard of {faults} troubles, which --json lists.")
        return "\n\n".join(lines)
