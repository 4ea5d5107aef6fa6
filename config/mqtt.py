"""The broker that gauges publish to."""

from collections.abc import Iterable
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from config.fields import Name, Secret, Section, SitePath

_PORTS = {"mqtt": 1883, "mqtts": 8883}


def checked_filter(topic: str) -> str:
    levels = topic.split("/")
    if not topic or not topic.isprintable() or len(topic.encode()) > 1024:
        raise ValueError("a topic is 1 to 1,024 bytes of printable text, such as river/lake/level")
    if any(len(level) > 1 and ("+" in level or "#" in level) for level in levels) or "#" in levels[:-1]:
        raise ValueError("'+' must stand alone between slashes, and '#' alone at the end, as in river/+/up/#")
    return topic


def _topic_name(topic: str) -> str:
    if "+" in topic or "#" in topic or topic.startswith("$"):
        raise ValueError("nothing can be published under '+', '#' or '$'; leave them out")
    return checked_filter(topic.rstrip("/"))


def _broker_url(url: str) -> str:
    try:
        parts = urlsplit(url)
        sound = parts.scheme in _PORTS and bool(parts.hostname) and parts.port != 0
    except ValueError:
        sound = False
    if "@" in url:
        raise ValueError("give the user and the password as `username` and `password`, not in the URL")
    if not sound or parts.path.strip("/") or parts.query:
        raise ValueError("write it as mqtt://host:1883, or mqtts://host:8883 for TLS")
    return url


TopicFilter = Annotated[str, AfterValidator(checked_filter)]


def widest(filters: Iterable[str]) -> tuple[str, ...]:
    """Without those that another covers: a broker may deliver a message once for each subscription."""
    wanted = set(filters)
    return tuple(sorted(each for each in wanted if not any(covers(wide, each) for wide in wanted - {each})))


def covers(wide: str, narrow: str) -> bool:
    """Whether the filter `wide` takes every message of `narrow`, a topic or a filter (MQTT 3.1.1, 4.7)."""
    if narrow.startswith("$") and wide[:1] in "+#":
        return False
    wanted, levels = wide.split("/"), narrow.split("/")
    for index, level in enumerate(wanted):
        if level == "#":
            return True
        if index == len(levels) or levels[index] == "#" or level not in ("+", levels[index]):
            return False
    return len(wanted) == len(levels)


class Mqtt(Section):
    url: Annotated[str, AfterValidator(_broker_url)]
    """`mqtt://host:1883`, or `mqtts://host:8883` for TLS. The certificate is always verified."""
    username: Name | None = None
    """User name at the broker."""
    password: Secret | None = None
    """Its password."""
    ca_file: SitePath | None = None
    """Certificate of the authority that signed the broker's; without it, the system's are trusted."""
    cert_file: SitePath | None = None
    """Our own certificate, for a broker that asks for one."""
    key_file: SitePath | None = None
    """Its key, not encrypted, unless `cert_file` holds that too."""
    client_id: Name | None = None
    """Name of the persistent session; without it, `lakewarden-` and the site's id."""
    prefix: Annotated[str, AfterValidator(_topic_name)] = "lakewarden"
    """First level of the topics that the service publishes."""
    keepalive_s: int = Field(default=60, ge=5, le=3600)
    """A dead link is noticed after about twice this time."""
    max_messages_per_h: int = Field(default=360_000, ge=1)
    """Limit for each topic. An hour's worth may come at once; messages beyond it are rejected."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.password and not self.username:
            raise ValueError("a `password` needs a `username`")
        if self.key_file and not self.cert_file:
            raise ValueError("a `key_file` needs a `cert_file`")
        if (self.ca_file or self.cert_file) and not self.tls:
            raise ValueError("certificates are given but the URL has no TLS; start it with mqtts://")
        return self

    @property
    def tls(self) -> bool:
        return urlsplit(self.url).scheme == "mqtts"

    @property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""

    @property
    def port(self) -> int:
        parts = urlsplit(self.url)
        return parts.port or _PORTS[parts.scheme]
