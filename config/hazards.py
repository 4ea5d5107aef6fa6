"""Settings for failures other than overtopping."""

from config.fields import Section


class Hazards(Section):
    topic: str | None = None
    """MQTT topic for findings and aftershocks."""
