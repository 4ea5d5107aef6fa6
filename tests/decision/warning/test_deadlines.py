"""No time to leave by stands after the flood's earliest arrival."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from decision.types.reports import DamPhase
from tests.decision.valley import Valley, calm_site


def fails_in(valley, found, hours):
    """A cycle in which the dam is certain to fail this many hours from now."""
    failure = found.last.failures["tangjiashan"]
    grid = np.array([0, hours - 1e-6, hours, 500])
    p_f = np.array([0, 0, 1, 1.0])
    found.river["failures"] = {"tangjiashan": replace(failure, hours=grid, own=p_f, p_f=p_f, steady_h=None)}
    return valley.cycle()


def warned(found):
    valley = Valley(calm_site()).levels([700, 700.1])
    fails_in(valley, found, 12)
    assert [notice.leave_by for notice in valley.told()] == [valley.now + timedelta(hours=11.5)]
    return valley


def test_a_creeping_forecast_never_overtakes_the_deadline_and_brings_few_messages(found):
    valley = warned(found)
    for hours in np.arange(11.7, 0.2, -0.3):
        fails_in(valley.wait(0.05), found, hours)
        assert (valley.told()[-1].leave_by or valley.now) <= valley.town().flood_from
    assert 2 <= len(valley.told()) <= 4


def test_a_flood_that_is_put_back_changes_nothing(found):
    assert fails_in(warned(found).wait(1), found, 20).kinds() == ["warning"]


def test_a_deadline_that_has_passed_is_not_followed_by_the_same_order(found):
    assert fails_in(warned(found).wait(11.75), found, 0.01).kinds() == ["warning"]


def test_the_overflow_ends_any_deadline_once(found):
    valley = warned(found).wait(1)
    found.dam = {"phase": DamPhase.OVERFLOWING, "since": valley.now}
    valley.cycle().wait(1).cycle()
    assert [(notice.kind, notice.leave_by) for notice in valley.told()[1:]] == [("warning", None)]
