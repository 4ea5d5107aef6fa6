"""The situation report: one HTML file that needs nothing else, for printing or e-mail."""

from base64 import b64encode
from datetime import datetime

from config import Site
from connectors.store import Store
from daemon.views.page import charts, render
from daemon.views.page.situation import read_situation


def situation_report(site: Site, store: Store, now: datetime) -> str:
    """The newest assessment in the store, as seen at `now`. It holds no contact details."""
    situation = read_situation(site, store, now)

    def source(chart: charts.Chart) -> str:
        return f"data:image/svg+xml;base64,{b64encode(charts.svg(situation, store, chart)).decode()}"

    return render.river_page("report.html", situation, store, source, css=render.asset("page.css"))
