"""A dam's hazards against its gauges, its levels and the broker."""

from collections.abc import Iterator

from config.dams import Dam
from config.errors import Problem
from config.mqtt import covers
from config.site import Site


def problems(site: Site) -> Iterator[Problem]:
    for dam in site.dams:
        key = f"dams[{dam.id}].hazards"
        own = [gauge.id for gauge in site.gauges if gauge.dam == dam.id]
        for threshold in dam.hazards.thresholds:
            if threshold.gauge not in own:
                yield Problem(
                    f"{key}.thresholds",
                    f"{threshold.gauge!r} is not a gauge of this dam; it has: {', '.join(own) or 'none'}",
                )
            elif site.gauge(threshold.gauge).cumulative:
                text = (
                    f"{threshold.gauge} sends a running total, which passes any threshold in time; remove it"
                )
                yield Problem(f"{key}.thresholds", text)
        if reason := _topic_problem(site, dam):
            yield Problem(f"{key}.topic", reason)
        spillway = dam.hazards.spillway
        if spillway and not dam.bed_level_m < spillway.overflow_level_m < dam.overflow_level_m:
            yield Problem(
                f"{key}.spillway.overflow_level_m",
                f"give a level between the bed at {dam.bed_level_m:g} m "
                f"and the overflow level of {dam.overflow_level_m:g} m",
            )


def _topic_problem(site: Site, dam: Dam) -> str | None:
    topic = dam.hazards.topic
    if topic is None:
        return None
    if site.mqtt is None:
        return "there is no broker to hear it on; add [mqtt], or leave the topic out"
    # A message does not name its dam, so a shared topic would raise each finding at both.
    others = [f"dam {other.id}" for other in site.dams if other is not dam and other.hazards.topic == topic]
    others += [f"gauge {gauge.id}" for gauge in site.gauges if gauge.topic and covers(gauge.topic, topic)]
    return f"{others[0]} listens to it too; give this dam's findings one of their own" if others else None
