"""The results as text, as the page docs/validation.md, and as a JSON document."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import get_args

from daemon.validation.result import CITATIONS, Paper, Result, Status
from daemon.validation.tolerances import RULES
from daemon.views.output import table

HEADER = ("quantity", "published", "ours", "difference", "tolerance", "rule", "status", "note")
JSON_KEYS = (
    *("paper", "quantity", "published", "ours", "difference"),
    *("tolerance", "rule", "status", "drifted", "reason"),
)

PAGE_TOP = """\
# Validation

The results of the five papers that Lakewarden implements, recomputed through the code that issues
warnings. Agreement shows that the methods are implemented as published. It does not show that they
are right for your river.

| status | meaning |
|---|---|
| reproduced | Follows from the paper's inputs within the tolerance. The command exits with 1 if it drifts. |
| calibrated | Something was fitted or assumed to get there, so it is no validation. The note says what. |
| differs | Ours is not the paper's. The note says why, or that the cause was not found. |

No tolerance is set for a single row. Each comes from one of these rules:

| rule | tolerance |
|---|---|
{rules}

A figure has no rule if ours rests on something that was fitted, or that the paper does not publish.
However near it comes, it does not count as reproduced. A choice, such as the best warning, is held to
the paper's even where the losses behind it differ.

`lakewarden validate --markdown > docs/validation.md` writes this page. A test fails when any figure of
ours, whatever its status, moves from the page's by more than 0.5%. `--json` gives `papers`, `rules` and
`results`, each with `paper`, `quantity`, `published`, `ours`, `difference`, `tolerance`, `rule`, `status`,
`drifted` and `reason`. Without a rule, `rule` is null and `tolerance` is 0.
"""


def text(results: Sequence[Result]) -> str:
    return "\n\n".join(_text(results)) + "\n"


def document(results: Sequence[Result]) -> dict[str, object]:
    rows = [{key: getattr(result, key) for key in JSON_KEYS} for result in results]
    return {"papers": CITATIONS, "rules": RULES, "results": rows}


def drift(result: Result) -> str:
    return (
        f"{result.paper}, {result.quantity}: ours has drifted to {_figure(result.ours)}; "
        f"published {_figure(result.published)}, tolerance {result.tolerance:g}"
    )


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
    yield PAGE_TOP.format(rules="\n".join(f"| {name} | {rule} |" for name, rule in RULES.items())).rstrip()
    yield _tally(results)
    for paper, rows, notes in _papers(results):
        yield f"## {paper}\n\n{CITATIONS[paper]}"
        lines = [HEADER, ("---", "--:", "--:", "--:", "--:", "---", "---", "---"), *rows]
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
        _figure(result.tolerance, 2) if result.tolerance else "",
        result.rule or "",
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
