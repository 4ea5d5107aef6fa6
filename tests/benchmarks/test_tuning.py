"""The fit of the forecaster's weights, and its benchmark, on made-up rivers."""

import gzip
from argparse import Namespace
from datetime import date, timedelta

import numpy as np
import pytest

from benchmarks import forecast, tuning
from config import InputError
from decision.forecast import backtest, features
from decision.forecast.weights import WEIGHTS
from tests.sites import public_data


@pytest.fixture
def folder(tmp_path):
    for seed in range(2):
        random = np.random.default_rng(seed)
        rain = random.gamma(0.3, 15, 400)
        flow = 2 + np.convolve(rain, [0.2, 0.6, 0.3, 0.15, 0.1])[:400] * random.lognormal(0, 0.1, 400)
        rows = (
            f"{date(2001, 1, 1) + timedelta(day)},{flow[day]:.2f},{rain[day]:.1f}\n" for day in range(400)
        )
        text = "time,inflow_m3s,rain_mm\n" + "".join(rows)
        (tmp_path / f"river{seed}.csv.gz").write_bytes(gzip.compress(text.encode()))
    (tmp_path / "index.csv").write_text("file,region\nriver0.csv.gz,north\nriver1.csv.gz,south\n")
    return tmp_path


@pytest.mark.parametrize("days", [30, 3])
def test_the_fit_sees_the_features_that_the_service_does(folder, monkeypatch, days):
    monkeypatch.setattr(tuning, "ORIGINS", {days: 1})
    river = tuning.read_catchments(folder)["river0"]
    known = backtest.cases(river.flow, days, [1], 1000, rain=river.rain).rivers[0]
    served = features.of_flows(known.daily_m3s, known.seen, known.typical_m3s, None)
    served |= features.of_rain(known.daily_m3s, known.typical_m3s, known.rain, known.catchment)
    fitted = {name: values[0] for name, values in tuning.sample(river).terms.items()}
    assert fitted == pytest.approx({name: float(value) for name, value in served.items()})


def test_cached_weights_are_used_only_for_the_same_rivers(folder, monkeypatch):
    fits, rivers = [], tuning.read_catchments(folder)
    monkeypatch.setattr(tuning, "fit", lambda samples: fits.append(1) or len(fits))
    first = tuning.without_each_region(rivers, folder / "cache")
    assert tuning.without_each_region(rivers, folder / "cache") == first == {"north": 1, "south": 2}
    rivers["river0"].flow.value[50] *= 2
    assert tuning.without_each_region(rivers, folder / "cache") == {"north": 3, "south": 4}


def test_the_benchmark_finds_that_rain_helps_a_river_that_follows_it(folder):
    scores = forecast.measure(Namespace(catchments=folder, rivers=None, origins=150, cache=None))
    flows, rain = (scores[f"history_30d/{given}/north/pinball_over_ar2"][0] for given in ("flows", "rain"))
    assert rain < 0.9 * flows


def test_a_record_without_rain_is_named(folder):
    (folder / "river1.csv.gz").write_text("time,inflow_m3s\n2001-01-01,3\n2001-01-02,4\n")
    with pytest.raises(InputError, match=r"river1\.csv\.gz: it must hold daily rows"):
        tuning.read_catchments(folder)


def test_rain_sharpens_the_shipped_weights_on_rivers_that_no_fit_has_seen():
    rivers = {
        name: tuning.River("all", *tuning.read_record_with_rain(public_data("catchments") / f"{name}.csv.gz"))
        for name in tuning.KEPT_OUT
    }
    scores = dict(forecast.regions(rivers, {"all": WEIGHTS}, 30, origins=400))
    assert scores["rain/pooled/pinball_over_ar2"][0] < 0.9 * scores["flows/pooled/pinball_over_ar2"][0]
    for given in ("rain", "blocked_gauge"):
        assert scores[f"{given}/pooled/exceedance"].max() <= 0.008
