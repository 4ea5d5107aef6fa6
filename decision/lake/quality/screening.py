"""Runs the tests over a whole site."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

import numpy as np

from config import Site
from decision.lake.quality.backups import disagreements, merged_flow, merged_level
from decision.lake.quality.flows import check_flow, check_stage
from decision.lake.quality.health import gauge_health, gauge_troubles
from decision.lake.quality.levels import check_level
from decision.lake.quality.rates import RateLimits
from decision.lake.quality.track import Track, range_checked
from decision.lake.quality.watchdog import is_silent, swept_away
from decision.lake.storage import dam_at
from decision.types.notices import Trouble
from decision.types.readings import Fault, LakeReadings, Quality, Screening, Series

_FLAGS = {Fault.NONE: Quality.GOOD, Fault.UNCONFIRMED: Quality.SUSPECT, Fault.STEP: Quality.SUSPECT}
_FLAGS[Fault.FLAT_LINE] = Quality.SUSPECT
_QUALITY = np.array([_FLAGS.get(fault, Quality.BAD) for fault in Fault], np.uint8)


def screen(site: Site, series: Mapping[str, Series], now: datetime, since: datetime) -> Screening:
    """`series` has each gauge's readings up to `now`. Watchdogs are armed from `since`."""
    now_s, since_s = now.timestamp(), since.timestamp()
    dams = {dam.id: dam for dam in site.dams}
    tracks = [
        range_checked(gauge, dams.get(gauge.dam or ""), series.get(gauge.id) or Series())
        for gauge in site.gauges
    ]
    lakes: dict[str, LakeReadings] = {}
    troubles: list[Trouble] = []
    for dam in site.dams:
        at_dam = [track for track in tracks if track.gauge.dam == dam.id]
        limits = RateLimits(dam_at(dam, now), site.rule)
        lakes[dam.id] = lake = _screen_lake(at_dam, limits)
        for measure in ("level", "inflow", "outflow"):
            troubles += disagreements(_measuring(at_dam, measure), limits, dam.typical_inflow_m3s)
        if swept_away(limits.dam, at_dam, lake.level, now_s, since_s):
            text = (
                f"Every sensor at {dam.title} has fallen silent with the lake at"
                f" {lake.level.value[-1]:.2f} m, near its crest. They may have been swept away."
                " Have somebody look at the dam now."
            )
            troubles.append(Trouble("lake_silent", dam.id, text, urgent=True))
    for town in site.towns:
        if at_town := [track for track in tracks if track.gauge.town == town.id]:
            troubles += _screen_town(at_town, sum(dam.typical_inflow_m3s for dam in site.dams_above(town)))
    health = []
    for track in tracks:
        own = list(
            gauge_troubles(track, is_silent(track, now_s, since_s), site.rule.breach_fall_m, site.zone)
        )
        troubles += own
        health.append(gauge_health(track, [each for each in own + troubles if _about(each, track)]))
    return Screening(
        lakes=lakes,
        trusted={track.gauge.id: track.trusted for track in tracks},
        quality={track.gauge.id: _QUALITY[track.faults] for track in tracks},
        gauges=tuple(health),
        troubles=tuple(troubles),
        faults={track.gauge.id: track.faults for track in tracks},
    )


def _screen_lake(tracks: Sequence[Track], bare: RateLimits) -> LakeReadings:
    """Flows first, with the levels as witnesses; then the levels, against what those flows allow."""
    levels = [track.trusted for track in _measuring(tracks, "level")]
    flows = []
    for measure in ("inflow", "outflow"):
        for track, others in _with_witnesses(tracks, measure):
            check_flow(track, bare.dam.typical_inflow_m3s, others, bare, levels)
        flows.append(merged_flow(_measuring(tracks, measure)))
    limits = RateLimits(bare.dam, bare.rule, *flows)
    for track, others in _with_witnesses(tracks, "level"):
        check_level(track, limits, others)
    return LakeReadings(merged_level(_measuring(tracks, "level"), limits), limits.inflow, limits.outflow)


def _screen_town(tracks: Sequence[Track], usual_m3s: float) -> Iterator[Trouble]:
    for track, others in _with_witnesses(tracks, "flow"):
        check_flow(track, usual_m3s, others, None, ())
    for track in _measuring(tracks, "stage"):
        check_stage(track)
    for measure in ("flow", "stage"):
        yield from disagreements(_measuring(tracks, measure), None, usual_m3s)


def _measuring(tracks: Sequence[Track], measure: str) -> list[Track]:
    return [track for track in tracks if track.gauge.measures == measure]


def _with_witnesses(tracks: Sequence[Track], measure: str) -> list[tuple[Track, list[Series]]]:
    """Each gauge with the others' readings as they are now, so that the order of testing does not matter."""
    alike = _measuring(tracks, measure)
    return [(track, [other.trusted for other in alike if other is not track]) for track in alike]


def _about(trouble: Trouble, track: Track) -> bool:
    return trouble.subject == track.gauge.id and trouble.code != "lake_silent"
