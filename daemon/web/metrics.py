"""Prometheus metrics, read from the stores at each scrape."""

from collections.abc import Iterator
from datetime import datetime

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from daemon.river.running import River
from daemon.views.doubts import breach_of
from daemon.views.page.situation import Situation
from daemon.web.rivers import Rivers
from decision.types.assessment import DamAssessment
from decision.types.notices import Level

METRICS = {
    "healthy": "1 if cycles complete and the outbox drains.",
    "broker_connected": "1 if the MQTT broker is connected.",
    "cycle_age_seconds": "Time since the newest assessment.",
    "cycle_duration_seconds": "Time that the newest cycle took.",
    "troubles": "Things that are wrong now.",
    "lake_level_meters": "The lake's estimated level.",
    "lake_level_sd_meters": "Standard deviation of that level, at the last reading.",
    "lake_inflow_cubic_meters_per_second": "The lake's estimated inflow.",
    "lake_inflow_sd_cubic_meters_per_second": "Standard deviation of that inflow.",
    "lake_outflow_cubic_meters_per_second": "The outflow that the water balance implies.",
    "lake_outflow_sd_cubic_meters_per_second": "Standard deviation of that outflow.",
    "breach_threshold_cubic_meters_per_second": "The outflow from which a loss of water counts as a breach.",
    "breach": "1 for the dam's state of none, suspected and confirmed, 0 for the others.",
    "breach_probability": "Chance that a breach is under way.",
    "doubt": "1 for each doubt that stands about a dam or one of its gauges.",
    "lake_volume_cubic_meters": "The lake's estimated volume.",
    "overflow_in_seconds": "Median time until the lake overflows.",
    "failure_probability_24h": "Chance that the dam fails within 24 hours.",
    "failure_mode_probability_24h": "That chance for each way to fail but overtopping, and each doubt.",
    "town_level": "1 for the level that the town is at, 0 for the others.",
    "town_unacknowledged": "1 if nobody has acknowledged the town's watch, warning or emergency.",
    "gauge_good": "1 if the gauge is trusted.",
    "gauge_age_seconds": "Time since the gauge's newest reading, as the newest cycle found it.",
    "gauge_noise_meters": "Standard deviation of a level gauge's readings.",
    "deliveries": "Each address's newest message about each town, and all other messages.",
}

Sample = tuple[str, float | None, dict[str, str]]


class _Rivers(Collector):
    def __init__(self, rivers: Rivers) -> None:
        self._rivers = rivers

    def collect(self) -> Iterator[GaugeMetricFamily]:
        families = {name: GaugeMetricFamily(f"lakewarden_{name}", text) for name, text in METRICS.items()}
        situations, unreadable = self._rivers.by_urgency()
        for river_id in unreadable:
            families["healthy"].add_sample("lakewarden_healthy", {"site": river_id}, 0)
        for situation in situations:
            site = {"site": situation.site.slug}
            for name, value, labels in _samples(self._rivers.find(site["site"]), situation):
                if value is not None:
                    families[name].add_sample(f"lakewarden_{name}", site | labels, float(value))
        yield from families.values()


def exposition(rivers: Rivers) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Rivers(rivers))
    return generate_latest(registry)


def _samples(river: River, situation: Situation) -> Iterator[Sample]:
    now, health = situation.now, river.health()
    yield "healthy", health.healthy, {}
    yield "broker_connected", health.broker_connected if situation.site.mqtt else None, {}
    yield "cycle_age_seconds", _seconds(situation.assessed, now), {}
    yield "cycle_duration_seconds", situation.cycle.duration_s if situation.cycle else None, {}
    yield "troubles", len(situation.troubles), {}
    for dam in situation.dams.values():
        yield "lake_level_meters", dam.level_m, {"dam": dam.id}
        yield "lake_volume_cubic_meters", dam.volume_m3, {"dam": dam.id}
        yield "overflow_in_seconds", _seconds(now, dam.overflow_time.p50), {"dam": dam.id}
        yield "failure_probability_24h", dam.p_f_24h, {"dam": dam.id}
        yield from _estimates(dam)
    for doubt in situation.doubts:
        yield "doubt", 1, {"dam": doubt.dam, "code": doubt.code, "subject": doubt.subject}
    waiting = {alarm.town for alarm in situation.unacknowledged}
    for town in situation.towns:
        yield "town_unacknowledged", town.id in waiting, {"town": town.id}
        for level in Level:
            yield "town_level", town.level == level, {"town": town.id, "level": level}
    for gauge in situation.gauges:
        yield "gauge_good", gauge.status == "good", {"gauge": gauge.id}
        yield "gauge_age_seconds", _seconds(gauge.last_time, situation.assessed), {"gauge": gauge.id}
        yield "gauge_noise_meters", gauge.noise, {"gauge": gauge.id}
    for row in river.store.read(lambda tx: tx.deliveries.counts()):
        yield "deliveries", row.count, {"town": row.town or "", "channel": row.channel, "state": row.state}


def _estimates(dam: DamAssessment) -> Iterator[Sample]:
    labels, breach = {"dam": dam.id}, breach_of(dam)
    yield "lake_level_sd_meters", dam.level_sd_m, labels
    yield "lake_inflow_cubic_meters_per_second", dam.inflow_m3s, labels
    yield "lake_inflow_sd_cubic_meters_per_second", dam.inflow_sd_m3s, labels
    yield "lake_outflow_cubic_meters_per_second", dam.outflow_m3s, labels
    yield "lake_outflow_sd_cubic_meters_per_second", dam.outflow_sd_m3s, labels
    yield "breach_threshold_cubic_meters_per_second", dam.breach_m3s, labels
    yield "breach_probability", 1 if breach == "confirmed" else dam.p_breach, labels
    for state in ("none", "suspected", "confirmed"):
        yield "breach", breach == state, labels | {"state": state}
    for mode, p in dam.p_modes_24h.items():
        yield "failure_mode_probability_24h", p, labels | {"mode": mode}


def _seconds(start: datetime | None, end: datetime | None) -> float | None:
    return None if start is None or end is None else (end - start).total_seconds()
