"""The filter's checkpoints are only a cache: they save work, and never change a result."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from connectors.store import Store
from daemon.river.cycling import run_cycle
from daemon.river.record import load_state, save_state
from decision.lake import filter as gsf
from decision.types.readings import Reading
from tests.decision.valley import START, calm_site

SITE = calm_site(mqtt=None, subscribers=[])


def at(hours):
    return START + timedelta(hours=float(hours))


def record(hours, seed=0, every_h=1.0, from_m=720):
    """A filling lake's level and inflow, and now and then a wild level."""
    random, readings = np.random.default_rng(seed), []
    for hour in np.arange(0, hours, every_h):
        level_m = from_m + 0.02 * hour + random.normal(0, 0.01) + 3 * (random.random() < 0.03)
        readings.append(Reading("lake-level", at(hour), float(level_m)))
        readings.append(Reading("inflow", at(hour), float(random.normal(30, 1))))
    return readings


class Watch:
    """Cycles on a store, which keeps the state as JSON between them."""

    def __init__(self, site=SITE):
        self.site, self.store = site, Store(None)

    def add(self, readings):
        self.store.write(lambda tx: tx.readings.add(readings))
        return self

    def withdraw(self, reading):
        self.store.write(lambda tx: tx.readings.withdraw(reading.gauge, reading.time, reading.time, "wrong"))

    def cycle(self, hours):
        return run_cycle(self.store, self.site, "first", None, "test", at(hours))

    def checkpoints(self):
        return self.store.read(load_state).dam("tangjiashan").checkpoints

    def put(self, checkpoints):
        def write(tx):
            state = load_state(tx)
            dam = replace(state.dam("tangjiashan"), checkpoints=tuple(checkpoints))
            save_state(tx, self.site, state, replace(state, dams={"tangjiashan": dam}), (), START)

        self.store.write(write)


def estimate(step):
    assert not step.errors
    found = step.screening.evidence["tangjiashan"]
    lake = [found.level.value[-1], found.level_sd_m, *found.inflow_m3s, *found.outflow_m3s, found.p_loss]
    return lake, {gauge: faults.tolist() for gauge, faults in step.screening.faults.items()}


def assert_same(one, other):
    (lake, faults), (other_lake, other_faults) = estimate(one), estimate(other)
    assert lake == pytest.approx(other_lake, rel=1e-9)
    assert faults == other_faults
    ours, theirs = one.assessment.dams[0], other.assessment.dams[0]
    assert ours.volume_m3 == pytest.approx(theirs.volume_m3, rel=1e-4)
    assert ours.net_inflow_m3s == pytest.approx(theirs.net_inflow_m3s, rel=0.02)


@pytest.mark.parametrize("seed", range(6))
def test_late_and_withdrawn_readings_give_the_same_lake_as_a_record_in_order(seed):
    random, true = np.random.default_rng(seed), record(80, seed)
    delays_h = random.choice([0, 0.5, 3, 30, 60], len(true), p=[0.9, 0.04, 0.03, 0.02, 0.01])
    due = [(min(r.time + timedelta(hours=h), at(80)), r) for r, h in zip(true, delays_h, strict=True)]
    wrong = [Reading("lake-level", at(hour + 0.5), 715.0) for hour in random.choice(78, 3, replace=False)]
    due += [(reading.time, reading) for reading in wrong]
    taken_back = [(min(r.time + timedelta(hours=random.uniform(1, 50)), at(80)), r) for r in wrong]

    muddled, orderly, before = Watch(), Watch(), at(-1)
    for hour in [*np.sort(random.uniform(0, 79, 20)), 80]:
        muddled.add([reading for time, reading in due if before < time <= at(hour)])
        for reading in (reading for time, reading in taken_back if before < time <= at(hour)):
            muddled.withdraw(reading)
        orderly.add([reading for reading in true if before < reading.time <= at(hour)])
        found, expected, before = muddled.cycle(hour), orderly.cycle(hour), at(hour)
    assert len(muddled.checkpoints()) > 1
    assert_same(found, expected)
    assert_same(found, Watch().add(true).cycle(80))


@pytest.fixture
def taken(monkeypatch):
    """The sizes of the batches that the filter is given."""
    sizes, real = [], gsf.assimilate

    def counted(kept, common, basins, events):
        sizes.append(len(events))
        return real(kept, common, basins, events)

    monkeypatch.setattr(gsf, "assimilate", counted)
    return sizes


def test_a_cycle_filters_no_more_readings_as_the_record_grows(taken):
    counts = []
    for days in (3, 20, 50):
        watch = Watch().add(record(24 * days + 9, from_m=700))
        for hour in range(24 * days + 5, 24 * days + 9):
            taken.clear()
            watch.cycle(hour + 0.25)
        counts.append(sum(taken))
    assert counts == [2, 2, 2]


def test_a_reading_that_is_hours_late_costs_at_most_the_last_days(taken):
    watch = Watch().add(record(24 * 20 + 9))
    watch.cycle(24 * 20 + 8)
    taken.clear()
    watch.add([Reading("inflow", at(24 * 20 + 2.5), 30.0)]).cycle(24 * 20 + 8.5)
    assert 0 < sum(taken) <= 2 * 48


def other_lakes(_):
    watch = Watch().add(record(60, seed=1, from_m=700))
    watch.cycle(58)
    return watch.checkpoints()


DAMAGE = {
    "of another lake": other_lakes,
    "from the future": lambda held: [replace(each, time=at(500)) for each in held],
    "cut short": lambda held: [replace(each, packed=each.packed[:200]) for each in held],
    "empty": lambda held: [replace(each, packed="") for each in held],
    "of another time": lambda held: [replace(each, packed=held[0].packed) for each in held],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_or_foreign_checkpoint_is_dropped(damage):
    watch = Watch().add(record(60))
    watch.cycle(58)
    watch.put(DAMAGE[damage](watch.checkpoints()))
    assert_same(watch.cycle(59), Watch().add(record(60)).cycle(59))


def test_a_filter_that_has_failed_starts_afresh(monkeypatch):
    watch = Watch().add(record(60))
    watch.cycle(57)
    with monkeypatch.context() as patch:
        patch.setattr(gsf, "assimilate", lambda *_: 1 / 0)
        assert watch.cycle(58).errors
    assert watch.checkpoints() == ()
    assert_same(watch.cycle(59), Watch().add(record(60)).cycle(59))
