import numpy as np
import pytest

from decision.types.readings import Fault
from tests.decision.lake.lakes import (
    codes,
    every,
    faults,
    filling,
    screened,
    shows_breach,
    with_gauges,
)
from tests.decision.valley import Valley, calm_site
from tests.sites import plain_site


def inflow_faults(values, minutes=60, **others):
    return faults(screened({"inflow": every(minutes, values), **others}), "inflow")


def test_an_inflow_spike_is_held_back_and_then_struck_out():
    assert inflow_faults([90, 92, 3000]) == {2: Fault.UNCONFIRMED}
    assert inflow_faults([90, 92, 3000, 95]) == {2: Fault.SPIKE}


@pytest.mark.parametrize(
    ("gauge", "values", "found"),
    [
        ("outflow", [6000], {0: Fault.UNCONFIRMED}),
        ("outflow", [6000, 0], {0: Fault.SPIKE}),
        ("outflow", [6000, 6200], {}),
        ("inflow", [3000, 94], {0: Fault.SPIKE}),
        ("inflow", [3000, 3000], {}),
    ],
)
def test_a_gauges_very_first_reading_may_be_a_spike_too(gauge, values, found):
    assert faults(screened({gauge: every(60, values)}), gauge) == found


def test_a_flash_flood_is_kept_because_it_leaves_a_falling_limb():
    assert inflow_faults([90, 92, 1500, 400, 150, 100], minutes=1440) == {}


def test_an_ordinary_days_rise_in_the_lake_does_not_vouch_for_an_inflow_spike():
    levels = {"lake-level": every(1440, filling(3, 1440))}
    assert inflow_faults([90, 92, 900], 1440, **levels) == {2: Fault.UNCONFIRMED}


@pytest.mark.parametrize("second", [1510, 2000, 9000, 400])
def test_a_second_surging_outflow_shows_a_breach(second):
    assert not shows_breach(screened({"outflow": every(5, [0, 10, 12, 1500])}))
    assert shows_breach(screened({"outflow": every(5, [0, 10, 12, 1500, second])}))


def test_an_outflow_gauge_at_full_scale_beside_a_rising_lake_is_no_breach():
    result = screened(
        {"outflow": every(60, [10, 12, 5000, 5000]), "lake-level": every(60, filling(4, 60, 740.5))}
    )
    assert set(faults(result, "outflow")) == {2, 3}
    assert not shows_breach(result)
    assert "reading_held_back" in codes(result, "outflow")


def test_a_stuck_level_gauge_cannot_veto_an_outflow_surge():
    series = {"outflow": every(30, [10, 12, 5000, 5100, 5200]), "lake-level": every(30, [741] * 5)}
    assert shows_breach(screened(series))


@pytest.mark.parametrize("values", [[0, 0, 0], [94, 0, 0]])
def test_a_steady_zero_from_a_flowing_river_is_a_stuck_sensor(values):
    result = screened({"inflow": every(60, values)})
    assert 0 not in result.lakes["tangjiashan"].inflow.value
    assert codes(result, "inflow") == {"gauge_stuck"}


def test_a_stream_may_run_dry():
    site = plain_site(dam={"typical_inflow_m3s": 0.4})
    assert faults(screened({"inflow": every(1440, [2, 0.8, 0.1, 0, 0, 0])}, site), "inflow") == {}


def test_no_outflow_is_right_below_the_crest():
    result = screened({"outflow": every(60, [0, 0, 0]), "lake-level": every(60, filling(3, 60, 730))})
    assert faults(result, "outflow") == {}


def test_no_outflow_does_not_make_a_lake_over_its_crest_safe():
    valley = Valley(calm_site())
    for level_m in filling(3, 60, 741.5):
        valley.wait(1).read(lake_level=level_m, outflow=0).cycle()
    assert valley.level() == "warning"


def test_a_flow_gauge_that_stops_varying_is_stuck_but_a_steady_estimate_is_not():
    assert set(inflow_faults([*(90 + np.arange(10)), *[99] * 30]).values()) == {Fault.FLAT_LINE}
    assert inflow_faults([94] * 100) == {}


def test_a_flood_wave_at_a_town_passes_and_a_spike_does_not():
    site = with_gauges({"id": "bridge", "town": "beichuan", "measures": "stage"})
    result = screened({"bridge": every(10, [2, 2, 9, 2, 2, 5, 9, 12, 9, 6, 4, 3, 3])}, site)
    assert faults(result, "bridge") == {2: Fault.SPIKE}


def test_a_jolt_is_what_an_accelerometer_is_for():
    result = screened({"shake": every(1, [0, 0, 0.6, 0, 80])}, with_gauges(("shake", "acceleration")))
    assert faults(result, "shake") == {4: Fault.OUT_OF_RANGE}


def test_the_first_minutes_of_a_side_stream_are_no_lower_crest():
    outflow = [*(2 + np.arange(60) % 2 / 10), 10, 40, 70]
    series = {"lake-level": every(10, filling(63, 10, 730, 0.01)), "outflow": every(10, outflow)}
    assert screened(series).lake.p_low_crest < 0.01
