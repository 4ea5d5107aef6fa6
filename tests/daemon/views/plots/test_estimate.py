from dataclasses import replace
from datetime import UTC, timedelta

import numpy as np
import pytest

from connectors.store import Store
from daemon.clock import SetClock
from daemon.river.assessing import assess, assess_stored
from daemon.river.running import River
from daemon.views.estimate import GaugeRecord, lake_records, stored_lake_record
from daemon.views.plots import estimate, style
from daemon.views.report import situation_report
from decision.types.readings import DAY_S, Fault, Reading, Series
from tests.daemon.views.scenes import (
    CASES,
    ECHOES,
    STUCK,
    SUSPECTED,
    WARNING,
    at,
    case_flags,
    river_in,
    site_with,
)
from tests.sites import PLAIN, plain_site


def record_of(scene):
    river = river_in(*scene)
    return stored_lake_record(river.site, river.store, river.last.dams[0], river.last.time)


def lines_of(record):
    (axes,) = estimate.chart(record, UTC).axes
    return axes, {line.get_label(): line for line in axes.lines}


def test_every_fault_has_words_and_a_sign_of_its_own():
    assert set(estimate.DOUBTED) == set(Fault) - {Fault.NONE}
    assert len({marker for _, marker, _ in estimate.DOUBTED.values()}) == len(estimate.DOUBTED)


def test_false_echoes_are_marked_and_the_estimate_ignores_them():
    _, lines = lines_of(record_of(ECHOES))
    assert lines["Wild reading (2)"].get_ydata() == pytest.approx([1043.2, 1041.4], abs=0.05)
    assert np.abs(lines["Estimate"].get_ydata() - 1045).max() < 0.05


def test_the_estimate_leaves_a_stuck_gauge_behind_and_its_band_widens():
    record = record_of(STUCK)
    (stuck,) = (line for name, line in lines_of(record)[1].items() if name.startswith("Gauge stuck"))
    assert record.level.value[-1] > max(stuck.get_ydata()) + 3
    assert record.margin_m[-1] > 5 * np.median(record.margin_m)


def test_the_page_draws_what_the_cycle_found_up_to_its_last_reading():
    river = river_in(*SUSPECTED)
    (found,) = lake_records(river.site, assess_stored(river.site, river.store, river.clock(), None))
    drawn = record_of(SUSPECTED)
    assert drawn.level.value.tolist() == found.level.value.tolist()
    assert drawn.level.time_s[-1] == drawn.gauges[0].readings.time_s[-1] == river.clock().timestamp()


def test_the_report_is_written_even_if_screening_fails(monkeypatch, caplog):
    river = river_in(*ECHOES)
    monkeypatch.setattr("decision.lake.screening.screen", lambda *_: 1 / 0)
    assert "readings and estimate" in situation_report(river.site, river.store, river.clock())
    assert "could not be drawn" in caplog.text


def test_a_long_record_is_thinned_without_losing_an_outlier_and_an_impossible_one_stays_at_the_edge():
    record = record_of(ECHOES)
    time_s = np.linspace(record.level.time_s[-1] - 3 * DAY_S, record.level.time_s[-1], 50_000)
    value, faults = np.full(50_000, 1045.0), np.zeros(50_000, np.uint8)
    value[[777, 999]], faults[999] = (1044, -9999), Fault.OUT_OF_RANGE
    axes, lines = lines_of(replace(record, gauges=(GaugeRecord("level", Series(time_s, value), faults),)))
    assert len(lines["Readings"].get_ydata()) < 100 and min(lines["Readings"].get_ydata()) == 1044
    assert 1043 < axes.get_ylim()[0] < lines["Impossible, shown at the edge (1)"].get_ydata()[0] < 1044


@pytest.mark.parametrize(
    "readings", [[(0, 700)], [(0, -5)], [(20 * 24, 700)], [(24 * day, 700) for day in range(30)]]
)
def test_one_reading_an_impossible_one_and_rare_ones_can_all_be_drawn(readings):
    site, now = plain_site(), at(WARNING)
    step = assess(site, [Reading("lake-level", now - timedelta(hours=h), m) for h, m in readings], now, None)
    (record,) = lake_records(site, step)
    assert len(record.gauges[0].readings) == min(len(readings), 12)
    assert style.render(estimate.chart(record, site.zone), "svg")
    assert style.render(estimate.draw(site, [record]), "svg")


@pytest.mark.parametrize(("measures", "power"), [("area", 1), ("volume", 2)])
def test_a_lake_that_is_only_surveyed_is_drawn_with_its_surveys_as_levels(measures, power):
    """Without a storage curve, the volume grows as the square of the depth."""
    dam = {"id": "dam", "river_km": 0, "bed_level_m": 600, "overflow_level_m": 700}
    dam |= {"capacity_m3": 100e6, "typical_inflow_m3s": 10}
    site = site_with(dams=[dam], gauges=[{"id": "survey", "dam": "dam", "measures": measures}])
    river = River(site, Store(None), SetClock(at(WARNING)))
    full, depths = {"area": 2e6, "volume": 100e6}[measures], np.array([0.5, 0.508, 0.517])
    surveys = [
        Reading("survey", river.clock() - timedelta(days=2 - day), full * depth**power)
        for day, depth in enumerate(depths)
    ]
    river.store.write(lambda tx: tx.readings.add(surveys))
    (lake,) = river.cycle("schedule").assessment.dams
    _, lines = lines_of(stored_lake_record(site, river.store, lake, river.clock()))
    drawn_m = lines[f"{measures.capitalize()}s, as levels"].get_ydata()
    assert drawn_m == pytest.approx(600 + 100 * depths, abs=0.02)
    assert "readings and estimate" in situation_report(site, river.store, river.clock())


def test_assess_replay_and_explain_draw_it(cli, tmp_path):
    site, *flags = case_flags("sensor-hauled-up", "01T05:00")
    for words in (
        ("assess", site, *flags),
        ("replay", site, CASES / "sensor-hauled-up" / "readings.csv", "--quick"),
        ("explain", site, "near", *flags),
    ):
        plot = tmp_path / f"{words[0]}.svg"
        assert cli(*words, "--plot", plot).status == 0
        assert all(name in plot.read_text() for name in ("Readings", "Estimate", "5% to 95%", "Gauge moved"))


def test_a_plot_that_cannot_be_drawn_names_the_cure(cli, tmp_path):
    for words, cure in [
        (("--plot", tmp_path / "lake.jpg"), ".png"),
        ((PLAIN, "--plot", tmp_path / "lake.png"), "one site"),
        (("--plot", tmp_path / "lake.png"), "no lake has readings"),
    ]:
        done = cli("assess", PLAIN, *words, "--quick")
        assert done.status == 2 and cure in done.err
