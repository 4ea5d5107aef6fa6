"""A commented site file from the five facts known on the first day."""

import json
from dataclasses import dataclass
from importlib import resources
from string import Template

from config.site import slug_of

_COMMENT_COLUMN = 39


@dataclass(frozen=True)
class Facts:
    """What is None gets a placeholder that says so."""

    name: str
    town: str
    mqtt: str
    smtp: str
    height_m: float | None
    capacity_m3: float | None
    inflow_m3s: float | None
    distance_km: float | None
    population: int | None
    bed_level_m: float | None
    timezone: str | None
    local_timezone: str
    email: str | None


def starter_site(facts: Facts) -> str:
    bed_m = facts.bed_level_m or 0
    fields: dict[str, tuple[object, str]] = {
        "name": (facts.name, ""),
        "issuer": (f"{facts.name} lake watch", "ASSUMED: the authority that messages come from"),
        "timezone": (
            facts.timezone or facts.local_timezone,
            "" if facts.timezone else "ASSUMED: this machine's",
        ),
        "mqtt": (facts.mqtt, ""),
        "smtp": (facts.smtp, ""),
        "bed_level_m": (
            bed_m,
            "ASSUMED: levels count from the river bed" if facts.bed_level_m is None else "",
        ),
        "overflow_level_m": _fact(
            facts.height_m and round(bed_m + facts.height_m, 6),
            bed_m + 40,
            "lowest point of the crest or spillway",
        ),
        "capacity_m3": _fact(facts.capacity_m3, 20_000_000, "lake volume at that level"),
        "inflow_m3s": _fact(facts.inflow_m3s, 20, "used until the gauges know better"),
        "town_id": (slug_of(facts.town), ""),
        "town": (facts.town, ""),
        "distance_km": _fact(facts.distance_km, 10, "distance below the dam"),
        "population": _fact(facts.population, 2000, "everybody in the town"),
        "email": _fact(facts.email, "watch@example.org", "whoever looks after the service"),
    }
    template = (resources.files("config") / "examples" / "starter.toml").read_text(encoding="utf-8")
    values = {key: _toml(value) for key, (value, _) in fields.items()} | {"slug": slug_of(facts.name)}
    lines = []
    for line in template.splitlines():
        written = Template(line).substitute(values)
        note = " ".join(fields[key][1] for key in Template(line).get_identifiers() if key in fields)
        lines.append(f"{written:<{_COMMENT_COLUMN - 1}} # {note}" if note else written)
    return "\n".join(lines) + "\n"


def _fact(value: object, placeholder: object, meaning: str) -> tuple[object, str]:
    return (placeholder, f"PLACEHOLDER: {meaning}") if value is None else (value, meaning)


def _toml(value: object) -> str:
    if isinstance(value, int | float):
        return f"{int(value):_}" if value == int(value) else repr(value)
    # TOML's basic strings are JSON's, but for DEL.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "")
