"""A readings file's column `received`: when each row reached the service."""

from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo

from connectors.files.dates import has_date, read_times
from connectors.files.numbers import is_missing
from connectors.files.options import FileOptions
from connectors.files.read_log import ReadLog, quoted
from connectors.files.tables import Table
from connectors.files.timing import TimeColumns
from connectors.files.words import RECEIVED
from connectors.files.zones import instants, zone_in_heading


def arrival_column(table: Table, when: TimeColumns, read_log: ReadLog) -> int | None:
    for index in table.named(RECEIVED):
        if index in when.indices:
            continue
        texts = [text for text in table.sampled(index) if not is_missing(text)]
        # Five figures begin a spreadsheet's day count, or seconds since 1970. Fewer may count packets.
        if not texts or any(has_date(text) or (len(text) >= 5 and text[:5].isdigit()) for text in texts):
            return index
        read_log.notes.append(
            f"The column {quoted(table.columns[index].name)} holds no dates, and was not read."
        )
    return None


def read_arrivals(
    heading: str,
    texts: Sequence[str],
    lines: Sequence[int],
    options: FileOptions,
    zone: tzinfo,
    read_log: ReadLog,
) -> dict[str, datetime]:
    """What each text means. `zone` is that of the readings' own times, and serves if none is stated."""
    first_lines: dict[str, int] = {}
    for text, line in zip(texts, lines, strict=True):
        if not is_missing(text):
            first_lines.setdefault(text, line)
    distinct, places = list(first_lines), list(first_lines.values())
    stamps = read_times(distinct, places, options.date_order, heading, zone, read_log)
    kept = stamps.readable(range(len(distinct)))
    times_s = instants(stamps, kept, [places[at] for at in kept], zone_in_heading(heading, zone) or zone)
    return {distinct[at]: datetime.fromtimestamp(each, UTC) for at, each in zip(kept, times_s, strict=True)}
