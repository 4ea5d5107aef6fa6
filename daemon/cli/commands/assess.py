import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from config import InputError, Site
from connectors.files import read_readings
from daemon.cli import lake_plot
from daemon.cli.arguments import add_json, add_quick, parse_time
from daemon.cli.file_options import add_file_options, file_options
from daemon.clock import wall_clock
from daemon.river import assessing
from daemon.sites import open_sites, stored
from daemon.views.output import print_json
from daemon.views.summary import in_full, in_json
from decision.cycle import Step


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("sites", type=Path, nargs="+", metavar="SITE", help="site files, or their folders")
    parser.add_argument(
        "--readings",
        type=Path,
        action="append",
        metavar="FILE",
        help="a readings file; give one for all sites or one for each. Without it, the stored readings",
    )
    parser.add_argument(
        "--at", metavar="TIME", help="the time of the cycle; without it, now or the file's last"
    )
    add_quick(parser)
    lake_plot.add_plot(parser)
    add_file_options(parser)
    add_json(parser)


def run(args: Namespace) -> int:
    files = args.readings or [None]
    if len(files) not in (1, len(args.sites)):
        raise InputError(f"--readings: give one file, or one for each of the {len(args.sites)} sites")
    if args.plot and len(args.sites) > 1:
        raise InputError("--plot: draws one site; give only that one")
    sites, refused = open_sites(args.sites)
    steps = []
    for path, file in zip(args.sites, files * len(args.sites), strict=False):
        if path in sites:
            try:
                steps.append((sites[path], _assess(sites[path], file, args)))
            except InputError as error:
                refused.append(error)
    for refusal in refused:
        print(refusal, file=sys.stderr)
    if not steps:
        return 2
    if args.plot:
        lake_plot.write(*steps[0], args.plot)
    if args.json:
        documents = [in_json(site, step.assessment) for site, step in steps]
        print_json(documents[0] if len(args.sites) == 1 else _joined(documents))
    else:
        print("\n\n\n".join(in_full(site, step.assessment) for site, step in steps))
    return 2 if refused else int(any(step.errors for _, step in steps))


def _assess(site: Site, file: Path | None, args: Namespace) -> Step:
    at = parse_time(args.at, site.zone, "--at") if args.at else None
    ensembles = None if args.quick else assessing.routed_now
    if file is not None:
        readings = read_readings(site, file, file_options(args))
        at = at or assessing.last_arrival(readings)
        return assessing.assess(site, readings, at, ensembles)
    with stored(site) as store:
        return assessing.assess_stored(site, store, at or wall_clock(), ensembles)


def _joined(documents: list[dict[str, list[dict[str, object]]]]) -> dict[str, object]:
    """Several rivers keep the keys of one, each entry naming its site."""
    return {
        "sites": [{key: document[key] for key in ("site", "time", "routed")} for document in documents],
        **{
            key: [{"site": document["site"], **entry} for document in documents for entry in document[key]]
            for key in ("dams", "towns", "gauges", "troubles", "doubts")
        },
    }
