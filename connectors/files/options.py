"""What a person can say about a file that the file does not say itself."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

DateOrder = Literal["dmy", "mdy", "ymd"]
Decimal = Literal["point", "comma"]


@dataclass(frozen=True)
class FileOptions:
    gauge: str | None = None
    column: str | None = None
    time_columns: tuple[str, ...] = ()
    series: tuple[str, ...] = ()
    unit: str | None = None
    converted: bool = False
    zone: tzinfo | None = None
    date_order: DateOrder | None = None
    decimal: Decimal | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip_bad_rows: bool = False
