import numpy as np
import pytest

from decision.lake.storage import dam_at, level_at, volume_at
from tests.decision.forecast.lakes import DAM, at, dam


def test_the_table_is_interpolated():
    assert volume_at(DAM, [600, 670.2, 719.48, 739.185]) == pytest.approx([0, 0, 112e6, 221.5e6])


def test_without_a_table_half_the_depth_holds_a_quarter():
    assert volume_at(dam(storage=None), [705.3, 740.4]) == pytest.approx([231e6 / 4, 231e6])


def test_the_stated_capacity_outranks_the_table():
    assert volume_at(dam(capacity_m3=210e6), 740.4) == 210e6


@pytest.mark.parametrize(
    "keys", [{}, {"storage": None}, {"capacity_m3": 210e6}, {"storage": [[700, 50e6], [720, 120e6]]}]
)
def test_level_and_volume_undo_each_other_to_above_the_crest(keys):
    site, levels = dam(**keys), np.linspace(670.2, 780, 50)
    assert level_at(site, volume_at(site, levels)) == pytest.approx(levels)


@pytest.mark.parametrize("keys", [{}, {"storage": None}])
def test_a_cut_lowers_the_capacity_from_its_date_and_the_valley_keeps_its_shape(keys):
    site, levels = dam(changes=[{"since": at(0), "overflow_level_m": 730}], **keys), np.linspace(671, 745, 9)
    assert dam_at(site, at(-1)) == site
    cut = dam_at(site, at(0))
    assert (cut.overflow_level_m, cut.capacity_m3, cut.changes) == (730, volume_at(site, 730), ())
    assert volume_at(cut, levels) == pytest.approx(volume_at(site, levels))


def test_changes_add_up_in_order_of_date():
    site = dam(
        changes=[
            {"since": at(9), "seepage_m3s": 9},
            {"since": at(2), "seepage_m3s": 0},
            {"since": at(1), "seepage_m3s": 5, "capacity_m3": 220e6},
        ]
    )
    then = dam_at(site, at(3))
    assert (then.seepage_m3s, then.capacity_m3, then.changes) == (0, 220e6, site.changes[:1])
