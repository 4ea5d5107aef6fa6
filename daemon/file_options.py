"""The flags of every command that reads a file of readings."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields

from connectors.files import FileOptions


def add_file_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file")
    group.add_argument("--gauge", metavar="ID", help="the gauge that the readings belong to")
    group.add_argument("--column", metavar="NAME", help="the column or series that holds the values")


def file_options(args: Namespace) -> FileOptions:
    return FileOptions(**{f.name: getattr(args, f.name, f.default) for f in fields(FileOptions)})
