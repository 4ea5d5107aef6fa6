"""Whatever happens, in whatever order."""

from contextlib import suppress

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from connectors.store import Store
from daemon.clock import SetClock
from daemon.river import actions
from daemon.river.record import load_state
from daemon.river.reports import add_report
from daemon.river.running import River
from decision.types.readings import Reading
from decision.types.reports import DamPhase, PhaseReport
from tests.decision.valley import START
from tests.sites import plain_site

SITE = plain_site(mqtt=None)
RANK = {"normal": 0, "all_clear": 0, "watch": 1, "warning": 2, "emergency": 3}


class Service(RuleBasedStateMachine):
    @initialize(level_m=st.sampled_from([700, 735.5, 739.5, 740.6]))
    def start(self, level_m):
        self.clock, self.store, self.level_m = SetClock(START), Store(None), level_m
        self.river = River(SITE, self.store, self.clock)
        self.levels, self.numbers, self.read_at = {}, {}, START
        self.read([0], 0.1)

    def cycle(self):
        step = self.river.cycle("test")
        assert not step.errors
        for town in step.assessment.towns:
            before = self.levels.get(town.id, "normal")
            if RANK[town.level] < RANK[before]:
                assert (before, town.level) == ("watch", "normal"), "only an operator ends a warning"
                assert self.read_at >= self.receding[town.id], "a level fell for want of data"
            self.levels[town.id] = town.level
        self.receding = {key: town.receding_since for key, town in step.state.towns.items()}

    @rule(
        rises_m=st.lists(st.sampled_from([0, 0.05, 0.3, -0.05, -1.5, -6]), min_size=1, max_size=3),
        every_h=st.sampled_from([0.1, 1, 7]),
    )
    def read(self, rises_m, every_h):
        for rise_m in rises_m:
            self.clock.advance(hours=every_h)
            self.level_m, self.read_at = max(671, self.level_m + rise_m), self.clock()
            self.store.write(lambda tx: tx.readings.add([Reading("lake-level", self.clock(), self.level_m)]))
            self.cycle()

    @rule(value=st.sampled_from([None, 0.0, 690.0, 9999.0]))
    def misread(self, value):
        self.clock.advance(minutes=5)
        self.store.write(lambda tx: tx.readings.add([Reading("lake-level", self.clock(), value)]))
        self.cycle()

    @rule(hours=st.sampled_from([-1, 1, 13, 72]))
    def tick(self, hours):
        self.clock.advance(hours=hours)
        self.cycle()

    @rule()
    def restart(self):
        self.river = River(SITE, self.store, self.clock)
        self.cycle()

    @rule(phase=st.sampled_from(DamPhase))
    def observe(self, phase):
        self.clock.advance(seconds=1)
        self.read_at = self.clock()
        add_report(self.store, PhaseReport("tangjiashan", self.clock(), phase, "Lake watch"), self.clock())
        self.cycle()
        if phase == DamPhase.BREACHING:
            assert self.levels["beichuan"] in ("emergency", "all_clear")

    @rule(town=st.sampled_from(["beichuan", "mianyang"]))
    def warn(self, town):
        with suppress(actions.Refused):
            self.levels[town] = actions.warn(self.store, SITE, town, "Lake watch", "", self.clock()).level
        assert RANK[self.levels[town]] >= 2
        self.cycle()

    @rule(town=st.sampled_from(["beichuan", "mianyang"]))
    def clear(self, town):
        seen = self.river.last
        with suppress(actions.Refused):
            actions.clear(self.store, SITE, town, "Lake watch", "", False, self.clock())
            before = next(each for each in seen.towns if each.id == town)
            assert all(dam.phase != "breaching" for dam in seen.dams)
            assert before.phase not in ("in_peak", "between_peaks")
            assert all(peak.passed for peak in before.peaks if peak.arrival)
            assert before.warn_at is None or before.warn_at > seen.time
            self.levels[town] = "all_clear"
        self.cycle()

    @invariant()
    def the_store_holds_what_was_assessed(self):
        state = self.store.read(load_state)
        assert {key: town.level for key, town in state.towns.items()} == self.levels


TestAnyHistory = Service.TestCase
TestAnyHistory.settings = settings(max_examples=30, stateful_step_count=20, phases=[Phase.generate])
