"""The fetched forecasts of rain in brief, with the credit that their licence asks for."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from config import Site
from config.open_meteo import CREDIT, CREDIT_URL
from connectors.store import Transaction
from connectors.times import local
from daemon.river.rain_forecasts import fetched_outlooks

AHEAD = timedelta(hours=72)


@dataclass(frozen=True)
class RainAhead:
    """Its field names are JSON."""

    dam: str
    fetched: datetime
    until: datetime
    mean_mm: float
    wettest_mm: float  # of the ensemble's members
    credit: str = CREDIT
    credit_url: str = CREDIT_URL

    def words(self, site: Site) -> str:
        return (
            f"Rain forecast for {site.dam(self.dam).title}, until {local(self.until, site.zone)}: "
            f"{self.mean_mm:.0f} mm, and {self.wettest_mm:.0f} mm in the wettest run "
            f"(fetched {local(self.fetched, site.zone)})."
        )


def rain_ahead(tx: Transaction, site: Site, now: datetime) -> tuple[RainAhead, ...]:
    found = []
    for outlook in fetched_outlooks(tx, site, now):
        times, mean = zip(*outlook.values, strict=True)
        hours = [at for at, time in enumerate(times) if now < time <= now + AHEAD]
        sums_mm = [round(sum(run[at] for at in hours), 1) for run in (mean, *outlook.members)]
        found.append(RainAhead(outlook.dam, outlook.time, times[hours[-1]], sums_mm[0], max(sums_mm)))
    return tuple(found)
