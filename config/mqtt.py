"""The broker that gauges publish to."""

from config.fields import Section


class Mqtt(Section):
    url: str
    """`mqtt://host:1883`, or `mqtts://host:8883` for TLS."""
