from argparse import ArgumentParser, Namespace

from config import InputError, SiteError
from config.errors import Problem
from daemon.cli.arguments import add_json, add_site
from daemon.delivery import preview
from daemon.sites import open_site
from daemon.views.check import check_in_words, notes
from daemon.views.output import print_json


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("--messages", action="store_true", help="print every SMS, with made-up times")
    add_json(parser)


def run(args: Namespace) -> int:
    try:
        site = open_site(args.site)
        messages = preview(site)
    except InputError as error:
        if args.json:
            problems = (
                error.problems
                if isinstance(error, SiteError)
                else [Problem("alerting.templates", str(error))]
            )
            print_json({"ok": False, "problems": problems, "notes": [], "messages": []})
        raise
    if args.json:
        print_json({"ok": True, "problems": [], "notes": list(notes(site)), "messages": messages})
        return 0
    print(check_in_words(site, messages, args.messages))
    return 0
