"""The table of commands, from the command line's own."""

from daemon.cli import COMMANDS, build_parser

OPENING = """# Commands

`lakewarden COMMAND --help` explains each flag. `SITE` is a site file or its folder.

- The exit status is 0 for done, 1 for failed and 2 for bad input. `warn` and `clear` exit with 1
  if a message has failed, or still waits after 20 s (60 s with no service). The level stands all the same.
- Results go to standard output; logs and progress go to standard error.
- `--json` prints one document, with times in ISO 8601 at the site's offset.
- A time without an offset is in the site's zone.
- Every command but `run` can be used while the service runs.

| command | does | flags |
|---|---|---|
"""


def page() -> str:
    return OPENING + "".join(_row(name, summary) for name, summary in COMMANDS.items())


def _row(name: str, summary: str) -> str:
    # argparse has no public way to list a parser's arguments.
    (commands,) = (action.choices for action in build_parser(name)._actions if action.choices)
    actions = dict(commands)[name]._actions
    needed = [_positional(a.metavar or a.dest.upper(), a.nargs) for a in actions if not a.option_strings]
    flags = [f"`{a.option_strings[-1]}`" for a in actions if a.option_strings and a.dest != "help"]
    return f"| `{' '.join([name, *needed])}` | {summary} | {' '.join(flags)} |\n"


def _positional(word: str, count: object) -> str:
    return {"+": f"{word}...", "?": f"[{word}]", "*": f"[{word}...]"}.get(str(count), word)
