"""Tangjiashan and its cascade. Only the first test looks at what the erosion model was fitted to."""

import re

import pytest

from daemon.validation.floods import (
    LATE,
    PUBLISHED_KUZHUBA_M,
    breach,
    cascade,
    example,
    lakes,
    peaks_at_dams,
    results,
)
from decision.flood.cascade.what_if import worst_level_m
from decision.lake.storage import level_at
from tests.sites import ROOT

TABLE_2 = {
    True: [[6603], [1240, 6883], [1244, 418, 6917]],
    False: [[13688], [1177, 14236], [1167, 420, 14299]],
}
OVERLAPPED = {True: [7920, 8070], False: [15083, 15279]}

both = pytest.mark.parametrize("spillway", [True, False], ids=["spillway", "no spillway"])


def test_the_calibration_meets_the_record_of_the_breach():
    eroded = breach(spillway=True)
    assert eroded.outflow_m3s.max() == pytest.approx(6500, rel=0.1)
    assert eroded.depth_m == pytest.approx(42, rel=0.1)
    assert eroded.bottom_width_m == pytest.approx(90, rel=0.1)
    assert eroded.onset_s / 3600 == pytest.approx(71, rel=0.1)


def test_the_lake_rises_as_high_as_it_was_seen_to():
    assert level_at(example(True).dams[0], breach(spillway=True).volume_m3.max()) == pytest.approx(
        743.1, abs=0.5
    )


@pytest.mark.parametrize("published", [13_688, 14_658])
def test_without_the_spillway_the_peak_is_within_a_quarter(published):
    assert breach(spillway=False).outflow_m3s.max() == pytest.approx(published, rel=0.25)


@both
def test_the_main_peaks_of_the_cascade_are_within_a_quarter(spillway):
    found = peaks_at_dams(cascade(example(spillway), PUBLISHED_KUZHUBA_M))
    assert [max(peaks) for peaks in found] == pytest.approx([p[-1] for p in TABLE_2[spillway]], rel=0.25)


@both
def test_the_pattern_of_peaks_is_missed_at_median_timing_and_said_to_be(spillway):
    assert [len(peaks) for peaks in peaks_at_dams(cascade(example(spillway), PUBLISHED_KUZHUBA_M))] == [
        1,
        1,
        1,
    ]
    assert "**missed**" in (ROOT / "docs" / "flood-models.md").read_text(encoding="utf-8")


@both
def test_a_later_first_breach_gives_one_two_and_three_peaks(spillway):
    found = peaks_at_dams(cascade(example(spillway), PUBLISHED_KUZHUBA_M, LATE))
    for ours, theirs in zip(found, TABLE_2[spillway], strict=True):
        assert ours == pytest.approx(theirs, rel=0.3)
        assert ours[-1] == pytest.approx(theirs[-1], rel=0.25)


def test_a_fuller_kuzhuba_gives_one_two_and_three_peaks_too():
    assert [len(peaks) for peaks in peaks_at_dams(cascade(example(True), 657))] == [1, 2, 3]


@both
def test_the_search_finds_an_overlapped_peak_above_the_separate_ones(spillway):
    site = example(spillway)
    level_m = worst_level_m(site, lakes(PUBLISHED_KUZHUBA_M), *site.dams[:2])
    _, (at_kuzhuba,), (at_xinjiecun,) = peaks_at_dams(cascade(site, level_m))
    for separate in (cascade(site, PUBLISHED_KUZHUBA_M, LATE), cascade(site, 660)):
        _, kuzhuba, xinjiecun = peaks_at_dams(separate)
        assert len(kuzhuba) == 2
        assert at_kuzhuba > 1.04 * max(kuzhuba)
        assert at_xinjiecun > 1.04 * max(xinjiecun)
    assert [at_kuzhuba, at_xinjiecun] == pytest.approx(OVERLAPPED[spillway], rel=0.25)


def test_no_row_has_drifted_and_nothing_fitted_counts_as_reproduced():
    rows = list(results())
    assert not [row.quantity for row in rows if row.drifted]
    assert len({(row.paper, row.quantity) for row in rows}) == len(rows)
    assert {row.paper for row in rows if row.status == "reproduced"} == {"DYDEM"}
    assert not [row for row in rows if row.ours == row.published and row.difference is not None]
    routed = [row for row in rows if re.search("Table 7.* at (Beichuan|Mianyang)", row.quantity)]
    assert len(routed) == 10
    assert [row.ours for row in routed] == pytest.approx([row.published for row in routed], rel=0.15)
