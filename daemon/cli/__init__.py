"""The command line. Only the chosen command is imported, so that `--help` answers at once."""

import argparse
import io
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module, metadata

COMMANDS = {
    "demo": "run the whole service on the 2008 Tangjiashan record, fast-forwarded",
    "init": "write a commented site file",
    "check": "report every problem in a site file",
    "listen": "show what arrives on the broker and how it is read",
    "drill": "send a marked exercise through the real channels",
    "run": "run the service",
    "status": "show the stored state, running or not",
    "warn": "tell a town to leave",
    "ack": "acknowledge a town's watch or warning",
    "clear": "end a town's warning",
    "observe": "report a breach, a sign of distress, an aftershock or works at the lake",
    "reading": "type in a staff reading",
    "withdraw": "withdraw a span of readings",
    "outlook": "give an outside inflow or rainfall forecast",
    "import": "store the readings in a file",
    "export": "write a gauge's readings as CSV",
    "assess": "run one cycle; store and send nothing",
    "replay": "run every cycle of a past event; store and send nothing",
    "flood": "show what a failure would do",
    "explain": "give the reasons for a town's level",
    "measures": "compare no action, a warning system and works such as a spillway",
    "report": "write a printable situation report",
    "audit": "show why the service did what it did at a given time",
    "backup": "copy the store, running or not",
    "backtest": "score a forecaster on a river's record",
    "validate": "recompute the papers' published results",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    args = build_parser(words[0] if words else None).parse_args(words)
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            errors="backslashreplace"
        )  # a town's name, on a terminal that lacks its letters

    from config import InputError
    from connectors.store import StoreError

    try:
        return int(args.run(args))
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader has gone, as with `| head`; without this, Python complains again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (StoreError, OSError) as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 1


def build_parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lakewarden",
        description="Early warning for towns below landslide-dammed lakes.",
        epilog="Exit status: 0 done, 1 failed, 2 bad input. `lakewarden COMMAND --help` tells more.",
    )
    parser.add_argument("--version", action="version", version=f"lakewarden {metadata.version('lakewarden')}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        # Abbreviated flags would become promises that any new flag could break.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            module = import_module(f"daemon.cli.commands.{'import_' if name == 'import' else name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
