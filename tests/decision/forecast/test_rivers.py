"""The shipped weights on rivers that no fit has seen, and the fit itself."""

import numpy as np
import pytest

from benchmarks import tuning
from benchmarks.forecast import figures
from tests.sites import public_data


@pytest.mark.parametrize("history_days", [30, 3])
def test_the_tail_is_honest_and_sharper_than_the_papers(history_days):
    rivers = tuning.read_rivers(public_data("rivers"))
    scores = dict(figures(rivers, history_days, origins=1000))
    # Most of these rivers are fed by snow, and for them the band is wide. The pinball loss limits that.
    assert max(scores["pooled/exceedance"]) <= 0.008
    assert all(0.85 <= share <= 0.97 for share in scores["pooled/coverage"])
    assert max(scores["pooled/pinball_over_ar2"]) <= 0.9
    # The aim is 2% on each river, which so few origins can show only within two standard errors.
    limit = 0.02 + 2 * (0.02 * 0.98 / 1000) ** 0.5
    assert max(*scores["worst/exceedance"], *scores["plumtree_md_hourly/exceedance"]) <= limit
    assert min(scores["pooled/ar2_exceedance"]) > 0.02


def test_quantile_regression_finds_a_known_quantile():
    random = np.random.default_rng(0)
    design = np.column_stack([np.ones(20_000), random.uniform(-1, 1, 20_000)])
    target = np.logaddexp(0, design @ [0.5, 1]) * random.normal(size=20_000) / 1.645
    found = tuning.quantile_regression(design, target, np.ones(20_000), 0.95, 0.4, np.zeros(2), positive=True)
    assert found == pytest.approx([0.5, 1], abs=0.07)


def test_no_region_is_in_its_own_fit_and_no_test_river_in_any(monkeypatch):
    monkeypatch.setattr(tuning, "sample", lambda river: river.flow)
    monkeypatch.setattr(tuning, "fit", list)
    places = {"a": "north", "b": "north", "c": "south", "fr_ire": "south"}
    rivers = {name: tuning.River(region, name, None) for name, region in places.items()}
    assert tuning.without_each_region(rivers) == {"north": ["c"], "south": ["a", "b"]}
