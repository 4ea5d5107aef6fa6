"""SIGKILL of the real process at random moments of warnings to 100 recipients."""

import tempfile
from argparse import ArgumentParser, Namespace
from pathlib import Path

from tests.daemon.service.kills import kill_storm


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=2008)


def measure(args: Namespace) -> dict[str, int]:
    with tempfile.TemporaryDirectory() as scratch:
        return dict(kill_storm(Path(scratch), args.kills, args.seed))
