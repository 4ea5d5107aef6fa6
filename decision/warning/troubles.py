"""What operators must know of dams and towns, though it changes no level."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from config import Site
from config.dams import Dam
from decision.lake.dams import PAUSE
from decision.state.model import DamState, State, TownState
from decision.types.lakes import LakeForecast
from decision.types.notices import OperatorNotice, Trouble
from decision.types.reports import DamPhase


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
        if state.suspected:
            breach, which = state.suspected.breach, f" --dam {dam.id}" * (len(site.dams) > 1)
            text = (
                f"{dam.title} MAY BE BREACHING: since {breach.start.astimezone(site.zone):%H:%M} its gauges "
                f"point to an outflow of {breach.peak_m3s:,.0f} m3/s, but do not prove it. Have somebody "
                f"look at the dam now. Run `lakewarden observe SITE breach{which}` if it is, or "
                f"`lakewarden observe SITE {state.phase.if_whole}{which}` if it is not."
            )
            yield Trouble("breach_suspected", dam.id, text, urgent=True, officials=True)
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


def dam_news(site: Site, before: State, dams: Mapping[str, DamState], now: datetime) -> list[OperatorNotice]:
    """What the gauges have shown of the dams that may change no town's level, and so would go untold."""
    return [news for dam in site.dams for news in _news(site, dam, before.dam(dam.id), dams[dam.id], now)]


def _news(site: Site, dam: Dam, before: DamState, after: DamState, now: datetime) -> Iterator[OperatorNotice]:
    breach = after.breach
    new = breach is not None and breach.start != (before.breach and before.breach.start)
    if breach and new and breach.ended and now - breach.ended > PAUSE:
        start, end = (f"{time.astimezone(site.zone):%d %b %H:%M}" for time in (breach.start, breach.ended))
        text = (
            f"Readings show that {dam.title} burst between {start} and {end}, with about "
            f"{breach.peak_m3s:,.0f} m3/s. Towns that its flood has passed are not told to leave. "
            "Have the dam and the river looked at."
        )
        yield OperatorNotice(now, "past_breach", dam.id, text, urgent=True, officials=True)
    if after.phase == before.phase or after.reports != before.reports:
        return
    if after.phase == DamPhase.OVERFLOWING:
        text = f"{dam.title} has begun to overflow, and may breach at any time. Have it watched."
        yield OperatorNotice(now, "dam_overflowing", dam.id, text, urgent=True)
    elif after.phase == DamPhase.FILLING and (before.breach or before.reported_level_m is not None):
        text = f"{dam.title} no longer counts as {before.phase}: its lake is taken to be filling again."
        yield OperatorNotice(now, "dam_filling", dam.id, text)
