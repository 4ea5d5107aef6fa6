import numpy as np

from benchmarks import months
from decision.types.readings import DAY_S, Series

RECORD = Series(DAY_S * np.arange(90.0), np.full(90, 20.0))


def test_a_month_fills_the_lake_part_way_and_a_steady_river_raises_no_doubt():
    site, series = months.month(RECORD, 0)
    assert series["lake-level"].value[0] < series["lake-level"].value[-1] < site.dams[0].overflow_level_m
    assert months.alarms(RECORD, 0, ("lake-level",)) == set()
