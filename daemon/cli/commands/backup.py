from argparse import ArgumentParser, Namespace
from pathlib import Path

from config import InputError
from connectors.store import Store
from connectors.store.database import FILE_NAME
from daemon.cli.arguments import add_site
from daemon.clock import wall_clock
from daemon.sites import open_site


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("file", metavar="FILE", help="the copy, or a folder/ for a dated one")


def run(args: Namespace) -> int:
    site, target = open_site(args.site), Path(args.file)
    if not (site.data_dir / FILE_NAME).exists():
        raise InputError(f"{site.data_dir} holds no store yet; check data_dir in the site file")
    if args.file.endswith("/") and not target.exists():
        target.mkdir(parents=True)
    if target.is_dir():
        target /= f"{site.slug}-{wall_clock():%Y%m%dT%H%M%SZ}.sqlite3"
    if target.exists():
        raise InputError(f"{target} exists already and was left as it is; choose another name")
    with Store(site.data_dir) as store:
        store.copy_to(target)
    print(f"Copied the store to {target}.")
    return 0
