"""Real lakes. All records but Tangjiashan's are reconstructions from a few published points."""

from datetime import datetime
from functools import cache

import numpy as np
import pytest

from connectors.files import read_readings
from daemon.sites import open_site
from decision.cycle import Inputs, step
from decision.state.model import State
from decision.types.notices import OperatorNotice
from decision.types.readings import Series
from tests.needs import shared
from tests.sites import EXAMPLE

# When the breach began, and when release 0.1 confirmed it. Times are local.
BREACHES = {
    "hsiaolin": ("2009-08-09 07:40", "2009-08-09 07:51"),
    "baige-oct": ("2018-10-13 00:45", "2018-10-13 04:06"),
    "baige-nov": ("2018-11-13 13:45", "2018-11-13 16:15"),
    "chilcotin": ("2024-08-05 11:00", "2024-08-05 13:00"),
    "mataian": ("2025-09-23 14:50", "2025-09-23 15:10"),
    "tangjiashan": ("2008-06-10 06:00", "2008-06-10 11:30"),
}
# Before these times nothing happens, and one cycle takes in the whole record.
WATCHED_FROM = {
    "baige-nov": "2018-11-11 00:00",
    "chilcotin": "2024-08-04 00:00",
    "attabad": "2010-05-20 00:00",
}


class Event:
    """A cycle at each reading, which leaves out those in which the service learns nothing."""

    def __init__(self, name):
        folder = EXAMPLE.parent if name == "tangjiashan" else shared(f"events/{name}")
        self.site = open_site(folder / "site.toml")
        readings = sorted(read_readings(self.site, folder / "readings.csv"), key=lambda each: each.time)
        series = {
            gauge: Series(*np.array([(r.time.timestamp(), r.value) for r in readings if r.gauge == gauge]).T)
            for gauge in {each.gauge for each in readings}
        }
        state, self.phases, self.notices = State(readings[0].time), [], []
        first = self.at(WATCHED_FROM.get(name, "1970-01-01"))
        for now in sorted({each.time for each in readings if each.time >= first}):
            result = step(self.site, state, Inputs(series), now)
            assert not result.errors
            state = result.state
            self.notices += result.notices
            phase = state.dam(self.site.dams[0].id).phase
            if not self.phases or phase != self.phases[-1][1]:
                self.phases.append((now, phase))

    def at(self, text):
        return datetime.fromisoformat(text).replace(tzinfo=self.site.zone)

    def became(self, phase):
        return [time.astimezone(self.site.zone) for time, each in self.phases if each == phase]

    def told(self, *kinds):
        return [n for n in self.notices if not isinstance(n, OperatorNotice) and n.kind in kinds]

    def troubles(self, *codes):
        return [n for n in self.notices if isinstance(n, OperatorNotice) and n.code in codes and not n.ended]


replayed = cache(Event)


@pytest.mark.parametrize("name", BREACHES)
def test_a_breach_is_confirmed_in_time_and_every_town_below_hears(name):
    event = replayed(name)
    began, deadline = map(event.at, BREACHES[name])
    assert event.became("breaching"), "the breach was missed"
    assert began <= event.became("breaching")[0] <= deadline
    heard = {notice.town for notice in event.told("emergency", "breach") if notice.time <= deadline}
    assert heard == {town.id for town in event.site.towns}


@pytest.mark.parametrize("name", BREACHES)
def test_a_lake_bursts_once_and_then_is_drained(name):
    event = replayed(name)
    assert [phase for _, phase in event.phases][-2:] == ["breaching", "drained"]
    assert len(event.became("breaching")) == 1
    assert not event.troubles("past_breach")


@pytest.mark.parametrize("name", BREACHES)
def test_the_tail_of_a_breach_is_no_new_alarm(name):
    event = replayed(name)
    alarms = event.troubles("breach_suspected", "lake_losing", "leak_growing", "low_crest")
    assert [(n.code, n.time) for n in alarms if n.time > event.became("drained")[0]] == []


@pytest.mark.parametrize("name", ["attabad", "hongshiyan"])
def test_a_dam_that_held_is_never_breaching(name):
    event = replayed(name)
    assert event.became("breaching") == event.told("emergency", "breach") == []


def test_beichuan_is_warned_in_the_last_days_before_tangjiashan_overflows():
    event = replayed("tangjiashan")
    first = event.told("warning")[0]
    assert first.town == "beichuan"
    assert event.at("2008-06-04 00:00") <= first.time <= event.at("2008-06-06 19:00")


def test_tangjiashan_raises_no_alarm_while_it_fills():
    event = replayed("tangjiashan")
    alarms = event.troubles("breach_suspected", "low_crest", "leak_growing", "dam_overflowing")
    assert [(n.code, n.time) for n in alarms if n.time < event.at("2008-06-07 00:00")] == []
