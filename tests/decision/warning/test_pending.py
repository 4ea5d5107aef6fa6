"""When an all-clear must be forced, and what forcing it then holds back."""

import pytest

from decision.warning.operators import Refused
from tests.decision.valley import Valley, calm_site
from tests.decision.warning.test_deadlines import fails_in
from tests.sites import plain_document


def warned_by_hand(**keys):
    valley = Valley(calm_site(**keys)).levels([700, 700.1, 700.2])
    valley.warn()
    return valley


def test_a_lake_in_sight_and_far_from_full_needs_no_force():
    valley = warned_by_hand()
    valley.clear()
    assert valley.level() == "all_clear"


def test_the_refusal_names_the_silent_gauges_and_a_report_stands_in_for_them_for_a_day():
    valley = warned_by_hand().wait(8).cycle()
    with pytest.raises(Refused, match=r"unseen .gauge lake-level is silent, gauge inflow is silent"):
        valley.clear()
    assert valley.report("filling").wait(23).cycle().state.town("beichuan").pending == ""
    with pytest.raises(Refused, match="unseen"):
        valley.wait(2).cycle().clear()


def test_a_staff_that_nobody_has_read_for_a_day_shows_nothing():
    valley = warned_by_hand(gauges=[{"id": "lake-level", "dam": "tangjiashan", "measures": "level"}])
    assert valley.wait(23).cycle().state.town("beichuan").pending == ""
    with pytest.raises(Refused, match=r"unseen .gauge lake-level"):
        valley.wait(2).cycle().clear()


def test_flows_alone_do_not_show_the_lake_but_a_drained_one_need_not_be_shown():
    valley = Valley(calm_site(gauges=plain_document()["gauges"][1:])).read(inflow=90, outflow=1).cycle()
    valley.warn()
    with pytest.raises(Refused, match="no gauge measures it"):
        valley.clear()
    valley.report("drained").wait(72).cycle().clear()
    assert valley.level() == "all_clear"


@pytest.mark.parametrize(
    ("doubt", "said"),
    [
        ("unseen", "is unseen"),
        ("suspected", "a breach of tangjiashan is suspected"),
        ("due", r"warning is due at 01 Jun 1[23]:\d\d .Asia/Shanghai"),
    ],
)
def test_forcing_past_a_doubt_does_not_delay_the_next_warning(found, doubt, said):
    valley = warned_by_hand()
    if doubt == "suspected":
        found.lake["breach"] = "suspected"
    valley.wait(8 if doubt == "unseen" else 0).cycle()
    if doubt == "due":
        fails_in(valley, found, valley.town().lead_h + 3)
    with pytest.raises(Refused, match=said):
        valley.clear()
    valley.clear(force=True)
    assert fails_in(valley.wait(0.5), found, 3).level() == "warning"


def test_a_new_suspicion_ends_the_hold_of_a_forced_all_clear_but_a_known_one_does_not(found):
    found.lake["breach"] = "suspected"
    valley = Valley(calm_site()).levels([740.2, 740.25])
    valley.clear(force=True)
    assert valley.levels([740.26]).level() == "all_clear"
    found.lake["breach"] = "none"
    valley.levels([740.27])
    found.lake["breach"] = "suspected"
    assert valley.levels([740.28]).level() == "warning"
