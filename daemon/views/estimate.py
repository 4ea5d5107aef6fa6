"""A lake's past as the estimator sees it: the level with its margin, and its verdict on each reading."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from config import Site
from config.gauges import OF_LEVEL, Measure
from connectors.store import Store, sites
from daemon.river.cycling import gather
from daemon.views.doubts import SDS, breach_of, level_margin_m
from decision.cycle import Step
from decision.flood.harm import harms_of
from decision.lake.storage import dam_at, site_at
from decision.state.troubles import ErrorLog
from decision.types.assessment import DamAssessment
from decision.types.readings import Floats, Series
from decision.types.screening import Screening

log = logging.getLogger(__name__)

RECENT = timedelta(days=3)
IN_A_BREACH = timedelta(hours=12)
FEWEST_READINGS = 12  # a span is lengthened to hold them, for a staff that is rarely read


@dataclass(frozen=True, eq=False)
class GaugeRecord:
    id: str
    readings: Series  # as levels, whatever it measures
    faults: NDArray[np.uint8]  # a `Fault` for each
    measures: Measure = "level"


@dataclass(frozen=True, eq=False)
class LakeRecord:
    dam: DamAssessment
    time: datetime
    gauges: tuple[GaugeRecord, ...]  # of level, area and volume
    level: Series  # as estimated; it ends at `time`
    margin_m: Floats


def lake_record(
    site: Site,
    dam: DamAssessment,
    series: Mapping[str, Series],
    screening: Screening,
    now: datetime,
    whole: bool = False,
) -> LakeRecord:
    """Of the last days, or hours in a breach; if `whole`, of all the readings that were screened."""
    from decision.lake.estimator import as_level, track_of  # only now: it loads numba

    present = dam_at(site.dam(dam.id), now)
    drawn = (gauge for gauge in site.gauges if gauge.dam == dam.id and gauge.measures in OF_LEVEL)
    own = {gauge.id: as_level(present, gauge, series[gauge.id]) for gauge in drawn}
    found = screening.evidence.get(dam.id)
    level, now_s = found.level if found else Series(), now.timestamp()
    times_s = np.unique(np.concatenate([level.time_s, *(each.time_s for each in own.values())]))
    span = RECENT if breach_of(dam) == "none" else IN_A_BREACH
    start_s = -np.inf if whole else times_s[-FEWEST_READINGS:].min(initial=(now - span).timestamp())

    gauges = []
    for gauge_id, given in own.items():
        first = np.searchsorted(given.time_s, start_s)
        faults, measures = screening.faults[gauge_id][first:], site.gauge(gauge_id).measures
        gauges.append(GaugeRecord(gauge_id, given.between(start_s, np.inf), faults, measures))

    past = level.time_s < now_s
    time_s, level_m = level.time_s[past], level.value[past]
    # The track has the standard deviations up to its checkpoint; the last of them stands for the rest.
    track, last_m = track_of(screening.checkpoints.get(dam.id, ())), (found and found.level_sd_m) or 0.0
    sd_m = (
        np.interp(time_s, track["time_s"], track["sd_m"])
        if len(track["sd_m"])
        else np.full_like(time_s, last_m)
    )
    time_s, level_m = np.append(time_s, now_s), np.append(level_m, dam.level_m)
    margin_m = np.append(SDS * sd_m, level_margin_m(dam) or 0.0)
    # The point before the span, so that an estimate that no reading has fed since still shows.
    first = max(np.searchsorted(time_s, start_s, "right") - 1, 0)
    return LakeRecord(dam, now, tuple(gauges), Series(time_s[first:], level_m[first:]), margin_m[first:])


def lake_records(site: Site, step: Step, whole: bool = False) -> list[LakeRecord]:
    """Of the lakes whose level, area or volume has been read."""
    now = step.assessment.time
    found = (lake_record(site, dam, step.series, step.screening, now, whole) for dam in step.assessment.dams)
    return [each for each in found if len(each.level) > 1 or any(len(g.readings) for g in each.gauges)]


def stored_lake_record(site: Site, store: Store, dam: DamAssessment, now: datetime) -> LakeRecord:
    """`now` is the newest cycle's time. The readings since the stored checkpoint are screened again."""
    from decision.lake.screening import screen

    given = store.read(gather, site, sites.version(site), None, now)
    series, reports = given.inputs.series, given.inputs.reports
    try:
        screening = screen(site, given.state, series, reports, harms_of(site_at(site, now)), ErrorLog(), now)
    except Exception:  # cycles are failing too, and the report that says so must still be written
        log.exception("%s: the readings of %s could not be drawn", site.slug, dam.id)
        return LakeRecord(
            dam, now, (), Series(np.array([now.timestamp()]), np.array([dam.level_m])), np.zeros(1)
        )
    return lake_record(site, dam, series, screening, now)
