"""`python -m benchmarks NAME [--json]`."""

import argparse
import pkgutil
import sys
from importlib import import_module

import benchmarks
from connectors.plain_data import jsonable
from daemon.views.output import print_json, table


def main() -> None:
    names = [module.name for module in pkgutil.iter_modules(benchmarks.__path__) if module.name[0] != "_"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    commands = parser.add_subparsers(required=True)
    for name in names:
        command = commands.add_parser(name)
        if sys.argv[1:2] == [name]:
            module = import_module(f"benchmarks.{name}")
            command.description = module.__doc__
            command.add_argument("--json", action="store_true", help="print one JSON document")
            module.add_arguments(command)
            command.set_defaults(measure=module.measure)
    args = parser.parse_args()
    figures = args.measure(args)
    if args.json:
        print_json(figures)
    else:
        print(table(("figure", "value"), jsonable(figures).items()))


if __name__ == "__main__":
    main()
