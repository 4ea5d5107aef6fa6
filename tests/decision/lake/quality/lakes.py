"""Made-up readings for the plain site, whose lake has 7.8 km2 near its crest at 740.4 m."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np
from decision.lake.breaches import find_breach

from decision.lake.screening import screen
from decision.types.readings import Fault, Series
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


def screened(series, site=SITE, now_h=None):
    """By default, at the time of the newest reading."""
    last_s = max((each.time_s[-1] for each in series.values() if len(each)), default=START.timestamp())
    now = datetime.fromtimestamp(last_s, UTC) if now_h is None else START + timedelta(hours=now_h)
    return screen(
        site, {key: each.between(-math.inf, now.timestamp()) for key, each in series.items()}, now, START
    )


def as_they_come(series, site=SITE, skip=0):
    """A screening after each reading."""
    for time_s in np.unique(np.concatenate([each.time_s for each in series.values()]))[skip:]:
        yield screened({key: each.between(-math.inf, time_s) for key, each in series.items()}, site)


def faults(screening, gauge="lake-level"):
    return {index: Fault(fault) for index, fault in enumerate(screening.faults[gauge].tolist()) if fault}


def codes(screening, subject="lake-level"):
    return {trouble.code for trouble in screening.troubles if trouble.subject == subject}


def shows_breach(screening, site=SITE):
    return find_breach(site.dams[0], site.rule, screening.lakes["tangjiashan"], -math.inf) is not None


def starts(screenings, code):
    """How often operators would be told of this trouble."""
    standing = [any(trouble.code == code for trouble in each.troubles) for each in screenings]
    return sum(now and not before for before, now in zip([False, *standing], standing, strict=False))
