from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy.special import ndtr

from daemon.validation.forecast import STAGE_1, TABLE_3, results, stage_1_reaches
from decision.forecast import ar2

RECOMPUTED = {1e-5: "06-14T01", 1e-3: "06-15T15", 0.1: "06-18T05", 0.964: "06-23T02"}


def test_the_papers_model_is_reproduced():
    rows = list(results())
    assert sum(row.status == "reproduced" for row in rows) == 15
    assert [row for row in rows if row.drifted] == []
    assert next(row.ours for row in rows if "chi-square" in row.quantity) == pytest.approx(3.4, abs=0.05)


@pytest.mark.parametrize("chance", RECOMPUTED)
def test_the_forecast_of_15_may_reaches_each_chance_at_its_recomputed_hour(chance):
    time, hours = datetime.fromisoformat(f"2008-{RECOMPUTED[chance]}:00+08:00"), np.arange(1.0, 1000)
    mean, sd = ar2.fit(TABLE_3).volume_m3(TABLE_3[:3], 3600 * hours)
    equation_9 = ndtr((86400 * TABLE_3[:3].sum() + mean - 316e6) / sd)
    assert STAGE_1 + timedelta(hours=hours[np.searchsorted(equation_9, chance)]) == time
    assert timedelta(0) <= time - stage_1_reaches(chance) < timedelta(hours=1.5)
