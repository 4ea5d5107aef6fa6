import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from decision.lake.storage import volume_at
from tests.decision.forecast.lakes import DAM, MODELS, at, dam, filling, forecast, past, reaches, series

MONTH = past(30)
STEADY = filling(MONTH, 100, 195e6)  # full in 100 h


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("step_h", [1 / 12, 1, 24])
@pytest.mark.parametrize("gauges", ["level", "inflow", "level inflow"])
def test_either_gauge_at_any_spacing_finds_the_overflow(gauges, step_h, model):
    lake = filling(past(10, step_h), 100, 195e6)
    site = dam(initial_level_m=lake["level"].value[0], formed_at=at(-240))
    result = forecast(site, model, **{name: lake[name] for name in gauges.split()})
    assert result.lake.volume_m3 == pytest.approx(195e6, rel=1e-3)
    assert result.lake.basis == gauges.split()[0]
    assert result.steady_h == pytest.approx(100, rel=0.01)
    assert reaches(result, 0.5) == pytest.approx(100, rel=0.03)


def test_irregular_readings_with_a_gap_of_days_give_the_same_lake():
    hours = np.append(np.sort(np.random.default_rng(2).uniform(-240, 0, 60)), 0)
    result = forecast(**filling(hours[(hours < -150) | (hours > -70)], 100, 195e6))
    assert result.lake.net_inflow_m3s == pytest.approx(100, rel=0.01)
    assert reaches(result, 0.5) == pytest.approx(100, rel=0.03)


def test_the_first_level_is_enough_and_a_month_of_calm_sharpens_it():
    first = forecast(level=series(0, STEADY["level"].value[-1]))
    assert reaches(first, 0.5) == pytest.approx(36e6 / 94 / 3600, rel=0.03)
    assert reaches(first, 0.005) < 0.6 * reaches(forecast(**STEADY), 0.005)


def test_with_no_reading_the_lake_fills_from_its_slide_at_the_typical_flow():
    result = forecast(dam(formed_at=at(-240)))
    assert (result.lake.basis, result.troubles) == ("typical", ())
    assert result.lake.volume_m3 == pytest.approx(94 * 240 * 3600, rel=0.01)


def test_operators_hear_when_an_empty_lake_had_to_be_assumed():
    assert [trouble.code for trouble in forecast(inflow=STEADY["inflow"]).troubles] == ["start_assumed"]


def test_the_balance_carries_the_volume_on_from_the_last_level():
    lake = forecast(level=series(-48, 720), inflow=series(MONTH, 100), outflow=series(MONTH, 30)).lake
    assert lake.volume_m3 == pytest.approx(volume_at(DAM, 720) + 70 * 48 * 3600)


@pytest.mark.parametrize(
    ("gain", "missed_m3s", "leak_m3s"), [(0.6, 0, 0), (1.5, 0, 0), (1, 30, 0), (1, 0, 30)]
)
def test_the_level_teaches_a_biased_gauge_a_tributary_or_a_leak(gain, missed_m3s, leak_m3s):
    hours = past(10)
    true_m3s = 80 + 20 * np.sin(hours / 20)
    level = filling(hours, true_m3s, 195e6, lost_m3s=leak_m3s, noise_m=0.01)["level"]
    # The level gauge failed two days ago, so only what was learnt can give today's volume.
    lake = forecast(
        level=level.between(0, at(-48).timestamp()),
        level_sd_m=0.01,
        inflow=series(hours, gain * true_m3s - missed_m3s),
    ).lake
    assert lake.net_inflow_m3s == pytest.approx(80 - leak_m3s, abs=3)
    assert lake.volume_m3 == pytest.approx(195e6, abs=0.7e6)


@pytest.mark.parametrize("gauges", ["level", "level inflow"])
def test_a_storm_in_the_last_two_hours_moves_it_at_once(gauges):
    hours = past(10, 1 / 12)
    calm, storm = (
        forecast(level_sd_m=0.01, **{name: lake[name] for name in gauges.split()})
        for peak_m3s in (100, 600)
        for lake in [filling(hours, np.where(hours > -2, peak_m3s, 100), 195e6, noise_m=0.01)]
    )
    assert reaches(storm, 0.005) < 0.3 * reaches(calm, 0.005)
    assert storm.steady_h == pytest.approx(36e6 / 600 / 3600, rel=0.15)


def test_a_flood_is_expected_to_recede():
    days = past(10, 24)
    result = forecast(**filling(days, [*[50] * 8, 500, 400, 300], 150e6))
    assert reaches(result, 0.5) > 1.2 * result.steady_h


@pytest.mark.parametrize("model", MODELS)
def test_stale_readings_widen_the_forecast(model):
    def after(silent_h):
        hours = past(10) - silent_h
        flows = 100 + 10 * np.sin((hours + silent_h) / 9)
        return forecast(model=model, **filling(hours, flows, 195e6 - 360_000 * silent_h))

    fresh, stale = after(0), after(48)
    assert stale.lake.volume_m3 == pytest.approx(195e6, abs=1.5e6)
    assert stale.lake.volume_sd_m3 > 0 and stale.lake.data_time == at(-48)
    assert np.ptp(stale.volume_m3[:, 24]) > 1.5 * np.ptp(fresh.volume_m3[:, 24])
    assert reaches(stale, 0.005) < reaches(fresh, 0.005)


@pytest.mark.parametrize("doubt", [{"storage_uncertainty": 0.3}, {"crest_uncertainty_m": 1.5}])
def test_doubt_about_the_curve_or_the_crest_brings_the_tail_forward(doubt):
    sure, unsure = forecast(**STEADY), forecast(dam(**doubt), **STEADY)
    assert reaches(unsure, 0.005) < 0.6 * reaches(sure, 0.005)
    assert reaches(unsure, 0.5) == pytest.approx(reaches(sure, 0.5), rel=0.05)


FLAT = series(MONTH, 720)
NEVER = {
    "no river": (dam(typical_inflow_m3s=0, initial_level_m=720), {}),
    "outflow": (DAM, {"level": FLAT, "inflow": series(MONTH, 50), "outflow": series(MONTH, 50)}),
    "seepage": (dam(seepage_m3s=200), {"level": series(0, 720), "inflow": series(MONTH, 94)}),
    "level alone": (DAM, {"level": FLAT}),
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("case", NEVER)
def test_a_lake_that_never_fills_gets_no_date(case, model):
    site, readings = NEVER[case]
    result = forecast(site, model, **readings)
    assert result.lake.level_m == pytest.approx(720)
    assert (result.steady_h, reaches(result, 0.5)) == (None, np.inf)
    assert reaches(result, 0.001) > 100


def test_a_slow_lake_is_followed_for_years():
    result = forecast(dam(typical_inflow_m3s=1), "ar2", **filling(MONTH, 1, 100e6))
    assert reaches(result, 0.5) == pytest.approx(131e6 / 3600, rel=0.01)


def test_a_full_lake_says_since_when():
    result = forecast(**filling(past(2), 100, 231e6 + 360_000 * 5.5))
    assert result.p_overflow[0] == 1
    assert abs((result.lake.full_since - at(-5.5)).total_seconds()) < 60


def test_a_spillway_counts_from_its_date():
    def cut(hours):
        return forecast(dam(changes=[{"since": at(hours), "overflow_level_m": 737.97}]), **STEADY)

    assert cut(-10).steady_h == cut(10).steady_h == pytest.approx(17e6 / 360_000, rel=0.01)
    assert cut(-10).lake.volume_m3 == pytest.approx(195e6)
    # By then the lake stands above the new floor, so it spills as the cut is made.
    assert cut(60).steady_h == pytest.approx(60)
    assert reaches(cut(60), 0.5) == pytest.approx(60, abs=0.01)


def test_new_seepage_leaves_the_days_before_it_alone():
    site = dam(formed_at=at(-240), changes=[{"since": at(-24), "seepage_m3s": 40}])
    lake = forecast(site, inflow=series(past(10), 100)).lake
    assert lake.volume_m3 == pytest.approx((100 * 240 - 40 * 24) * 3600)
    assert lake.net_inflow_m3s == pytest.approx(60)


def test_an_anchor_stands_for_a_year_of_readings():
    hours = past(365, 6)
    inflow, site = series(hours, 5 + 2 * np.sin(hours / 200)), dam(formed_at=at(hours[0]))
    anchor = None
    for hour in hours[::-12][::-1]:
        window = inflow.between(at(hour - 35 * 24).timestamp(), at(hour).timestamp())
        stepwise = forecast(site, anchor=anchor, now=at(hour), inflow=window)
        anchor = stepwise.anchor
    whole = forecast(site, inflow=inflow)
    assert whole.lake.volume_m3 == pytest.approx(inflow.value[1:].sum() * 6 * 3600)
    assert stepwise.lake.volume_m3 == pytest.approx(whole.lake.volume_m3, rel=1e-6)
    assert reaches(stepwise, 0.005) == pytest.approx(reaches(whole, 0.005), rel=0.01)


def record(flows):
    return {"record": [{"time": at(24 * (day - len(flows))), "inflow_m3s": q} for day, q in enumerate(flows)]}


def test_a_long_record_tells_a_stormy_river_from_a_calm_one_at_the_first_reading():
    random, first = np.random.default_rng(3), {"level": series(0, 730), "inflow": series(0, 94)}
    calm, stormy = (
        forecast(dam(catchment=record(94 * random.lognormal(-(sd**2) / 2, sd, 1095))), **first)
        for sd in (0.02, 0.6)
    )
    assert reaches(stormy, 0.005) < reaches(forecast(**first), 0.005) < reaches(calm, 0.005)


def test_a_long_record_knows_that_the_rains_are_coming():
    monsoon = np.tile(np.repeat([10.0, 300, 10], [20, 100, 245]), 3)
    readings = filling(past(10), 10, 100e6)
    assert reaches(forecast(**readings), 0.5) > 120 * 24
    assert reaches(forecast(dam(catchment=record(monsoon)), **readings), 0.5) < 40 * 24


def gauge(values):
    rows = st.dictionaries(st.integers(-50_000, 0), values, max_size=12)
    return rows.map(lambda rows: series(np.array(sorted(rows)) / 60, [rows[key] for key in sorted(rows)]))


@settings(max_examples=200)
@given(
    level=gauge(st.floats(660, 760)),
    inflow=gauge(st.floats(-1, 20_000) | st.just(0.0)),
    outflow=gauge(st.floats(0, 20_000)),
    rain=gauge(st.floats(0, 2000) | st.just(0.0)),
    site=st.sampled_from(
        [
            DAM,
            dam(catchment={"area_km2": 30, "lag_h": 0.25}),
            dam(typical_inflow_m3s=0),
            dam(storage=None, formed_at=at(-900)),
        ]
    ),
    model=st.sampled_from(MODELS),
)
def test_any_readings_give_a_sound_forecast_and_always_the_same(level, inflow, outflow, rain, site, model):
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        one, other = (
            forecast(site, model, level=level, inflow=inflow, outflow=outflow, rain=rain) for _ in range(2)
        )
    assert one.hours[0] == 0 and (np.diff(one.hours) > 0).all()
    assert (np.diff(one.p_overflow, prepend=0, append=1) >= 0).all()
    assert (np.diff(one.volume_m3, axis=0, prepend=0) >= 0).all()
    assert np.isfinite([one.lake.volume_sd_m3, one.lake.level_m, one.lake.net_inflow_m3s]).all()
    assert at(one.steady_h or 0) >= at(0)
    assert one.lake == other.lake and np.array_equal(one.p_overflow, other.p_overflow)
