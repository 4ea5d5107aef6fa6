"""Where people look: the status page and InfluxDB."""

from config.fields import Section


class Web(Section):
    listen: str = "127.0.0.1:8400"
    """Address and port of the status page."""


class Influx(Section):
    url: str
