"""The rows of `replay --actions`, each checked and carried out by the command that it names."""

import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import NoReturn

from config import InputError, Site
from connectors.files import FileOptions
from connectors.files.actions import TypedCommand, read_commands
from connectors.files.read_log import ReadLog, quoted
from connectors.store import Store
from daemon.cli.commands import clear, observe, outlook, reading, status, warn, withdraw
from daemon.river.done import Done, Work
from daemon.river.reloading import objection
from daemon.river.replaying import Action
from daemon.sites import open_site
from daemon.views.output import printable

Prepare = Callable[[Namespace, Site, datetime], Work[object]]


def _keep_time(args: Namespace, site: Site, now: datetime) -> Work[None]:
    return lambda store: Done(None, "")


_COMMANDS: dict[str, tuple[Callable[[ArgumentParser], None], Prepare]] = {
    "observe": (observe.add_arguments, observe.prepare),
    "warn": (warn.add_arguments, warn.prepare),
    "clear": (clear.add_arguments, clear.prepare),
    "outlook": (outlook.add_arguments, outlook.prepare),
    "reading": (reading.add_arguments, reading.prepare),
    "withdraw": (withdraw.add_arguments, withdraw.prepare),
    "status": (status.add_arguments, _keep_time),
}


class _RowParser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(
            f"{message}; leave the site out, put a text of several words in quotes, "
            f"and see `lakewarden {self.prog} --help`"
        )


def read_actions(site: Site, path: Path, options: FileOptions) -> list[Action]:
    """Each row is checked against the site that the reloads before it would leave. Raises `InputError`."""
    actions, read_log = [], ReadLog()
    # The other options describe the logger that wrote the readings.
    shared = FileOptions(date_order=options.date_order, encoding=options.encoding)
    for row in read_commands(path, site.zone, shared):
        try:
            actions.append(_action(site, row, path.parent))
            site = actions[-1].site or site
        except InputError as error:
            read_log.fault(row.line, "\n    ".join(map(printable, str(error).splitlines())))
    try:
        read_log.refuse_faults("Correct these rows; nothing was replayed.")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return actions


def _action(site: Site, row: TypedCommand, folder: Path) -> Action:
    first, *rest = _words(row.text) or [""]
    name = first.lower()  # spreadsheets and phones capitalise the first word
    if name == "reload":
        if len(rest) != 1:
            raise InputError("reload takes the name of one site file, as in `reload site-2.toml`")
        return _reload(site, row, folder / rest[0])
    if name not in _COMMANDS:
        problem = f"{quoted(first)} cannot be replayed" if first else "it has no command"
        raise InputError(
            f"{problem}; begin with one of {', '.join(_COMMANDS)} or reload, "
            "and leave out `lakewarden` and the site"
        )
    add_arguments, prepare = _COMMANDS[name]
    parser = _RowParser(name, add_help=False, allow_abbrev=False)
    add_arguments(parser)
    parser.set_defaults(by="operator")  # not whoever runs the replay
    args = parser.parse_args(["SITE", *rest])
    vars(args).update({key: folder / value for key, value in vars(args).items() if isinstance(value, Path)})
    prepare(args, site, row.time)
    # Prepared again at its time, since a reload before it may have been refused.
    return Action(row.time, row.text, lambda site, store: prepare(args, site, row.time)(store))


def _words(text: str) -> list[str]:
    if '"' not in text:  # a word processor curls them
        text = text.translate(str.maketrans("“”„", '"""'))
    try:
        return shlex.split(text.replace("\N{NO-BREAK SPACE}", " "))
    except ValueError:
        raise InputError(
            f"{quoted(text)} has a quotation mark that is not closed; "
            "close it, and put a text with an apostrophe in double quotes"
        ) from None


def _reload(before: Site, row: TypedCommand, path: Path) -> Action:
    # The file stands in for the site's own, so the folder that it lies in moves no store.
    edited = open_site(path).model_copy(update={"data_dir": before.data_dir})

    def work(site: Site, store: Store) -> Done[None]:
        if why := objection(site, edited, store, row.time):
            raise InputError(f"{path}: {why}")
        return Done(None, f"Reloaded {path.name}.")

    return Action(row.time, row.text, work, edited)
