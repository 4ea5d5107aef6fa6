"""Findings and aftershocks through the whole step, with the lake 20 m and weeks below its crest."""

from datetime import UTC, datetime, timedelta
from itertools import groupby

from daemon.river.assessing import replay
from decision.types.notices import Kind
from decision.types.readings import Reading
from decision.types.reports import Aftershock, Finding
from tests.sites import plain_document, plain_site

START = datetime(2008, 5, 20, tzinfo=UTC)
SITE = plain_site(
    dam={
        "typical_inflow_m3s": 10,
        "hazards": {
            "thresholds": [
                {"gauge": "toe-weir", "above": 2, "finding": "rising_seepage"},
                {"gauge": "turbidity", "above": 50, "finding": "muddy_seepage"},
            ]
        },
    },
    gauges=[
        *plain_document()["gauges"][:2],
        {"id": "toe-weir", "dam": "tangjiashan", "measures": "indicator"},
        {"id": "turbidity", "dam": "tangjiashan", "measures": "indicator"},
        {"id": "shaking", "dam": "tangjiashan", "measures": "acceleration"},
    ],
)


def at(hour):
    return START + timedelta(hours=hour)


def seen(hour, name, belief=1.0):
    return Finding("tangjiashan", at(hour), name, belief)


def run(reports=(), readings=(), hours=24):
    lake = [
        Reading(gauge, at(hour), value)
        for hour in range(hours + 1)
        for gauge, value in (("lake-level", 720 + hour / 150), ("inflow", 10 + hour % 3 / 10))
    ]
    return list(replay(SITE, [*lake, *readings], reports, ensembles=None))


def beichuan(steps):
    """Each level, with the hour at which it began."""
    assert not [error for step in steps for error in step.errors]
    runs = groupby(steps, key=lambda step: step.assessment.towns[0].level)
    return [((next(group).assessment.time - START) / timedelta(hours=1), level) for level, group in runs]


def test_worsening_seepage_alone_brings_a_watch_and_then_a_warning():
    steps = run([seen(4, "seepage"), seen(10, "rising_seepage"), seen(18, "muddy_seepage")])
    assert beichuan(steps) == [(0, "normal"), (10, "watch"), (18, "warning")]
    told = [
        notice.kind for step in steps for notice in step.notices if getattr(notice, "town", "") == "beichuan"
    ]
    assert told == [Kind.WATCH, Kind.WARNING]
    dam = steps[-1].assessment.dams[0]
    assert dam.overflow_level_m - dam.level_m > 20
    assert max(dam.p_modes_24h, key=dam.p_modes_24h.get) == "body_seepage"


def test_the_same_lake_with_harmless_findings_and_small_aftershocks_stays_normal():
    findings = [seen(hour, name) for hour in (2, 12) for name in ("seepage", "cracks", "settlement")]
    shocks = [Aftershock("tangjiashan", at(hour), magnitude=5, distance_km=15) for hour in range(20)]
    assert beichuan(run([*findings, *shocks])) == [(0, "normal")]


def test_gauges_do_the_same_with_nobody_at_the_dam():
    weir = [Reading("toe-weir", at(hour), hour / 4) for hour in range(25)]
    turbidity = [Reading("turbidity", at(hour), 3.0 * hour) for hour in range(25)]
    # The weir's second high reading is at 10. The second muddy one, at 18, bears out the first.
    assert beichuan(run(readings=[*weir, *turbidity])) == [(0, "normal"), (10, "watch"), (18, "warning")]


def test_a_lone_muddy_reading_brings_a_watch_but_empties_no_town():
    turbidity = [Reading("turbidity", at(hour), 900 if hour == 5 else 3 + hour % 2) for hour in range(13)]
    assert beichuan(run(readings=turbidity, hours=12)) == [(0, "normal"), (5, "watch")]


def test_an_inspection_ends_a_watch_but_never_a_warning():
    watched = beichuan(run([seen(1, "rising_seepage"), seen(3, "rising_seepage", 0)]))
    assert [level for _, level in watched] == ["normal", "watch", "normal"]
    assert beichuan(run([seen(1, "sinkhole"), seen(3, "sinkhole", 0)])) == [(0, "normal"), (1, "warning")]


def test_violent_shaking_warns_at_once_between_the_hourly_cycles():
    shaking = [Reading("shaking", at(hour), pga_g) for hour, pga_g in ((1, 0.001), (2.25, 0.7), (2.5, 0.002))]
    assert beichuan(run(readings=shaking, hours=4)) == [(0, "normal"), (2.25, "warning")]
