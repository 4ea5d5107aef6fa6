"""`lakewarden observe`: somebody saw a breach, a sign of distress or an aftershock."""

import difflib
import re
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from datetime import datetime, timedelta, tzinfo

from config import InputError, Site
from config.dams import Dam
from config.hazards import Hazards
from connectors import observations
from connectors.store import Store
from connectors.times import local
from daemon.cli.arguments import add_by, add_json, add_site, open_on_duty, parse_time, pick_dam
from daemon.cli.commands._reported import say_reported
from daemon.clock import wall_clock
from daemon.river.done import Done, Work
from daemon.river.reports import add_report, aftershock_withdrawal, refuse_overruled
from daemon.views.summary import report_in_words
from decision.types.lakes import WINDOW_DAYS
from decision.types.reports import Aftershock, DamPhase, Finding, PhaseReport, Report

PHASES = {phase.value: phase for phase in DamPhase} | {
    "breach": DamPhase.BREACHING,
    "overflow": DamPhase.OVERFLOWING,
}
FINDING_FLAGS = ("belief", "absent")
SHOCK_FLAGS = ("pga_g", "magnitude", "distance_km", "withdraw")

EXAMPLES = """\
examples:
  lakewarden observe SITE breach
  lakewarden observe SITE muddy seepage
  lakewarden observe SITE muddy seepage --absent
  lakewarden observe SITE aftershock --magnitude 5.8 --distance-km 12
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.formatter_class, parser.epilog = RawDescriptionHelpFormatter, EXAMPLES
    add_site(parser)
    parser.add_argument(
        "what",
        nargs="+",
        metavar="WHAT",
        help="what the dam is doing (breach, overflow, filling, drained, stable), aftershock, "
        f"or a finding ({', '.join(Hazards().all_factors)}, or one of the site's own)",
    )
    parser.add_argument("--dam", metavar="ID", help="which dam, if the site has several")
    parser.add_argument("--at", metavar="TIME", help="when it was seen; without it, now")
    sure = parser.add_argument_group("a finding").add_mutually_exclusive_group()
    sure.add_argument("--belief", type=float, metavar="P", help="how sure you are, from 0 to 1 (default 1)")
    sure.add_argument("--absent", action="store_const", const=True, help="you looked, and it is not there")
    shock = parser.add_argument_group("an aftershock")
    shock.add_argument("--pga-g", type=float, metavar="G", help="peak ground acceleration at the dam")
    shock.add_argument("--magnitude", type=float, metavar="M", help="or its moment magnitude")
    shock.add_argument("--distance-km", type=float, metavar="KM", help="with the distance to the epicentre")
    shock.add_argument(
        "--withdraw", action="store_const", const=True, help="take back the latest, or the one --at a minute"
    )
    add_by(parser)
    add_json(parser)


def run(args: Namespace) -> int:
    site = open_on_duty(args.site)
    work = prepare(args, site, wall_clock())
    with Store(site.data_dir) as store:
        done = work(store)
    say_reported(args, site, done.result, done.words)
    return 0


def prepare(args: Namespace, site: Site, now: datetime) -> Work[Report]:
    dam = pick_dam(site, args.dam)
    time = _time(args.at, site.zone, now)
    word = _word(dam, args)
    seen = None if args.withdraw else _report(dam, word, args, time)

    def work(store: Store) -> Done[Report]:
        report = seen or _withdrawal(store, dam, args, time, now)
        if seen and args.at is not None:
            refuse_overruled(report, store.read(lambda tx: tx.reports.between(time, now)), site.zone)
        add_report(store, report, now)
        when = local(report.time, site.zone)
        return Done(report, f"Recorded for {dam.title} at {when}: {report_in_words(report)}.")

    return work


def _time(text: str | None, zone: tzinfo, now: datetime) -> datetime:
    time = now if text is None else parse_time(text, zone, "--at")
    if not now - timedelta(days=WINDOW_DAYS) < time <= now + timedelta(minutes=5):
        raise InputError(
            f"--at: {local(time, zone)} is not within the last {WINDOW_DAYS} days; "
            f"it is now {local(now, zone)} at the site. Leave --at out for now"
        )
    return min(time, now)


def _word(dam: Dam, args: Namespace) -> str:
    """What was seen. A near miss is only suggested: "not breaching" is very near to "breaching"."""
    word = observations.finding_name(" ".join(args.what).rstrip("!."))
    known = [*PHASES, "aftershock", *dam.hazards.all_factors]
    if word not in known:
        word = re.sub(r"^(the_)?dam_(is_)?", "", word)
    if word not in known:
        near = difflib.get_close_matches(word, known, n=1)
        guess = f" Did you mean {near[0]}?" if near else ""
        raise InputError(f"Nothing was recorded: {word!r} is unknown.{guess} Use one of: {', '.join(known)}")
    allowed = () if word in PHASES else SHOCK_FLAGS if word == "aftershock" else FINDING_FLAGS
    for flag in (*FINDING_FLAGS, *SHOCK_FLAGS):
        if getattr(args, flag) is not None and flag not in allowed:
            raise InputError(f"Nothing was recorded: --{flag.replace('_', '-')} does not go with {word}")
    return word


def _report(dam: Dam, word: str, args: Namespace, time: datetime) -> PhaseReport | Finding | Aftershock:
    if word in PHASES:
        return PhaseReport(dam.id, time, PHASES[word], args.by)
    if word == "aftershock":
        return observations.aftershock(dam, time, args.pga_g, args.magnitude, args.distance_km, args.by)
    return observations.finding(dam, time, word, 0.0 if args.absent else args.belief, args.by)


def _withdrawal(store: Store, dam: Dam, args: Namespace, time: datetime, now: datetime) -> Aftershock:
    given = {key: value for key in SHOCK_FLAGS[:3] if (value := getattr(args, key)) is not None}
    return aftershock_withdrawal(store, dam, None if args.at is None else time, given, args.by, now)
