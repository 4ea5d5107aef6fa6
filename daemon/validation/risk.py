"""The papers' losses, deaths and decisions."""

from collections.abc import Iterator

from daemon.validation import risk_cascade, risk_diagram, risk_dydem
from daemon.validation.result import Result


def results() -> Iterator[Result]:
    yield from risk_diagram.results()
    yield from risk_cascade.results()
    yield from risk_dydem.results()
