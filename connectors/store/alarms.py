"""Each town's standing watch, warning or emergency, and who has acknowledged it."""

from dataclasses import dataclass
from datetime import UTC, datetime
from sqlite3 import Connection

from decision.types.notices import Level, TownNotice


@dataclass(frozen=True)
class Acknowledgement:
    name: str
    time: datetime
    via: str  # "sms", "link" or "operator"


@dataclass(frozen=True)
class Alarm:
    """One level of one episode. A single acknowledgement ends its repeats; a new level starts afresh."""

    town: str
    episode: int
    level: Level
    raised: datetime
    first_notice: int
    reminders: int
    reminded: datetime
    acknowledged: tuple[Acknowledgement, ...]
    awaited: tuple[str, ...]  # the officials who were told and have not acknowledged


class Alarms:
    def __init__(self, db: Connection) -> None:
        self._db = db

    def standing(self) -> list[Alarm]:
        """One alarm for each town at watch, warning or emergency."""
        return [
            self._alarm(*row) for row in self._db.execute("SELECT * FROM alarms ORDER BY town").fetchall()
        ]

    def of_town(self, town_id: str) -> Alarm | None:
        row = self._db.execute("SELECT * FROM alarms WHERE town = ?", (town_id,)).fetchone()
        return None if row is None else self._alarm(*row)

    def follow(self, notice_id: int, notice: TownNotice, now: datetime) -> None:
        """Raise, keep or end the town's alarm, as the notice's level says."""
        key = (notice.town, notice.episode, notice.level.value)
        self._db.execute("DELETE FROM alarms WHERE town = ? AND (episode != ? OR level != ?)", key)
        if notice.level not in (Level.NORMAL, Level.ALL_CLEAR):
            row = (*key, now.timestamp(), notice_id, now.timestamp())
            self._db.execute("INSERT OR IGNORE INTO alarms VALUES (?, ?, ?, ?, ?, 0, ?)", row)

    def set_reminded(self, town_id: str, reminders: int, now: datetime) -> None:
        row = (reminders, now.timestamp(), town_id)
        self._db.execute("UPDATE alarms SET reminders = ?, reminded = ? WHERE town = ?", row)

    def acknowledge(self, alarm: Alarm, name: str, via: str, now: datetime) -> bool:
        """False if they had acknowledged it already."""
        row = (alarm.first_notice, name, now.timestamp(), via)
        return (
            self._db.execute("INSERT OR IGNORE INTO acknowledgements VALUES (?, ?, ?, ?)", row).rowcount == 1
        )

    def _alarm(
        self, town: str, episode: int, level: str, raised: float, first: int, reminders: int, reminded: float
    ) -> Alarm:
        given = tuple(
            Acknowledgement(name, datetime.fromtimestamp(time, UTC), via)
            for name, time, via in self._db.execute(
                "SELECT name, time, via FROM acknowledgements WHERE first_notice = ? ORDER BY time", (first,)
            )
        )
        told = self._db.execute(
            "SELECT name FROM deliveries WHERE town = ? AND notice >= ? AND role != 'resident'"
            " AND role = 'official' GROUP BY name ORDER BY min(id)",
            (town, first),
        )
        names = {acknowledgement.name for acknowledgement in given}
        return Alarm(
            town,
            episode,
            Level(level),
            datetime.fromtimestamp(raised, UTC),
            first,
            reminders,
            datetime.fromtimestamp(reminded, UTC),
            given,
            tuple(name for (name,) in told if name not in names),
        )
