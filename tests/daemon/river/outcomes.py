"""What can be asked of a replayed event. Each function gives a check, which takes a `Replayed`.

Times are UTC in June 2030: "2 06:00" is on the 2nd, and a bare time is on the 1st. Spans include their ends.
"""

import re
from datetime import UTC, datetime

START, END = "00:00", None
LEAVE = ("warning", "emergency")


def at(text):
    if text is END:
        return datetime.max.replace(tzinfo=UTC)
    day, _, clock = text.rpartition(" ")
    return datetime.fromisoformat(f"2030-06-{int(day or 1):02}T{clock}Z")


class Replayed:
    def __init__(self, cli, folder):
        self._cli, self._site, self._readings = cli, folder / "site.toml", folder / "readings.csv"
        actions = ("--actions", folder / "actions.csv") if (folder / "actions.csv").exists() else ()
        self._found = cli("replay", self._site, self._readings, *actions, "--quick", "--json").json

    def rows(self, key, start=START, end=END, **wanted):
        return [
            row
            for row in self._found[key]
            if at(start) <= datetime.fromisoformat(row["time"]) <= at(end)
            and all(row.get(name) == value for name, value in wanted.items())
        ]

    def levels(self, town, start=START, end=END):
        return [row["level"] for row in self.rows("events", start, end, town=town)]

    def level(self, town, time):
        return ["normal", *self.levels(town, end=time)][-1]

    def phases(self, start=START, end=END):
        return [row["phase"] for row in self.rows("dam_events", start, end)]

    def phase(self, time):
        return ["filling", *self.phases(end=time)][-1]

    def troubles(self, start=START, end=END, **wanted):
        return self.rows("told", start, end, kind=None, ended=False, **wanted)

    def dam(self, time):
        """A replay's JSON holds no estimates, so they come from one cycle on the same readings."""
        when = () if time is END else ("--at", at(time).isoformat())
        found = self._cli("assess", self._site, "--readings", self._readings, *when, "--quick", "--json")
        return found.json["dams"][0]


def leaves(town, start, end, counted_from=START):
    """The town is first told to leave within the span."""

    def check(event):
        told = [row for row in event.rows("events", counted_from, town=town) if row["level"] in LEAVE]
        assert told, f"{town} is never told to leave"
        assert at(start) <= datetime.fromisoformat(told[0]["time"]) <= at(end), told[0]

    return check


def never(town, *levels, start=START):
    def check(event):
        assert [row for row in event.rows("events", start, town=town) if row["level"] in levels] == []

    return check


def stays(town, start=START):
    return never(town, *LEAVE, start=start)


def is_at(town, time, *levels):
    def check(event):
        assert event.level(town, time) in levels, event.rows("events", town=town)

    return check


def dam_is(time, *phases):
    def check(event):
        assert event.phase(time) in phases, event.rows("dam_events")

    return check


def dam_never(*phases, start=START):
    def check(event):
        assert set(event.phases(start)).isdisjoint(phases), event.rows("dam_events")

    return check


def estimate(key, time, low, high):
    def check(event):
        assert low <= event.dam(time)[key] < high

    return check


def operators_hear(subjects, start, end, saying="", role="operator", stands=False, **wanted):
    """Of a trouble with one of these subjects. One that `stands` is never said to have ended."""

    def check(event):
        found = [
            row
            for row in event.troubles(start, end, **wanted)
            if row["subject"] in subjects.split()
            and {role, "operator"} <= set(row["to"])
            and re.search(saying, row["text"], re.IGNORECASE)
            and not (
                stands and event.rows("told", start, code=row["code"], subject=row["subject"], ended=True)
            )
        ]
        assert found, event.rows("told", kind=None)

    return check


def officials_hear(start, end, saying="", **wanted):
    """Of the dam, and so do operators."""
    return operators_hear("dam", start, end, saying, role="official", **wanted)


def nobody_hears(*codes, after):
    def check(event):
        later = [row for row in event.troubles() if datetime.fromisoformat(row["time"]) > at(after)]
        assert [row for row in later if row["code"] in codes] == []

    return check


def residents_hear(town, kind, end):
    def check(event):
        told = event.rows("told", START, end, subject=town)
        assert any(row["kind"] == kind and "resident" in row["to"] for row in told), told

    return check


def zone_holds(town, people, end):
    def check(event):
        notices = event.rows("notices", START, end, town=town, kind="emergency")
        assert notices, f"{town} has no emergency"
        assert notices[-1]["zone"] is None or notices[-1]["zone"]["people"] >= people  # None is everybody

    return check


def deadline(town, start, end, latest):
    """Within the span the town is told to leave at once, or by `latest`."""

    def check(event):
        times = [
            row["leave_by"] for row in event.rows("notices", start, end, town=town) if row["kind"] in LEAVE
        ]
        assert any(time is None or datetime.fromisoformat(time) <= at(latest) for time in times), times

    return check


def refused(time, *sayings):
    def check(event):
        (action,) = event.rows("actions", time, time)
        assert action["outcome"] == "refused", action
        assert all(re.search(saying, action["message"]) for saying in sayings), action

    return check
