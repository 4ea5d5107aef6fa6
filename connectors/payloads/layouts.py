"""The layouts that loggers and networks publish. A new one is a function here and a name in `Layout`."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from config import InputError
from config.gauges import Layout
from connectors.payloads import line_protocol
from connectors.payloads.documents import document_of, find, number_of

# In any case, with or without underscores. The time of measuring comes before the time of passing on.
_TIME_KEYS = ("time", "timestamp", "ts", "datetime", "measuredat", "observedat", "epoch", "date", "createdat")
_CLOCK = re.compile(r"\d\d?:\d\d")
_SENML_RELATIVE_S = 2**28  # RFC 8428, 4.5.3


@dataclass(slots=True)
class Record:
    """Values measured at one time."""

    values: Any
    time: object = None  # as written
    age_s: float = 0.0  # without a time: how long before the message they were measured
    devices: tuple[object, ...] = ()  # the names that its sender goes by
    frame: object = None  # LoRaWAN's frame counter


def records_in(text: str, layout: Layout, batch_path: str | None) -> list[Record]:
    """Empty for a message that is in order but carries no measurement."""
    if layout == "influx":
        return [Record(fields, time, devices=names) for names, fields, time in line_protocol.points(text)]
    if layout == "json" and not text.startswith(("{", "[")):
        if "=" in text and line_protocol.is_point(text):
            raise InputError('it is not JSON; it looks like payload = "influx"')
        return [Record(text.strip('"'))]
    document = document_of(text)
    if batch_path:
        found = find(document, batch_path)
        if not found:
            raise InputError(f"it has nothing under `records` = {batch_path!r}")
        document = [record for each in found for record in _listed(each)]
    return list(_LAYOUTS[layout](document))


def likely_layout(text: str) -> Layout | None:
    """For advice only."""
    marks: dict[str, Layout] = {
        '"end_device_ids"': "tts",
        '"deviceInfo"': "chirpstack",
        '"observationNames"': "campbell-geojson",
        '"vals"': "campbell-csijson",
        '"fields"': "telegraf",
        '"values"': "thingsboard",
        '"bn"': "senml",
        '"Time"': "tasmota",
    }
    return next((layout for mark, layout in marks.items() if mark in text), None)


def _json(document: Any) -> Iterator[Record]:
    for item in _listed(document):
        if isinstance(item, dict):
            yield Record(
                item, _time_in(item), devices=(item.get("gauge"), item.get("device"), item.get("id"))
            )
        else:
            yield Record(item)


def _time_in(item: dict[str, Any]) -> object:
    """A time that is overlooked would make a backlog look fresh, so the usual names are all tried."""
    if "time" in item and len(item) == 2:
        return item["time"]
    named = {key.lower().replace("_", ""): value for key, value in item.items()}
    key = next((key for key in _TIME_KEYS if key in named), None)
    if key == "time" and "date" in named and _CLOCK.match(str(named["time"])):
        return f"{named['date']} {named['time']}"
    return named[key] if key else None


def _tts(document: Any) -> Iterator[Record]:
    match document:
        case {"end_device_ids": dict(ids), "uplink_message": dict(uplink)}:
            if "decoded_payload" in uplink:
                time = document.get("received_at") or uplink.get("received_at")
                names = (ids.get("device_id"), ids.get("dev_eui"))
                # The server leaves out a counter of zero.
                yield Record(uplink["decoded_payload"], time, devices=names, frame=uplink.get("f_cnt", 0))
            elif uplink.get("frm_payload") and uplink.get("f_port"):
                raise Undecoded("decoded_payload", ids.get("device_id"), ids.get("dev_eui"))
        case {"end_device_ids": _}:
            pass  # a join, or news of a downlink
        case _:
            raise _lacks("end_device_ids")


def _chirpstack(document: Any) -> Iterator[Record]:
    match document:
        case {"deviceInfo": dict(device)}:
            names = (device.get("deviceName"), device.get("devEui"))
            if document.get("object") is not None:
                yield Record(
                    document["object"], document.get("time"), devices=names, frame=document.get("fCnt", 0)
                )
            elif document.get("data") and document.get("fPort"):
                raise Undecoded("object", *names)
        case _:
            raise _lacks("deviceInfo")


def _campbell_geojson(document: Any) -> Iterator[Record]:
    match isinstance(document, dict) and (document.get("properties") or document.get("Properties")):
        case {"observationNames": list(names), "observations": dict(observations), **rest}:
            for time, values in observations.items():
                yield Record(_named(names, values), time, devices=(rest.get("loggerID"),))
        case _:
            raise _lacks("properties.observations")


def _campbell_csijson(document: Any) -> Iterator[Record]:
    match document:
        case {"head": {"fields": list(fields), **head}, "data": list(rows)}:
            names = [_table(field).get("name") for field in fields]
            station = _table(head.get("environment"))
            devices = (station.get("station_name"), station.get("serial_no"), station.get("table_name"))
            for row in map(_table, rows):
                yield Record(_named(names, row.get("vals")), row.get("time"), devices=devices)
        case _:
            raise _lacks("head.fields and data")


def _tasmota(document: Any) -> Iterator[Record]:
    if not isinstance(document, dict):
        raise _lacks("Time")
    sensors = _table(document.get("StatusSNS", document))
    yield Record(sensors, sensors.get("Time"))


def _senml(document: Any) -> Iterator[Record]:
    base: dict[str, Any] = {}
    for entry in _listed(document):
        if not isinstance(entry, dict):
            raise _lacks("list of records")
        base.update((key, entry[key]) for key in ("bn", "bt", "bv") if key in entry)
        if "v" not in entry and "vb" not in entry:
            continue
        value = entry.get("vb") if "v" not in entry else number_of(entry["v"])
        if isinstance(value, float):
            value += number_of(base.get("bv")) or 0
        time_s = (number_of(base.get("bt")) or 0) + (number_of(entry.get("t")) or 0)
        device, name = str(base.get("bn", "")), str(entry.get("n", ""))
        record = Record({device + name: value, name: value}, devices=(device, device.rstrip(":/")))
        if abs(time_s) < _SENML_RELATIVE_S:
            record.age_s = -time_s
        else:
            record.time = time_s
        yield record


def _telegraf(document: Any) -> Iterator[Record]:
    for metric in _listed(_table(document).get("metrics", document)):
        if "fields" not in _table(metric):
            raise _lacks("fields")
        names = (metric.get("name"), *_table(metric.get("tags")).values())
        yield Record(metric["fields"], metric.get("timestamp"), devices=names)


def _thingsboard(document: Any) -> Iterator[Record]:
    for item in _listed(document):
        if not isinstance(item, dict):
            raise _lacks("values")
        yield Record(item.get("values", item), item.get("ts"))


class Undecoded(InputError):
    """A LoRaWAN uplink that is still raw bytes. It is a fault only for the gauge that wants this device."""

    def __init__(self, key: str, *devices: object) -> None:
        super().__init__(
            f"the uplink has no `{key}`; give the device a payload decoder on the network server"
        )
        self.devices = devices


def _lacks(part: str) -> InputError:
    return InputError(f"it has no {part}, so it is not in the layout that the gauge's `payload` names")


def _named(names: list[Any], values: object) -> dict[str, Any]:
    if not isinstance(values, list) or len(values) != len(names):
        raise InputError(f"it names {len(names)} fields, but a record does not have as many values")
    return dict(zip(map(str, names), values, strict=True))


def _listed(document: Any) -> list[Any]:
    return document if isinstance(document, list) else [document]


def _table(document: Any) -> dict[str, Any]:
    return document if isinstance(document, dict) else {}


_LAYOUTS: dict[Layout, Callable[[Any], Iterator[Record]]] = {
    "json": _json,
    "tts": _tts,
    "chirpstack": _chirpstack,
    "campbell-geojson": _campbell_geojson,
    "campbell-csijson": _campbell_csijson,
    "tasmota": _tasmota,
    "senml": _senml,
    "telegraf": _telegraf,
    "thingsboard": _thingsboard,
}
