"""The flags of every command that reads a file of readings."""

from argparse import ArgumentParser, Namespace
from datetime import UTC
from typing import get_args

from config import InputError
from connectors.files import FileOptions
from connectors.files.options import DateOrder, Decimal
from connectors.files.zones import read_zone


def add_file_options(parser: ArgumentParser, *, gauge: bool = True) -> None:
    add = parser.add_argument_group(
        "reading the file", "A message asks for these when they are needed."
    ).add_argument
    if gauge:
        add("--gauge", metavar="ID", help="the gauge that the readings belong to")
    add("--column", metavar="NAME", help="the column or series of values, by name or position")
    add(
        "--time-column",
        metavar="NAME",
        action="append",
        help="the column of times; twice for date, then time",
    )
    add("--series", metavar="TEXT", action="append", help="only the rows with this station or parameter")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, or the series of a JSON or XML file")
    add("--unit", help="the unit of the values, whatever the file says")
    if gauge:
        add(
            "--converted",
            action="store_true",
            help="the values are elevations, areas, volumes or discharges: apply no datum, scale or rating",
        )
    add("--zone", help="the zone of times without an offset, such as Asia/Shanghai or UTC+8")
    add("--date-order", choices=get_args(DateOrder), help="how to read 03/04/2008")
    add("--decimal", choices=get_args(Decimal), help="how to read 1,234 and 1.234")
    add("--encoding", metavar="NAME", help="such as utf-8, cp1252, gbk or shift-jis")
    add("--skip-bad-rows", action="store_true", help="leave out rows that cannot be read, and list them")


def file_options(args: Namespace) -> FileOptions:
    zone = None if args.zone is None else read_zone(args.zone, UTC)
    if args.zone is not None and zone is None:
        raise InputError(f"--zone: {args.zone!r} is not one time zone; write it like Asia/Shanghai or UTC+8")
    return FileOptions(
        gauge=getattr(args, "gauge", None),
        column=args.column,
        time_columns=tuple(args.time_column or ()),
        series=tuple(args.series or ()),
        unit=args.unit,
        converted=getattr(args, "converted", False),
        zone=zone,
        date_order=args.date_order,
        decimal=args.decimal,
        encoding=args.encoding,
        sheet=args.sheet,
        skip_bad_rows=args.skip_bad_rows,
    )
