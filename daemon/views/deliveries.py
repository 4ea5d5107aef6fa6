"""What became of the messages, as tables."""

from collections import Counter

from config import Site
from connectors.store.deliveries import Delivery
from connectors.times import local
from daemon.delivery.drills import GONE
from daemon.delivery.progress import STATES, Progress
from daemon.views.output import printable, table

_ROWS_SHOWN = 100
DRILL_KEYS = ("name", "role", "channel", "address", "provider", "state", "error")


def progress_in_words(site: Site, towns: list[Progress]) -> str:
    """Empty if no town has been told anything."""
    told = [town for town in towns if any(getattr(town, state) for state in STATES)]
    rows = [(town.town, *(getattr(town, state) for state in STATES)) for town in told]
    lines = [table(("messages to", *STATES), rows)] if rows else []
    for town in towns:
        waiting = f" Not yet: {', '.join(town.awaited)}." if town.awaited else ""
        if town.unacknowledged:
            lines.append(printable(f"{town.town}: NOBODY has acknowledged.{waiting}"))
        elif town.acknowledged:
            who = ", ".join(f"{one.name} ({local(one.time, site.zone)})" for one in town.acknowledged)
            lines.append(printable(f"{town.town}: acknowledged by {who}.{waiting}"))
    return "\n".join(lines)


def drill_in_words(rows: list[Delivery], running: bool) -> str:
    shown = sorted(rows, key=lambda row: row.state in GONE)[:_ROWS_SHOWN]
    lines = [table(DRILL_KEYS, ([getattr(row, key) or "" for key in DRILL_KEYS] for row in shown))]
    if len(rows) > _ROWS_SHOWN:
        lines.append(f"and {len(rows) - _ROWS_SHOWN} more; --json lists them all")
    counts = ", ".join(f"{count} {state}" for state, count in Counter(row.state for row in rows).items())
    lines.append(f"\n{counts}. Accepted: the provider has it. Delivered: the phone has it.")
    if missed := sum(row.state not in GONE for row in rows):
        later = " The service goes on with those that are queued." if running else ""
        lines.append(f"{missed} of {len(rows)} did NOT go out.{later}")
    if not running:
        lines.append("The service is NOT RUNNING, so no delivery reports could come. Ask who got it.")
    return "\n".join(lines)
