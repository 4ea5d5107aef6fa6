"""Arguments that several commands share."""

import getpass
import sys
from argparse import ArgumentParser
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, tzinfo
from functools import partial
from pathlib import Path
from typing import TypeVar

from config import InputError, Site
from config.dams import Dam
from config.gauges import Gauge
from config.names import ids_called
from config.towns import Town
from daemon.sites import open_site
from daemon.views.output import printable

Named = TypeVar("Named", Dam, Gauge, Town)


def add_site(parser: ArgumentParser) -> None:
    parser.add_argument("site", type=Path, metavar="SITE", help="the site file, or its folder")


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def add_quick(parser: ArgumentParser) -> None:
    parser.add_argument("--quick", action="store_true", help="use the quick flood estimates; route nothing")


def add_influx(parser: ArgumentParser) -> None:
    parser.add_argument("--influx", metavar="URL", help="also fill a database, such as http://HOST:8086/NAME")


def add_by(parser: ArgumentParser) -> None:
    parser.add_argument("--by", default=_login(), metavar="NAME", help="who you are, for the audit log")


def parse_time(text: str, zone: tzinfo, flag: str) -> datetime:
    try:
        time = datetime.fromisoformat(text.strip())
        return (time if time.tzinfo else time.replace(tzinfo=zone)).astimezone(UTC)
    except (ValueError, OverflowError):
        raise InputError(
            f"{flag}: {text!r} is not a time; write it like 2008-06-06T10:00, with or without an offset"
        ) from None


def pick(things: Sequence[Named], wanted: str | None, noun: str) -> Named:
    """The dam, gauge or town of this id or name, whatever its case and accents. With none, the only one."""
    if wanted is None and len(things) == 1:
        return things[0]
    names = {thing.id: thing.id if isinstance(thing, Gauge) else thing.title for thing in things}
    found = ids_called(wanted, names) if wanted else []
    if len(found) == 1:
        return next(thing for thing in things if thing.id == found[0])
    if found:
        raise InputError(f"several {noun}s are called {wanted!r}; use one of: {', '.join(found)}")
    known = ", ".join(thing.id for thing in things) or "none"
    problem = f"name the {noun}" if wanted is None else f"there is no {noun} {wanted!r}"
    raise InputError(f"{problem}; the site has: {known}")


def pick_dam(site: Site, wanted: str | None) -> Dam:
    try:
        return pick(site.dams_downstream, wanted, "dam")
    except InputError as error:
        raise InputError(f"--dam: {error}") from None


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "operator"


def open_on_duty(path: Path, say: Callable[[str], object] | None = None) -> Site:
    """For what cannot wait until a list is mended. Says who is left out, by default on standard error."""
    lapses: list[str] = []
    site = open_site(path, lapses)
    if lapses:
        lines = [f"  {printable(line)}" for lapse in lapses for line in lapse.splitlines()]
        heading = f"SOME PEOPLE WILL NOT BE TOLD: the subscribers of {printable(site.name)} have faults."
        cure = "The others are served. Reach these by other means, mend the list, and reload the service."
        (say or partial(print, file=sys.stderr))("\n".join([heading, *lines, cure]))
    return site
