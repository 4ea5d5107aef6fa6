"""`lakewarden reading SITE GAUGE VALUE`: a value that somebody read off a staff."""

import sys
from argparse import ArgumentParser, Namespace
from datetime import datetime, timedelta

from config import InputError, Site
from config.gauges import Gauge
from connectors.conversion import to_reading
from connectors.payloads.documents import number_of
from connectors.store import Store, audit, readings
from connectors.store.database import Db
from daemon.cli.ambiguity import may_be_converted
from daemon.cli.arguments import add_by, add_json, add_site, open_on_duty, parse_time, pick
from daemon.clock import wall_clock
from daemon.views.output import local, print_json
from decision.lake.quality import screen
from decision.types.readings import Fault, Quality, Reading

_COMPARED = timedelta(days=7)


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("gauge", metavar="GAUGE", help="the gauge's id")
    parser.add_argument("value", metavar="VALUE", help="as the gauge shows it, in its own unit")
    parser.add_argument("--at", metavar="TIME", help="when it was read; without it, now")
    meaning = parser.add_mutually_exclusive_group()
    meaning.add_argument(
        "--as-sent", action="store_true", help="VALUE is as the gauge sends or shows it: convert it"
    )
    meaning.add_argument(
        "--converted",
        action="store_true",
        help="VALUE is an elevation in m or a discharge in m3/s: apply no unit, datum or rating",
    )
    add_by(parser)
    add_json(parser)


def run(args: Namespace) -> int:
    site, now = open_on_duty(args.site), wall_clock()
    gauge = pick(site.gauges, args.gauge, "gauge")
    time = parse_time(args.at, site.zone, "--at") if args.at else now
    if time > now:
        raise InputError(
            f"--at: {args.at} is in the future; it is now {local(now, site.zone)} in {site.timezone}"
        )
    reading = _typed(gauge, time, args.value, args.converted)
    if not args.as_sent and may_be_converted(site, reading):
        unit = gauge.stored_unit
        raise InputError(
            f"Nothing was stored: {reading.raw:g} can be read in two ways. Add --converted if you mean "
            f"{reading.raw:g} {unit}, or --as-sent if it is as {gauge.id} sends it, "
            f"which means {reading.value:g} {unit}"
        )
    with Store(site.data_dir) as store:
        fault = store.write(_keep, site, reading, args.by, now)
    if args.json:
        print_json(
            {"gauge": gauge.id, "time": time, "value": reading.value, "fault": fault.words or None}, site.zone
        )
    else:
        print(f"Stored {reading.value:g} {gauge.stored_unit} for {gauge.id} at {local(time, site.zone)}.")
    if fault:
        print(
            f"It is not used yet ({fault.words}). If it is right, take another reading to bear it out,"
            " or report a breach with `lakewarden observe`. If not, `lakewarden withdraw` it.",
            file=sys.stderr,
        )
    return 0


def _typed(gauge: Gauge, time: datetime, text: str, converted: bool) -> Reading:
    plain = Gauge(id=gauge.id, dam=gauge.dam, town=gauge.town, measures=gauge.measures)
    reading = to_reading(plain if converted else gauge, time, number_of(text))
    if reading.quality >= Quality.BAD:
        raise InputError(f"VALUE: {text!r} would be stored as {reading.note}; give what the gauge shows")
    return reading


def _keep(db: Db, site: Site, reading: Reading, by: str, now: datetime) -> Fault:
    """Raising undoes the transaction, so a slip of the finger is never stored."""
    readings.add(db, [reading])
    given = {
        gauge.id: readings.series(db, gauge.id, reading.time - _COMPARED, reading.time)
        for gauge in site.gauges
    }
    if reading.time.timestamp() not in given[reading.gauge].time_s:
        raise InputError("this very reading was withdrawn; put it back with `lakewarden withdraw --undo`")
    fault = Fault(screen(site, given, reading.time, reading.time).faults[reading.gauge][-1])
    if fault == Fault.OUT_OF_RANGE:
        raise InputError(
            f"VALUE: {reading.raw:g} means {reading.value:g} {site.gauge(reading.gauge).stored_unit},"
            f" which is impossible for {reading.gauge};"
            " check the number, the gauge's unit and datum, or use --converted"
        )
    audit.record(
        db, now, by, "reading", reading.gauge, time=reading.time, value=reading.value, raw=reading.raw
    )
    return fault
