from dataclasses import replace
from datetime import timedelta

import pytest

from daemon.views.page import answers
from daemon.views.page.situation import read_situation, without_contacts
from decision.types.assessment import Times, TownPhase
from decision.types.notices import Level, Trouble
from decision.types.reports import DamPhase
from tests.daemon.views.scenes import WARNING, advance, at, cascade_site, river_at

STILL = {"typical_inflow_m3s": 0, "initial_level_m": 630}


@pytest.fixture(scope="module")
def situation():
    river = river_at(WARNING)
    return read_situation(river.site, river.store, river.clock())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"leave_by": at("06-07T00:30")}, "must leave by Sat 7 Jun 00:30"),
        ({"leave_by": at("06-06T17:30")}, "must leave now"),
        ({"leave_by": None}, "must leave now"),
        ({"phase": TownPhase.IN_PEAK}, "must leave now: the flood has arrived"),
        ({"phase": TownPhase.BETWEEN_PEAKS}, "must stay away: another peak is coming"),
        ({"phase": TownPhase.BETWEEN_PEAKS, "peaks": ()}, "must stay away: another peak may come"),
        ({"phase": TownPhase.PAST_LAST}, "must stay away until the all-clear"),
        ({"level": Level.ALL_CLEAR}, "may return"),
        ({"level": Level.WATCH, "warn_at": at("06-07T00:59")}, "must get ready: a warning is due in 6 h"),
    ],
)
def test_a_town_is_told_what_to_do(situation, changes, words):
    assert answers.instruction(situation, replace(situation.towns[0], **changes)) == words


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"overflow_time": Times(None, at("06-06T17:00"), None)}, "At any moment"),
        ({"overflow_time": Times(None, at("06-06T19:30"), None)}, "In 90 min"),
        ({"overflow_time": Times(None, at("06-16T17:00"), None)}, "In 9 days"),
        ({"overflow_time": Times(None, None, None)}, "Not within the forecast"),
        ({"overflow_time": Times(None, None, None), "fills": False}, "Not from its own inflow"),
        ({"phase": DamPhase.OVERFLOWING}, "Overflowing now"),
        ({"phase": DamPhase.BREACHING}, "The dam is breaching"),
    ],
)
def test_a_forecast_time_that_has_passed_is_no_reassurance(situation, changes, words):
    assert answers.lake(situation, replace(situation.dams["tangjiashan"], **changes)).headline == words


def test_a_town_that_need_not_leave_below_a_breach_is_shown_to_keep_away(situation):
    warned, spared = situation.towns[0], replace(situation.towns[1], keep_away=True)
    both = answers.leave(replace(situation, towns=(warned, spared)))
    assert both.lines[-1] == "Mianyang must keep away from the river."
    alone = answers.leave(replace(situation, towns=(replace(warned, level=Level.NORMAL), spared)))
    assert (alone.tone, alone.headline) == ("watch", "Mianyang must keep away from the river")
    assert answers.instruction(situation, spared).startswith("must keep away")


def test_an_old_assessment_keeps_its_warning_but_vouches_for_no_gauge(situation):
    later = replace(situation, now=situation.now + timedelta(days=2))
    assert answers.leave(later).headline == "Beichuan must leave now"
    assert answers.trust(later).headline == "Not known"


def test_a_lower_lake_that_does_not_fill_is_not_called_safe():
    site = cascade_site()
    site = site.model_copy(update={"dams": (site.dams[0], site.dams[1].model_copy(update=STILL))})
    river = river_at(WARNING, site)
    given = answers.overflow(read_situation(site, river.store, river.clock()))
    assert given.lines[-1] == "Lower lake: if flooded from above."
    advance(river, "06-10T20:00")
    given = answers.overflow(read_situation(site, river.store, river.clock()))
    assert (given.headline[:12], given.lines[-1]) == (
        "tangjiashan:",
        "Lower lake: not known since the flood.",
    )


def test_gauges_that_cannot_be_heard_are_not_vouched_for(situation):
    cut_off = replace(situation, troubles=(Trouble("broker_away", "river", "The broker is away."),))
    assert answers.trust(situation).headline.startswith("Partly")
    assert answers.trust(cut_off).headline == "No: readings are not arriving"


def test_many_towns_are_counted_and_the_most_urgent_named(situation):
    given = answers.leave(replace(situation, towns=situation.towns[:1] * 9))
    assert (given.headline, given.lines[-1]) == ("9 towns must leave", "and 6 more")


@pytest.mark.parametrize(
    "contact", ["o'desk+1@example.org", "+86 138 0013 8000", "13800138000", "https://example.org/hook?key=1"]
)
def test_contacts_are_hidden_but_figures_and_times_are_not(contact):
    rest = "since 2008-06-06 10:00+08:00, at 739.44 m and 231,000,000 m3."
    assert without_contacts(f"Cannot reach {contact}, {rest}") == f"Cannot reach [hidden], {rest}"
