"""`lakewarden backtest`: how the service's forecaster would have done on a river's record."""

import math
from argparse import ArgumentParser, Namespace
from datetime import UTC
from pathlib import Path

from config import InputError
from config.forecast import Forecast
from connectors.files import FileOptions
from connectors.records import read_record, read_record_with_rain
from daemon.cli.arguments import add_json
from daemon.cli.file_options import add_file_options, file_options
from daemon.cli.overwriting import output_file
from daemon.views.backtest import forecasts_csv, scores_document, scores_in_words
from daemon.views.output import print_json
from decision.forecast import backtest
from decision.forecast.lake import FORECASTERS
from decision.types.readings import DAY_S, Series

LONGEST_DAYS = 3660
MOST_FORECASTS = 200_000  # origins times leads


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        type=Path,
        metavar="FILE",
        help="time,inflow_m3s and perhaps rain_mm: each row is of the period it starts; it may be gzipped",
    )
    add("--history-days", type=float, default=30, metavar="DAYS", help="seen by each forecast (default 30)")
    add("--lead-days", default="1,3,7", metavar="DAYS,...", help="how far ahead (default 1,3,7)")
    add("--every-days", type=float, default=23, metavar="DAYS", help="between origins (default 23)")
    add("--model", choices=FORECASTERS, default=Forecast().model, help="whose forecasts --out holds")
    add("--no-rain", action="store_true", help="leave out the file's column of rain")
    add(
        "--typical-inflow-m3s",
        type=float,
        metavar="FLOW",
        help="as in the site file; without it, the mean of each forecast's own history",
    )
    add(
        "--out",
        type=output_file("backtest"),
        metavar="CSV",
        help="write origin,lead_days,p05,p50,p95,p995 in m3",
    )
    add("--plot", type=output_file("plot"), metavar="FILE", help="draw the reliability as PNG, SVG or PDF")
    add_file_options(parser, gauge=False)
    add_json(parser)


def run(args: Namespace) -> int:
    lead_days = _checked_leads(args)
    options = file_options(args)
    record, rain = (read_record(args.file, options), Series()) if args.no_rain else _read(args.file, options)
    span_days = (record.time_s[-1] - record.time_s[0]) / DAY_S
    if min(span_days / args.every_days, len(record)) * len(lead_days) > MOST_FORECASTS:
        raise InputError(f"--every-days: that gives over {MOST_FORECASTS:,} forecasts; give more days")
    known = backtest.cases(
        record, args.history_days, lead_days, args.every_days, args.typical_inflow_m3s, rain
    )
    if not known.rivers:
        raise InputError(
            f"{args.file}: its {span_days:.0f} days hold no {args.history_days:g} of history followed by "
            f"{lead_days[0]:g} of lead without long gaps; give a longer record, or fewer --history-days"
        )
    forecasts = {name: backtest.forecasts_m3(forecaster, known) for name, forecaster in FORECASTERS.items()}
    if args.out:
        _write(args.out, forecasts_csv(known, forecasts[args.model], options.zone or UTC))
    if args.plot:
        from daemon.views.plots.backtest import reliability_plot
        from daemon.views.plots.style import save

        save(reliability_plot(known, forecasts, args.file.name), args.plot)
    if args.json:
        print_json(scores_document(known, forecasts, args.model))
    else:
        print(scores_in_words(known, forecasts))
    return 0


def _read(path: Path, options: FileOptions) -> tuple[Series, Series]:
    try:
        return read_record_with_rain(path, options)
    except InputError as error:
        read_record(path, options)  # a fault of the flows comes first, and has another cure
        raise InputError(f"{error}\nOr give --no-rain, to score the flows alone.") from None


def _checked_leads(args: Namespace) -> list[float]:
    """Refuses any flag that makes no sense, before the work begins."""
    try:
        leads = sorted({float(word) for word in args.lead_days.replace(",", " ").split()})
    except ValueError:
        leads = []
    if not leads:
        raise InputError(f"--lead-days: {args.lead_days!r} is not a list of days; write it like 0.25,1,3")
    spans = {"--lead-days": leads, "--history-days": [args.history_days], "--every-days": [args.every_days]}
    for flag, days in spans.items():
        if not all(0.001 <= each <= LONGEST_DAYS for each in days):
            raise InputError(f"{flag}: give days from 0.001 to {LONGEST_DAYS}")
    if args.typical_inflow_m3s is not None and not 0 <= args.typical_inflow_m3s < math.inf:
        raise InputError("--typical-inflow-m3s: give a flow of 0 or more")
    return leads


def _write(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="ascii")
    except OSError as error:
        raise InputError(f"--out: cannot write {path} ({error.strerror}); choose another place") from None
