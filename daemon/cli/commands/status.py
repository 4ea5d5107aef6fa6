from argparse import ArgumentParser, Namespace
from dataclasses import replace
from datetime import timedelta

from config import Site
from connectors.plain_data import jsonable
from connectors.store import cycles, reports
from connectors.store.database import Db
from daemon.cli.arguments import add_json, add_site, open_on_duty
from daemon.cli.commands._reported import in_words
from daemon.clock import wall_clock
from daemon.delivery import lock, progress
from daemon.river.record import load_state, load_troubles
from daemon.sites import stored
from daemon.views.deliveries import progress_in_words
from daemon.views.output import local, print_json, printable
from daemon.views.summary import in_full
from decision.state.model import State
from decision.types.assessment import Assessment, TownAssessment
from decision.types.lakes import WINDOW_DAYS

OLD = timedelta(minutes=70)


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    add_json(parser)


def run(args: Namespace) -> int:
    site, now = open_on_duty(args.site), wall_clock()
    with stored(site) as store:
        cycle, deliveries = store.read(cycles.latest), store.read(progress, site)
        assessment = store.read(
            _current, site, cycle.assessment if cycle else Assessment(site.slug, now, (), (), (), (), False)
        )
        seen = cycle.inputs["reports"] if cycle else 0
        start = assessment.time - timedelta(days=WINDOW_DAYS)
        pending = store.read(reports.unseen, start, assessment.time, seen)
    running = lock.is_running(site.data_dir)
    if args.json:
        document = jsonable(assessment, site.zone) | {
            "running": running,
            "pending_reports": jsonable(pending, site.zone),
            "deliveries": jsonable(deliveries, site.zone),
        }
        print_json(document if cycle else document | {"time": None})
        return 0
    if not running:
        print("The service is NOT RUNNING: nobody will be warned.")
    if cycle is None:
        print("No cycle has run yet.")
    elif now - assessment.time > OLD:
        print(f"OLD: the last cycle was at {local(assessment.time, site.zone)}.")
    for report in pending:
        when = local(report.time, site.zone)
        print(printable(f"NOT YET ACTED ON: reported for {report.dam} at {when}: {in_words(report)}."))
    print("\n\n".join(filter(None, (in_full(site, assessment), progress_in_words(site, deliveries)))))
    return 0


def _current(db: Db, site: Site, assessment: Assessment) -> Assessment:
    """The last cycle, with what operators have done since."""
    state = load_state(db) or State(assessment.time)
    assessed = {town.id: town for town in assessment.towns}
    towns = []
    for town in sorted(site.towns, key=lambda town: town.river_km):
        now, then = state.town(town.id), assessed.get(town.id)
        if then is None or then.level != now.level:
            then = TownAssessment(
                town.id, now.level, now.since, now.episode, now.reason, now.phase, zone=now.zone
            )
        towns.append(then)
    return replace(assessment, towns=tuple(towns), troubles=(*assessment.troubles, *load_troubles(db)))
