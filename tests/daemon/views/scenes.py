"""Rivers at moments of the Tangjiashan record or of an invented case, brought there by real cycles."""

import csv
from datetime import datetime, timedelta

from connectors.files import read_readings
from connectors.store import Store
from daemon.clock import SetClock
from daemon.river.running import River
from daemon.sites import open_site
from decision.types.readings import Reading
from tests.sites import RECORD, ROOT, plain_document, plain_site

TOKEN = "a-token-for-tests-only"
NORMAL, WATCH, WARNING, BREACH = "05-24T09:00", "05-31T09:00", "06-06T18:00", "06-10T09:30"
CASES = ROOT / "tests" / "cases" / "judgement"
# A case, and a time of June 2030 at which it shows this.
SUSPECTED = "sensor-moved-uphill", "01T12:00"  # too new and unlikely to count in P_f
UNSETTLED = "level-sensor-left-dry-in-breach", "01T07:00"
CONFIRMED = "gauges-destroyed-in-breach", "01T06:20"
LEAKING = "slow-piping", "02T10:00"
LOW_CREST = "crest-lower-than-site-file", "02T02:00"
STUCK = "level-sensor-past-its-range", "03T08:00"
ECHOES = "radar-echoes", "01T05:00"


def at(text):
    return datetime.fromisoformat(f"2008-{text}+08:00")


def record():
    with RECORD.open() as file:
        return [
            Reading(
                row["gauge"], datetime.fromisoformat(row["time"]), float(row["value"]), float(row["value"])
            )
            for row in csv.DictReader(file)
            if row["gauge"] in ("lake-level", "inflow", "outflow")
        ]


def site_with(**keys):
    """With the papers' forecaster, whose times stay put when ours is tuned."""
    return plain_site(**{"mqtt": None, "web": {"token": TOKEN}, "forecast": {"model": "ar2"}} | keys)


def cascade_site(**keys):
    """A second, made-up lake above Beichuan, which holds the first flood back for a while."""
    lower = {"id": "lower", "name": "Lower lake", "river_km": 3, "bed_level_m": 620, "overflow_level_m": 660}
    lower |= {"capacity_m3": 20e6, "typical_inflow_m3s": 2, "initial_level_m": 659}
    return site_with(dams=[*plain_document()["dams"], lower], **keys)


def advance(river, time):
    """Give the river the readings up to this time, and run a cycle."""
    river.clock.time = at(time) if isinstance(time, str) else time
    river.store.write(
        lambda tx: tx.readings.add([reading for reading in record() if reading.time <= river.clock()])
    )
    return river.cycle("schedule").assessment


def river_at(time, site=None, folder=None):
    """With no time, no cycle has run."""
    river = River(site or site_with(), Store(folder), SetClock(at(time or NORMAL)))
    if time:
        advance(river, time)
    return river


def run_through(river, first, last, every_h):
    time = at(first)
    while time <= at(last):
        yield advance(river, time)
        time += timedelta(hours=every_h)


def between_peaks(site=None):
    river = river_at(WARNING, site or cascade_site())
    for assessment in run_through(river, "06-10T09:00", "06-12T09:00", every_h=3):
        if assessment.towns[0].phase == "between_peaks":
            return river
    raise AssertionError("Beichuan was never between peaks")


def case_flags(case, time):
    """The site file, and the flags with which a command assesses the case at that time."""
    readings = CASES / case / "readings.csv"
    return CASES / case / "site.toml", "--readings", readings, "--at", f"2030-06-{time}", "--quick"


def river_in(case, time, folder=None, **keys):
    """After one cycle on the case's readings up to that time. `keys` replace those of its site."""
    site = open_site(CASES / case / "site.toml").model_copy(update={"mqtt": None} | keys)
    river = River(site, Store(folder), SetClock(datetime.fromisoformat(f"2030-06-{time}Z")))
    readings = read_readings(site, CASES / case / "readings.csv")
    river.store.write(lambda tx: tx.readings.add(each for each in readings if each.time <= river.clock()))
    river.cycle("schedule")
    return river
