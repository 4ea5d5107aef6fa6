"""Reads one message for every gauge and dam that listens to its topic."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from functools import lru_cache
from itertools import islice

from config import InputError, Site
from config.dams import Dam
from config.gauges import Gauge
from config.mqtt import covers, widest
from connectors.conversion import to_reading
from connectors.mqtt import Message
from connectors.observations import parse_observation
from connectors.outlooks import parse_outlook
from connectors.payloads import stamps
from connectors.payloads.documents import find, number_of, paths_in, shown, text_of
from connectors.payloads.layouts import Record, Undecoded, likely_layout, records_in
from decision.types.readings import Quality, Reading
from decision.types.reports import Report

ReportParser = Callable[[Dam, bytes, tzinfo, datetime], Report]
PATHS_SHOWN = 24
_STALE = "it is retained and has no time of its own, so its age is unknown"
_UNCLAIMED = (
    "other gauges have this topic too, and the value is not marked as this one's;"
    " give each its own `topic`, `field` or `device`"
)


@dataclass(slots=True)
class Outcome:
    """What one gauge or dam made of a message."""

    subject: Gauge | Dam
    readings: list[Reading] = field(default_factory=list)
    report: Report | None = None
    skipped: str = ""  # why there is nothing, though nothing is wrong
    rejected: str = ""  # what is wrong, with all of it or with one record
    absent: bool = False  # the gauge's field is not in it
    foreign: bool = False  # it is from another device than the gauge's
    on_receipt: bool = False  # it states no time, or none that can be used


class Decoder:
    def __init__(self, site: Site) -> None:
        self._zone = site.zone
        self._gauges = [
            (gauge, stamps.Stamper(gauge.zone(site.zone))) for gauge in site.gauges if gauge.topic
        ]
        self._dams: list[tuple[str, Dam, ReportParser]] = [
            (topic, dam, parse)
            for dam in site.dams
            for topic, parse in (
                (dam.hazards.topic, parse_observation),
                (dam.catchment.outlook_topic, parse_outlook),
            )
            if topic
        ]
        self._listeners = lru_cache(maxsize=1024)(self._listening_to)

    @property
    def topics(self) -> tuple[str, ...]:
        return widest([gauge.topic or "" for gauge, _ in self._gauges] + [each[0] for each in self._dams])

    def decode(self, message: Message, now: datetime, refusal: str = "") -> list[Outcome]:
        """Never raises. With a `refusal`, the message is rejected unread."""
        outcomes = []
        for topic, dam, parse in self._dams:
            if topic == message.topic:
                outcomes.append(outcome := Outcome(dam, rejected=refusal))
                _guarded(outcome, self._read_report, dam, parse, message, now)
        if outcomes:
            return outcomes  # even if a gauge's wildcard covers the topic
        for gauge, stamper, shared in self._listeners(message.topic):
            outcomes.append(outcome := Outcome(gauge, rejected=refusal))
            _guarded(outcome, _read_gauge, gauge, stamper, shared, message, now)
        # Vendors send status frames with other fields. Plain JSON that no gauge can use is a mistake.
        if all(outcome.absent for outcome in outcomes):
            for outcome in outcomes:
                if isinstance(outcome.subject, Gauge) and outcome.subject.payload == "json":
                    outcome.rejected, outcome.skipped = outcome.skipped, ""
        return outcomes

    def _listening_to(self, topic: str) -> list[tuple[Gauge, stamps.Stamper, bool]]:
        """Each with whether a plain value on this topic could as well be another gauge's."""
        listening = [each for each in self._gauges if covers(each[0].topic or "", topic)]
        rivals = [gauge for gauge, _ in listening if gauge.field is None and gauge.device is None]
        levels = topic.split("/")
        claimants = (
            [gauge for gauge in rivals if gauge.topic == topic]
            or [gauge for gauge in rivals if gauge.id in levels or gauge.measures in levels]
            or rivals
        )
        return [(gauge, stamper, gauge in rivals and claimants != [gauge]) for gauge, stamper in listening]

    def _read_report(
        self, outcome: Outcome, dam: Dam, parse: ReportParser, message: Message, now: datetime
    ) -> None:
        if not message.payload:
            outcome.skipped = "it is empty, as when a retained message is cleared"
            return
        report = parse(dam, message.payload, self._zone, now)
        if message.retained and report.time == now:
            outcome.skipped = _STALE
        else:
            outcome.report = report


def _guarded(outcome: Outcome, read: Callable[..., None], *args: object) -> None:
    if outcome.rejected:
        return
    try:
        read(outcome, *args)
    except InputError as error:
        outcome.rejected = str(error)
    except Exception as error:  # or the broker would deliver it again for ever, ahead of every good reading
        outcome.rejected = f"it could not be read ({type(error).__name__})"


def _read_gauge(
    outcome: Outcome, gauge: Gauge, stamper: stamps.Stamper, shared: bool, message: Message, now: datetime
) -> None:
    text = text_of(message.payload)
    try:
        records = records_in(text, gauge.payload, gauge.records)
    except Undecoded as error:
        if _is_from(gauge, message.topic, error.devices):
            raise
        outcome.skipped, outcome.foreign = _not_from(gauge, error.devices), True
        return
    ours = [record for record in records if _is_from(gauge, message.topic, record.devices)]
    found = [(record, values) for record in ours if (values := _values(gauge, record, shared))]
    if not found:
        outcome.absent, outcome.foreign = bool(ours), bool(records) and not ours
        plain = shared and any(_values(gauge, record, False) for record in ours)
        outcome.skipped = _UNCLAIMED if plain else _why_nothing(gauge, text, records, ours)
        return
    timed, untimed = [], []
    for index, (record, values) in enumerate(found):
        try:
            raw = _raw(gauge, values)
            written = _written(gauge, record)
            time = None if written is None else stamper.written(written, now, len(found) == 1, index == 0)
        except InputError as error:
            outcome.rejected = f"record {index + 1}: {error}" if len(found) > 1 else str(error)
            continue
        if time is None or stamps.is_unset(time, now):
            untimed.append((record, time, raw))
        elif record.frame is not None and stamper.is_repeat((record.frame, record.values), time):
            outcome.skipped = "it repeats the last uplink"
        else:
            timed.append(to_reading(gauge, time, raw))
    outcome.readings = [
        stamps.flagged(each, Quality.BAD, stamps.AHEAD) if each.time - now > stamps.AHEAD_ALLOWED else each
        for each in timed
    ]
    if untimed and message.retained:
        outcome.skipped = _STALE
    elif untimed:
        readings = _on_receipt(gauge, untimed, stamper.received(now))
        outcome.readings += stamper.superseded(readings, message.queued) + readings
        outcome.on_receipt = True


def _on_receipt(
    gauge: Gauge, untimed: list[tuple[Record, datetime | None, float | None]], received: datetime
) -> list[Reading]:
    """An unset clock still spaces a batch correctly, so its newest record is put at the time of receipt."""
    newest = max((time for _, time, _ in untimed if time), default=received)
    readings = {}
    for record, time, raw in untimed:
        age = newest - time if time else timedelta(seconds=record.age_s)
        reading = to_reading(gauge, received - age, raw)
        if -age > stamps.AHEAD_ALLOWED:
            reading = stamps.flagged(reading, Quality.BAD, stamps.AHEAD)
        readings[age] = stamps.flagged(reading, Quality.SUSPECT, stamps.UNSET) if time else reading
    if len(readings) < len(untimed):
        raise InputError(
            "it has several values without times to tell them apart; set `time_field` or `device`"
        )
    return list(readings.values())


def _is_from(gauge: Gauge, topic: str, devices: tuple[object, ...]) -> bool:
    if gauge.device is None:
        return True
    names = (*devices, *topic.split("/"))
    return gauge.device.casefold() in (str(name).casefold() for name in names if name is not None)


def _values(gauge: Gauge, record: Record, shared: bool) -> list[object]:
    plain = () if shared and gauge.id not in record.devices else ("value",)
    if not isinstance(record.values, dict | list):
        return [record.values] if plain and not gauge.field else []
    for path in (gauge.field,) if gauge.field else (*plain, gauge.id, gauge.measures):
        if found := find(record.values, path):
            return found
    return []


def _raw(gauge: Gauge, values: list[object]) -> float | None:
    if len(values) > 1:
        raise InputError(f"`field` matches {len(values)} values; narrow it, or name their list in `records`")
    if gauge.measures == "indicator" and isinstance(values[0], bool):
        return float(values[0])
    return number_of(values[0])


def _written(gauge: Gauge, record: Record) -> object:
    if gauge.time_field is None:
        return None if record.time == "" else record.time
    found = find(record.values, gauge.time_field)
    if len(found) != 1:
        raise InputError(f"`time_field` = {gauge.time_field!r} matches {len(found)} values instead of one")
    return found[0]


def _not_from(gauge: Gauge, devices: tuple[object, ...]) -> str:
    names = " or ".join(shown(name) for name in devices if name is not None)
    return f"it is not from {gauge.device}" + f" but from {names}" * bool(names)


def _why_nothing(gauge: Gauge, text: str, records: list[Record], ours: list[Record]) -> str:
    if not records:
        return "it carries no measurement"
    if not ours:
        return _not_from(gauge, records[0].devices)
    layout = likely_layout(text)
    if gauge.payload == "json" and layout:
        return f'it has no field {gauge.field or "value"!r}; it looks like payload = "{layout}"'
    found = (path for each in ours[:PATHS_SHOWN] for path in islice(paths_in(each.values), PATHS_SHOWN + 1))
    paths = list(dict.fromkeys(found))
    if not paths and gauge.field:
        return "it is a bare value or empty; leave `field` out"
    there = ", ".join(map(shown, paths[:PATHS_SHOWN])) + " and more" * (len(paths) > PATHS_SHOWN)
    return f"it has no field {gauge.field or 'value'!r}; set `field` to what it has: {there or 'nothing'}"
