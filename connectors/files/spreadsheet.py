"""The CSV that `export` writes. Its cells are times, numbers and five fixed words, so none is a formula."""

from collections.abc import Iterable, Iterator
from datetime import tzinfo

from connectors.files.grids import cell
from connectors.files.tables import Table
from decision.types.readings import Quality, Reading

_HEADER = ("time", "value", "quality")
_FLAGS = {quality.name.lower() for quality in Quality}


def export_lines(readings: Iterable[Reading], zone: tzinfo) -> Iterator[str]:
    yield ",".join(_HEADER) + "\n"
    for reading in readings:
        value = "" if reading.value is None else f"{reading.value:.12g}"
        yield f"{reading.time.astimezone(zone).isoformat()},{value},{reading.quality.name.lower()}\n"


def is_export(table: Table) -> bool:
    """Also after a spreadsheet has saved it again."""
    names = [column.name.lower() for column in table.columns]
    return names == list(_HEADER) and all(cell(cells, 2) in _FLAGS for cells in table.sample[:20])
