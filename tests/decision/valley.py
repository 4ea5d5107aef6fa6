"""A river on which a test feeds gauges and lets time pass."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta

import numpy as np

from decision.cycle import Inputs, step
from decision.state.model import State
from decision.types.notices import OperatorNotice
from decision.types.readings import Series
from decision.types.reports import DamPhase, PhaseReport
from decision.warning import operators
from tests.sites import plain_site

START = datetime(2030, 6, 1, tzinfo=UTC)


def calm_site(**keys):
    """With the papers' narrow forecast, so that a test of the rule does not rest on a tuned tail."""
    return plain_site(**{"forecast": {"model": "ar2"}, **keys})


class Valley:
    def __init__(self, site, ensembles=None):
        self.site, self.ensembles, self.now, self.state = site, ensembles, START, State(START)
        self.readings, self.reports, self.notices, self.last = defaultdict(list), [], [], None

    @property
    def hours(self):
        return (self.now - START) / timedelta(hours=1)

    def read(self, **values):
        for gauge, value in values.items():
            self.readings[gauge.replace("_", "-")].append((self.now.timestamp(), value))
        return self

    def wait(self, hours):
        self.now += timedelta(hours=hours)
        return self

    def cycle(self, tolerate_errors=False):
        series = {gauge: Series(*np.array(points).T) for gauge, points in self.readings.items()}
        self.last = step(self.site, self.state, Inputs(series, self.reports, self.ensembles), self.now)
        assert tolerate_errors or not self.last.errors, self.last.errors
        self.state = self.last.state
        self.notices += self.last.notices
        return self

    def levels(self, values, every_h=1, **others):
        for value in values:
            self.wait(every_h).read(lake_level=value, **others).cycle()
        return self

    def bursts(self, tolerate_errors=False):
        """For 90 minutes the outflow grows by about 3,000 m3/s an hour, and the lake falls 1.6 m."""
        from_m = self.readings["lake-level"][-1][1]
        for hours in np.arange(1, 7) / 4:
            self.wait(0.25).read(lake_level=from_m - 0.7 * hours**2).cycle(tolerate_errors)
        return self

    def report(self, phase, dam="tangjiashan"):
        self.reports.append(PhaseReport(dam, self.now, DamPhase(phase), "Lake watch"))
        return self.cycle()

    def warn(self, town="beichuan"):
        self._acted(*operators.warn(town, self.state.town(town), None, "Lake watch", "", self.now))

    def clear(self, town="beichuan", force=False):
        state = self.state.town(town)
        self._acted(*operators.clear(town, self.site.rule, state, "Lake watch", "seen", force, self.now))

    def _acted(self, state, notice):
        self.state.towns[notice.town] = state
        self.notices.append(notice)

    def level(self, town="beichuan"):
        return self.state.town(town).level

    def phase(self, dam="tangjiashan"):
        return self.state.dam(dam).phase

    def town(self, town="beichuan"):
        return next(each for each in self.last.assessment.towns if each.id == town)

    def told(self, town="beichuan"):
        return [n for n in self.notices if not isinstance(n, OperatorNotice) and n.town == town]

    def kinds(self, town="beichuan"):
        return [notice.kind for notice in self.told(town)]

    def troubles(self):
        return [(n.code, n.subject) for n in self.notices if isinstance(n, OperatorNotice) and not n.ended]
