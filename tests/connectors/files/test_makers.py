import pytest

from tests.connectors.files.makers import DAILY, HOURLY, OPTIONS

LEVELS = [("2008-06-13 10:00", 739.4), ("2008-06-13 11:00", 739.52), ("2008-06-13 12:00", 739.65)]
FLOWS = [("2008-06-13 00:00", 94.5), ("2008-06-14 00:00", None), ("2008-06-15 00:00", 101)]


@pytest.mark.parametrize("maker", HOURLY)
def test_a_makers_levels_are_read_in_its_unit_and_zone(read, maker):
    assert read(HOURLY[maker], **OPTIONS.get(maker, {})) == LEVELS


@pytest.mark.parametrize("maker", DAILY)
def test_an_agencys_daily_flows_are_read_with_their_gaps(read, maker):
    assert read(DAILY[maker], gauge="inflow") == FLOWS
