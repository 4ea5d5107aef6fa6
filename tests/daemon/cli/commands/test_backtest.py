import csv
import gzip
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.decision.forecast.lakes import NOW, dam, forecast, past, series

FLOWS = np.random.default_rng(0).lognormal(3, 0.3, 100).round(2)
QUANTILES = ("p05", "p50", "p95", "p995")


@pytest.fixture
def backtest(cli, tmp_path):
    """Gives the outcome, with the rows of its CSV."""

    def run(*flags, flows=FLOWS, step_h=24, header="time,inflow_m3s"):
        start, record, out = datetime(2001, 1, 1, tzinfo=UTC), tmp_path / "river.csv", tmp_path / "out.csv"
        times = (f"{start + timedelta(hours=step_h * row):%Y-%m-%dT%H:%M}" for row in range(len(flows)))
        record.write_text("\n".join([header, *map("{},{}".format, times, flows)]))
        outcome = cli("backtest", record, "--out", out, *flags)
        outcome.rows = list(csv.DictReader(out.read_text().splitlines())) if out.exists() else None
        return outcome

    return run


def test_the_csv_has_a_row_for_each_origin_and_lead(backtest):
    rows = backtest("--history-days", 30, "--lead-days", "1,3,7", "--every-days", 23).rows
    assert list(rows[0]) == ["origin", "lead_days", *QUANTILES]
    days = ("01-31", "02-23", "03-18")
    whole = [(f"2001-{day}T00:00:00+00:00", lead) for day in days for lead in "137"]
    # The record's last day can still score one lead.
    assert [(row["origin"], row["lead_days"]) for row in rows] == [*whole, ("2001-04-10T00:00:00+00:00", "1")]


@pytest.mark.parametrize("model", ["calibrated", "ar2"])
def test_it_forecasts_as_the_service_does(backtest, model):
    row = backtest("--model", model, "--lead-days", 3, "--typical-inflow-m3s", 25).rows[0]
    site = dam(typical_inflow_m3s=25, formed_at=NOW)
    lake = forecast(site, model, inflow=series(past(29, 24), FLOWS[:30]))
    assert [float(row[name]) for name in QUANTILES[:3]] == pytest.approx(lake.volume_m3[:, 72])


@pytest.mark.parametrize(("day", "seen"), [(29, False), (30, True), (52, True), (53, False)])
def test_a_forecast_sees_its_history_and_nothing_else(backtest, day, seen):
    flooded = np.where(np.arange(100) == day, 500, FLOWS)
    before, after = (
        backtest("--history-days", 23, "--every-days", 30, flows=f).rows for f in (FLOWS, flooded)
    )
    assert before[3]["origin"].startswith("2001-02-23")  # day 53
    assert (before[3] != after[3]) == seen


def test_the_scores_follow_from_the_csv(backtest):
    flows = np.where(np.arange(100) == 60, 5000, FLOWS)
    outcome = backtest("--lead-days", 2, "--every-days", 1, "--json", flows=flows)
    came = 86400 * (flows[30:-1] + flows[31:])
    error = came[:, None] - [[float(row[name]) for name in QUANTILES] for row in outcome.rows]
    chances = np.array([0.05, 0.5, 0.95, 0.995])
    ours, papers = outcome.json["scores"]
    assert (papers["model"], ours["cases"], ours["exceedance"]) == ("ar2", 69, pytest.approx(2 / 69))
    assert ours["coverage"] == pytest.approx(np.mean((error[:, 0] >= 0) & (error[:, 2] <= 0)))
    assert ours["pinball_m3"] == pytest.approx(np.maximum(chances * error, (chances - 1) * error).mean())


@pytest.mark.parametrize("missing", ["", "NaN", "-9999"])
def test_a_lead_that_runs_into_a_gap_is_not_scored(backtest, missing):
    rows = backtest(flows=[*FLOWS[:32], missing, *FLOWS[33:]]).rows
    assert [row["lead_days"] for row in rows[:4]] == ["1", "1", "3", "7"]


def test_an_hourly_record_takes_leads_of_hours_and_its_own_unit_and_zone(backtest):
    flags = ("--history-days", 3, "--lead-days", "0.25", "--zone", "UTC+8")
    (row,) = backtest(*flags, flows=[100] * 100, step_h=1, header="Date,Discharge (cfs)").rows
    assert (row["origin"], row["lead_days"]) == ("2001-01-04T00:00:00+08:00", "0.25")
    assert float(row["p50"]) == pytest.approx(2.8317 * 6 * 3600, rel=1e-3)


@pytest.mark.parametrize("flows", [FLOWS, [0] * 40])
def test_the_table_and_the_plot_show_both_models(backtest, tmp_path, flows):
    outcome = backtest("--plot", tmp_path / "plot.svg", "--lead-days", "1,3,400", flows=flows)
    for shown in (outcome.out, (tmp_path / "plot.svg").read_text()):
        assert "calibrated" in shown and "ar2" in shown


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--lead-days", "soon"], "--lead-days"),
        (["--lead-days", "1,nan"], "--lead-days"),
        (["--every-days", 0], "--every-days"),
        (["--history-days", 200], "longer record"),
        (["--typical-inflow-m3s", -1], "--typical-inflow-m3s"),
        (["--out", "no/such/folder.csv"], "cannot write"),
    ],
)
def test_a_bad_flag_is_named(backtest, flags, said):
    outcome = backtest(*flags)
    assert (outcome.status, outcome.rows) == (2, None)
    assert said in outcome.err


def test_the_record_is_never_overwritten(backtest, tmp_path):
    assert "left as it is" in backtest("--out", tmp_path / "river.csv").err


def test_two_flows_for_one_time_are_refused(backtest):
    assert "same time and another value" in backtest(step_h=12 / 3600).err


RAIN = np.random.default_rng(1).gamma(0.4, 10, 100).round(1)


def with_rain(backtest, rain, *flags, heading="rain_mm"):
    rows = list(map("{},{}".format, FLOWS, rain))
    return backtest(*flags, flows=rows, header=f"time,inflow_m3s,{heading}")


@pytest.mark.parametrize(("day", "seen"), [(29, False), (52, True), (53, False), (54, False)])
def test_a_forecast_sees_the_rain_up_to_its_origin_and_none_beyond(backtest, day, seen):
    stormy = np.where(np.arange(100) == day, 150, RAIN)
    before, after = (
        with_rain(backtest, r, "--history-days", 23, "--every-days", 30).rows for r in (RAIN, stormy)
    )
    assert before[3]["origin"].startswith("2001-02-23")  # day 53
    assert (before[3:6] != after[3:6]) == seen


def test_it_says_whether_it_used_rain(backtest):
    assert "Rain was used by calibrated at 4 of 4 origins" in with_rain(backtest, RAIN).out
    assert "Rain was not used" in backtest().out
    used, unused = with_rain(backtest, RAIN, "--json"), with_rain(backtest, RAIN, "--json", "--no-rain")
    assert (used.json["rain_used"], unused.json["rain_used"]) == (True, False)
    assert used.rows != unused.rows == backtest().rows


@pytest.mark.parametrize("missing", ["", "NaN", "-9999", "9999"])
def test_a_missing_rain_is_unknown_and_its_flow_is_kept(backtest, missing):
    outcome = with_rain(backtest, [missing] * 60 + list(RAIN[60:]), "--json")
    assert (outcome.json["origins_with_rain"], outcome.rows[:6]) == (2, backtest().rows[:6])
    unknown, dry = (with_rain(backtest, [*RAIN[:29], last, *RAIN[30:]]).rows[0] for last in (missing, 0))
    assert float(unknown["p995"]) > float(dry["p995"])


def test_rain_keeps_its_own_unit(backtest):
    inches = with_rain(backtest, RAIN / 25.4, "--unit", "m3/s", heading="Precipitation (in)").rows[0]
    assert float(inches["p995"]) == pytest.approx(float(with_rain(backtest, RAIN).rows[0]["p995"]))


def test_a_bad_rain_is_named_with_its_line_and_can_be_left_out(backtest):
    rain = [*RAIN[:8], "1.2.3", *RAIN[9:]]
    outcome = with_rain(backtest, rain)
    assert outcome.status == 2 and all(said in outcome.err for said in ("river.csv", "line 10", "--no-rain"))
    assert with_rain(backtest, rain, "--no-rain").status == 0


def test_a_gzipped_record_gives_the_same(backtest, cli, tmp_path):
    plain, packed = with_rain(backtest, RAIN, "--json"), tmp_path / "river.csv.gz"
    packed.write_bytes(gzip.compress((tmp_path / "river.csv").read_bytes()))
    assert cli("backtest", packed, "--json").json == plain.json
