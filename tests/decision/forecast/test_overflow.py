import numpy as np
import pytest
from scipy.special import ndtr

from decision.forecast.overflow import overflow_probability
from decision.forecast.quantiles import CHANCES, SCORES

HOURS = np.arange(201.0)


@pytest.mark.parametrize("chance", [1e-4, 1e-3, 5e-3, 0.5, 0.95])
def test_a_rising_lake_has_the_normal_answer_far_into_the_tail(chance):
    p_f = overflow_probability(HOURS * (10 + SCORES), 0 * HOURS, 1000 + 0 * HOURS, sd_m3=50, counted=200)
    exact = ndtr((10 * HOURS - 1000) / np.hypot(HOURS, 50))
    hour = np.searchsorted(exact, chance)
    assert p_f[hour] == pytest.approx(exact[hour], rel=0.03)


def test_a_draining_lake_counts_the_floods_that_touch_the_crest_and_drain_away():
    random, shape = np.random.default_rng(0), (20_000, len(HOURS))
    inflow = np.cumsum(random.exponential(30, shape) * (random.random(shape) < 0.005), axis=1)
    over = inflow - HOURS > 60
    p_f = overflow_probability(
        np.quantile(inflow, CHANCES, axis=0), HOURS, 60 + 0 * HOURS, sd_m3=1, counted=200
    )
    assert over.any(axis=1).mean() > 1.8 * over.mean(axis=0).max()
    assert p_f[-1] == pytest.approx(over.any(axis=1).mean(), rel=0.2)
