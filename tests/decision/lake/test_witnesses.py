import pytest

from decision.types.readings import Fault
from tests.decision.lake.lakes import every, faults, screened, with_gauges

STAGE = with_gauges({"id": "bridge", "town": "beichuan", "measures": "stage"})


def stage_faults(values):
    return faults(screened({"bridge": every(60, values)}, STAGE), "bridge")


def test_a_sharp_crest_after_a_rising_limb_is_no_spike():
    assert stage_faults([2, 2, 5, 9, 5, 3, 2]) == {}


@pytest.mark.parametrize("values", [[2, 2, 2, 9, 2, 2], [2, 2, 2.5, 9, 2.5, 2], [9, 9, 6, 2, 6, 6]])
def test_a_jump_from_a_calm_river_and_a_sharp_trough_are_spikes(values):
    assert stage_faults(values) == {3: Fault.SPIKE}
