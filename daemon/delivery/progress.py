"""How far each town's messages have come, and who has answered: for `status`."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from config import Site
from connectors.store import Transaction
from connectors.store.alarms import Acknowledgement

STATES = ("queued", "accepted", "delivered", "failed")


@dataclass(frozen=True)
class Progress:
    """The counts are of each address's newest message about the town."""

    town: str
    queued: int
    accepted: int
    delivered: int
    failed: int
    unacknowledged: bool  # a watch, warning or emergency stands, and nobody has acknowledged it
    acknowledged: tuple[Acknowledgement, ...]
    awaited: tuple[str, ...]  # the officials who were told and have not acknowledged


def progress(tx: Transaction, site: Site) -> list[Progress]:
    """One for every town, nearest first."""
    counts: dict[str | None, Counter[str]] = defaultdict(Counter)
    for count in tx.deliveries.counts():
        counts[count.town][count.state] += count.count
    found = []
    for town in sorted(site.towns, key=lambda town: town.river_km):
        alarm = tx.alarms.of_town(town.id)
        found.append(
            Progress(
                town.id,
                **{state: counts[town.id][state] for state in STATES},
                unacknowledged=alarm is not None and not alarm.acknowledged,
                acknowledged=alarm.acknowledged if alarm else (),
                awaited=alarm.awaited if alarm else (),
            )
        )
    return found
