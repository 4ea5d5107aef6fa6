from argparse import ArgumentParser, Namespace

from daemon.cli.arguments import add_json, add_site, open_on_duty
from daemon.clock import wall_clock
from daemon.sites import stored
from daemon.views.output import print_json
from daemon.views.status import read_status


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    add_json(parser)


def run(args: Namespace) -> int:
    site = open_on_duty(args.site)
    with stored(site) as store:
        status = read_status(site, store, wall_clock())
    if args.json:
        print_json(status.document(), site.zone)
    else:
        print(status.text())
    return 0
