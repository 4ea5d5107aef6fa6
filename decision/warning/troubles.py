"""What is wrong in a step. Operators hear once when it starts, and once when it is right again."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

from config import Site
from config.dams import Dam
from decision.types.lakes import LakeForecast
from decision.types.notices import OperatorNotice, Trouble
from decision.types.reports import DamPhase
from decision.warning.state import DamState, TownState


@dataclass
class Faults:
    """One dam's or town's error must not stop the others."""

    troubles: list[Trouble] = field(default_factory=list)
    errors: list[Exception] = field(default_factory=list)

    @contextmanager
    def guard(self, code: str, subject: str, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            text = f"{what} ({type(error).__name__}: {error}). Watch it yourself; `lakewarden warn` works."
            self.troubles.append(Trouble(code, subject, text, urgent=True))
            self.errors.append(error)


def changes(before: Sequence[Trouble], after: Sequence[Trouble], now: datetime) -> list[OperatorNotice]:
    old = {(trouble.code, trouble.subject): trouble for trouble in before}
    new = {(trouble.code, trouble.subject): trouble for trouble in after}
    started = [t for key, t in new.items() if key not in old or (t.urgent and not old[key].urgent)]
    ended = [trouble for key, trouble in old.items() if key not in new]
    return [
        *(OperatorNotice(now, t.code, t.subject, t.text, urgent=t.urgent) for t in started),
        *(OperatorNotice(now, t.code, t.subject, t.text, ended=True) for t in ended),
    ]


def standing(
    site: Site,
    dams: Mapping[str, DamState],
    towns: Mapping[str, TownState],
    forecasts: Mapping[str, LakeForecast],
    now: datetime,
) -> Iterator[Trouble]:
    flood_from: Dam | None = None
    for dam in site.dams:
        state = dams[dam.id]
        unseen = dam.id in forecasts and forecasts[dam.id].lake.basis != "level" and not state.reports
        if state.breach is not None:
            flood_from = dam
        elif flood_from and unseen and state.phase != DamPhase.DRAINED:
            yield Trouble(
                "dam_unseen",
                dam.id,
                f"{dam.title} lies in the flood from {flood_from.title} and has no level readings. "
                "Report its state with `lakewarden observe`.",
            )
    for town in site.towns:
        until = towns[town.id].overruled_until
        if until is not None and now < until and towns[town.id].pending:
            yield Trouble(
                "all_clear_forced",
                town.id,
                f"{town.title} was cleared although {towns[town.id].pending}. If the warning rule is met at "
                f"{until.astimezone(site.zone):%d %b %H:%M}, it will be warned again. "
                "If a dam is holding or has drained, report that with `lakewarden observe`.",
            )
    for gone in sorted(towns.keys() - {town.id for town in site.towns}):
        if towns[gone].level.means_leave:
            text = (
                f"The town {gone} is at {towns[gone].level}, but the site file no longer has it, so it will "
                "hear nothing more. Put it back under that id, and remove it only after its all-clear."
            )
            yield Trouble("town_removed", gone, text, urgent=True)


def dam_news(dam: Dam, before: DamState, after: DamState, now: datetime) -> Iterator[OperatorNotice]:
    """What the gauges have shown of a dam that may change no town's level, and so would go untold."""
    if after.phase == before.phase or after.reports != before.reports:
        return
    if after.phase == DamPhase.OVERFLOWING:
        text = f"{dam.title} has begun to overflow, and may breach at any time. Have it watched."
        yield OperatorNotice(now, "dam_overflowing", dam.id, text, urgent=True)
    elif after.phase == DamPhase.FILLING and (before.breach or before.reported_level_m is not None):
        text = f"{dam.title} no longer counts as {before.phase}: its lake is taken to be filling again."
        yield OperatorNotice(now, "dam_filling", dam.id, text)
