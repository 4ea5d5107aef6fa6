"""What became of the messages, as tables."""

from config import Site
from daemon.delivery.progress import STATES, Progress
from daemon.views.output import local, printable, table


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
