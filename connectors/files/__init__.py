"""Tables as people have them: one tolerant reader for every logger, agency and spreadsheet.

A file becomes grids of text cells (`sources`); a grid becomes a table (`layout`, `rows`); and a table's
columns become times (`timing`), numbers (`numbers`) and readings (`readings`).
"""

from connectors.files.options import FileOptions
from connectors.files.readings import read_readings
from connectors.files.rows import read_rows

__all__ = ["FileOptions", "read_readings", "read_rows"]
