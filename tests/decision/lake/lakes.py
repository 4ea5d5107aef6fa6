"""Made-up readings for the plain site, whose lake has 7.8 km2 near its crest at 740.4 m."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from decision.flood.harm import harms_of
from decision.lake.screening import screen
from decision.lake.storage import site_at
from decision.state.model import DamState, State
from decision.state.troubles import ErrorLog
from decision.types.readings import Fault, Series
from decision.types.screening import Screening
from tests.sites import plain_document, plain_site

START = datetime(2008, 6, 1, tzinfo=UTC)
SITE = plain_site()
RISE_M_PER_H = 0.05  # what the usual inflow gives


def with_gauges(*extra, **keys):
    """The plain site with more gauges, each `(id, measures)` or a table."""
    tables = [
        each if isinstance(each, dict) else {"id": each[0], "measures": each[1], "topic": each[0]}
        for each in extra
    ]
    tables = [each if "town" in each else {"dam": "tangjiashan", **each} for each in tables]
    return plain_site(gauges=plain_document()["gauges"] + tables, **keys)


def every(minutes, values, after_h=0.0):
    """NaN stands for a reading that never came."""
    values = np.array(values, float)
    time_s = START.timestamp() + after_h * 3600 + minutes * 60.0 * np.arange(len(values))
    return Series(time_s[~np.isnan(values)], values[~np.isnan(values)])


def filling(count, minutes=5, start_m=735.0, noise_m=0.0, seed=0):
    noise = np.random.default_rng(seed).normal(0, noise_m, count)
    return np.round(start_m + RISE_M_PER_H * minutes / 60 * np.arange(count) + noise, 3)


@dataclass(frozen=True)
class Screened(Screening):
    troubles: tuple

    @property
    def lake(self):
        return self.evidence["tangjiashan"]

    @property
    def level_m(self):
        return self.lake.level.value[-1]

    @property
    def state(self):
        dams = {dam: DamState(START, checkpoints=held) for dam, held in self.checkpoints.items()}
        return State(START, dams, troubles=self.troubles, arrivals=self.arrivals)


def screened(series, site=SITE, now_h=None, before=None, reports=()):
    """The first stage of a step, with its troubles. By default, at the time of the newest reading."""
    last_s = max((each.time_s[-1] for each in series.values() if len(each)), default=START.timestamp())
    now = datetime.fromtimestamp(last_s, UTC) if now_h is None else START + timedelta(hours=now_h)
    seen = {key: each.between(-math.inf, now.timestamp()) for key, each in series.items()}
    errors, state = ErrorLog(), before.state if before else State(START)
    found = screen(site, state, seen, reports, harms_of(site_at(site, now)), errors, now)
    if errors.errors:
        raise errors.errors[0]
    return Screened(**vars(found), troubles=tuple(errors.troubles))


def as_they_come(series, site=SITE, skip=0):
    """A screening after each reading."""
    result = None
    for time_s in np.unique(np.concatenate([each.time_s for each in series.values()]))[skip:]:
        seen = {key: each.between(-math.inf, time_s) for key, each in series.items()}
        yield (result := screened(seen, site, before=result))


def faults(screening, gauge="lake-level"):
    return {index: Fault(fault) for index, fault in enumerate(screening.faults[gauge].tolist()) if fault}


def codes(screening, subject="lake-level"):
    return {trouble.code for trouble in screening.troubles if trouble.subject == subject}


def shows_breach(screening):
    return any(evidence.confirmed for evidence in screening.evidence.values())


def suspects_breach(screening):
    return any(evidence.confirmed or evidence.suspected for evidence in screening.evidence.values())


def starts(screenings, code):
    """How often operators would be told of this trouble."""
    standing = [any(trouble.code == code for trouble in each.troubles) for each in screenings]
    return sum(now and not before for before, now in zip([False, *standing], standing, strict=False))
