"""`lakewarden validate`: the papers' published results beside ours."""

import sys
import textwrap
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import groupby
from typing import get_args

from daemon.validation import all_results
from daemon.validation.result import CITATIONS, Paper, Result, Status
from daemon.views.output import print_json, table

HEADER = ("quantity", "published", "ours", "difference", "tolerance", "status", "note")

PAGE_TOP = """\
# Validation

The results of the five papers that Lakewarden implements, recomputed through the code that issues
warnings. Agreement shows that the methods are implemented as published. It does not show that they
are right for your river.

| status | meaning |
|---|---|
| reproduced | Follows from the paper's inputs within the tolerance. The command exits with 1 if it drifts. |
| calibrated | Something was fitted or assumed to get there, so it is no validation. The note says what. |
| differs | Ours is not the paper's. The note says why. |

`lakewarden validate --markdown > docs/validation.md` writes this page. `--json` gives `results`, each
with `paper`, `quantity`, `published`, `ours`, `difference`, `tolerance`, `status`, `drifted` and `reason`.
"""


def add_arguments(parser: ArgumentParser) -> None:
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print one JSON document")
    form.add_argument("--markdown", action="store_true", help="print the page docs/validation.md")


def run(args: Namespace) -> int:
    results = all_results()
    if args.json:
        rows = [asdict(each) | {"difference": each.difference, "drifted": each.drifted} for each in results]
        print_json({"papers": CITATIONS, "results": rows})
    else:
        print(page(results) if args.markdown else "\n\n".join(_text(results)) + "\n", end="")
    drifted = [result for result in results if result.drifted]
    for result in drifted:
        print(
            f"{result.paper}, {result.quantity}: ours has drifted to {_figure(result.ours)}; "
            f"published {_figure(result.published)}, tolerance {result.tolerance:g}",
            file=sys.stderr,
        )
    return 1 if drifted else 0


def page(results: Sequence[Result]) -> str:
    """The text of docs/validation.md."""
    return "\n\n".join(_page(results)) + "\n"


def _text(results: Sequence[Result]) -> Iterator[str]:
    for paper, rows, notes in _papers(results):
        yield textwrap.fill(f"{paper}: {CITATIONS[paper]}", 110)
        yield table(HEADER, rows)
        if notes:
            yield "\n".join(textwrap.fill(note, 110, subsequent_indent="   ") for note in notes)
    yield _tally(results)


def _page(results: Sequence[Result]) -> Iterator[str]:
    yield PAGE_TOP.rstrip()
    yield _tally(results)
    for paper, rows, notes in _papers(results):
        yield f"## {paper}\n\n{CITATIONS[paper]}"
        lines = [HEADER, ("---", "--:", "--:", "--:", "--:", "---", "---"), *rows]
        yield "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)
        if notes:
            yield "\n".join(notes)


def _papers(results: Sequence[Result]) -> Iterator[tuple[Paper, list[tuple[str, ...]], list[str]]]:
    """Each paper's rows, and its reasons as numbered notes, because many rows share one."""
    for paper, group in groupby(results, key=lambda result: result.paper):
        own = list(group)
        reasons = dict.fromkeys(result.reason for result in own if result.reason)
        numbers = {reason: str(number) for number, reason in enumerate(reasons, 1)}
        rows = [_row(result, numbers.get(result.reason, "")) for result in own]
        yield paper, rows, [f"{number}. {reason}" for reason, number in numbers.items()]


def _row(result: Result, note: str) -> tuple[str, ...]:
    return (
        result.quantity,
        _figure(result.published),
        _figure(result.ours),
        "" if result.difference is None else _figure(result.difference, 2, "+"),
        _figure(result.tolerance, 2) if result.status == "reproduced" and result.tolerance else "",
        "DRIFTED" if result.drifted else result.status,
        note,
    )


def _figure(value: float | str, digits: int = 4, sign: str = "") -> str:
    if isinstance(value, str):
        return value
    if 10 ** (digits - 1) <= abs(value) < 1e6:
        return f"{value:{sign},.0f}"
    return f"{round(value, 12):{sign}.{digits}g}"


def _tally(results: Sequence[Result]) -> str:
    counts = Counter("drifted" if result.drifted else result.status for result in results)
    parts = [f"{counts[status]} {status}" for status in (*get_args(Status), "drifted")]
    return f"{len(results)} results: {', '.join(parts)}."
