"""What commands say of a stored report."""

import shlex
import sys
from argparse import Namespace

from config import Site
from daemon.delivery.lock import is_running
from daemon.views.output import print_json, printable
from decision.types.reports import Outlook, Report, Works


def say_reported(args: Namespace, site: Site, report: Report, words: str) -> None:
    running, path = is_running(site.data_dir), shlex.quote(str(args.site))
    if args.json:
        print_json({"report": report, "running": running}, site.zone)
    else:
        print(printable(words))
    if not running:
        print(
            f"THE SERVICE IS NOT RUNNING, so nobody has been told. Start it: lakewarden run {path}",
            file=sys.stderr,
        )
        if not isinstance(report, Outlook | Works):
            print("If people are in danger, warn them now. This sends without the service:", file=sys.stderr)
            for town in sorted(site.towns, key=lambda town: town.river_km):
                if town.river_km > site.dam(report.dam).river_km:
                    print(f"  lakewarden warn {path} {town.id}", file=sys.stderr)
    elif not args.json:
        print(f"The service acts on it now. See what follows: lakewarden status {path}")
