"""`lakewarden import SITE FILE`: store a file's readings, all or none. It assesses and sends nothing."""

import gc
from argparse import ArgumentParser, Namespace
from itertools import chain
from pathlib import Path

from config import InputError
from connectors.files.readings import read_contents
from daemon.cli.ambiguity import refuse_ambiguous_file, refuse_miscounted_rain
from daemon.cli.arguments import add_by, add_json, add_site
from daemon.cli.file_options import add_file_options, file_options
from daemon.clock import wall_clock
from daemon.intake.importing import (
    flag_future,
    range_notes,
    store_import,
    summarise,
)
from daemon.sites import open_site
from daemon.views.output import print_json, printable
from daemon.views.readings import import_lines


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a table of time,gauge,value, or a logger's file"
    )
    parser.add_argument("--dry-run", action="store_true", help="say what would be read, and store nothing")
    parser.add_argument(
        "--as-sent", action="store_true", help="values without a unit are as the gauge sends them"
    )
    add_by(parser)
    add_json(parser)
    add_file_options(parser)


def run(args: Namespace) -> int:
    gc.disable()  # it would go through a million readings again and again, and they hold no cycles
    try:
        return _import(args)
    finally:
        gc.enable()


def _import(args: Namespace) -> int:
    if args.as_sent and args.converted:
        raise InputError("--as-sent and --converted contradict each other; give one")
    site, now = open_site(args.site), wall_clock()
    contents = read_contents(site, args.file, file_options(args))
    found = [each for each in contents.gauges if each.readings]
    notes = [*contents.notes]
    for each in found:
        if not (args.as_sent or each.unit_stated):
            refuse_ambiguous_file(site, each, args.file)
        if not args.as_sent:
            refuse_miscounted_rain(each, args.file)
        notes += flag_future(each, now) + range_notes(site, each)
    summaries = [summarise(each) for each in found]
    name = args.file.name.encode(errors="replace").decode()  # a name need not be valid Unicode
    stored = 0 if args.dry_run else store_import(site, found, summaries, name, args.by, now)
    if args.json:
        print_json(
            {"stored": stored, "gauges": summaries, "skipped": contents.skipped, "notes": notes}, site.zone
        )
        return 0
    for line in (
        *chain.from_iterable(import_lines(site, each) for each in summaries),
        *notes,
        *contents.skipped,
    ):
        print(printable(str(line)))
    known = sum(each.rows for each in summaries) - stored
    print(
        "Nothing was stored."
        if args.dry_run
        else f"Stored {stored:,} new or corrected; {known:,} were there already."
    )
    return 0
