"""What a command says once it has stored a report."""

import sys
from argparse import Namespace

from config import Site
from daemon.lock import is_running
from daemon.output import print_json, printable
from decision.types.reports import Report


def say_reported(args: Namespace, site: Site, report: Report, words: str) -> None:
    running = is_running(site.data_dir)
    if args.json:
        print_json({"report": report, "running": running}, site.zone)
    else:
        print(printable(words))
    if not running:
        print(
            f"THE SERVICE IS NOT RUNNING, so nobody has been told. Start it: lakewarden run {args.site}",
            file=sys.stderr,
        )
    elif not args.json:
        print(f"The service acts on it now. See what follows: lakewarden status {args.site}")
