import logging
from argparse import ArgumentParser, Namespace
from pathlib import Path

from daemon.cli.arguments import open_on_duty
from daemon.sites import open_sites, require_distinct


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("sites", type=Path, nargs="+", metavar="SITE", help="site files, or their folders")
    parser.epilog = "SIGTERM stops it; SIGHUP reloads the site files."


def run(args: Namespace) -> int:
    lapses: list[str] = []
    sites, refused = open_sites(args.sites, lambda path: open_on_duty(path, lapses.append))
    require_distinct(sites)
    from daemon.service.process import Service

    for package in ("daemon", "connectors"):
        logging.getLogger(package).setLevel(logging.INFO)
    Service(sites).run(
        [f"A river is NOT being watched, because its site file is bad. {error}" for error in refused] + lapses
    )
    return 0
