"""The situation report: one HTML file that needs nothing else, for printing or e-mail."""

from base64 import b64encode
from collections.abc import Sequence
from datetime import datetime

from config import Site
from connectors.store import Store, Transaction
from daemon.river.assessing import assess
from daemon.views.page import charts, render
from daemon.views.page.situation import read_situation
from decision.flood.expected import Ensembles
from decision.types.readings import Reading


def situation_report(site: Site, store: Store, now: datetime) -> str:
    """The newest assessment in the store, as seen at `now`. It holds no contact details."""
    situation = read_situation(site, store, now)

    def source(chart: charts.Chart) -> str:
        return f"data:image/svg+xml;base64,{b64encode(charts.svg(situation, store, chart)).decode()}"

    return render.river_page("report.html", situation, store, source, css=render.asset("page.css"))


def report_of_readings(
    site: Site, readings: Sequence[Reading], at: datetime, ensembles: Ensembles | None
) -> str:
    """Of one cycle on these readings, through a store in memory."""
    step = assess(site, readings, at, ensembles)

    def record(tx: Transaction) -> None:
        tx.readings.add(reading for reading in readings if reading.arrival <= at)
        tx.readings.mark(step.series, step.screening)
        tx.cycles.add(step.assessment, "report", "", 0, {})

    with Store(None) as store:
        store.write(record)
        return situation_report(site, store, at)
