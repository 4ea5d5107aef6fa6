"""The papers' losses, deaths and decisions."""

from collections.abc import Iterator

from daemon.validation.result import Result
from daemon.validation.risk import cascade, diagram, dydem


def results() -> Iterator[Result]:
    yield from diagram.results()
    yield from cascade.results()
    yield from dydem.results()
