"""`lakewarden validate`: the papers' published results beside ours."""

import sys
from argparse import ArgumentParser, Namespace

from daemon.validation import all_results, rendering
from daemon.views.output import print_json


def add_arguments(parser: ArgumentParser) -> None:
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print one JSON document")
    form.add_argument("--markdown", action="store_true", help="print the page docs/validation.md")


def run(args: Namespace) -> int:
    results = all_results()
    if args.json:
        print_json(rendering.document(results))
    else:
        print(rendering.page(results) if args.markdown else rendering.text(results), end="")
    drifted = [result for result in results if result.drifted]
    for result in drifted:
        print(rendering.drift(result), file=sys.stderr)
    return 1 if drifted else 0
