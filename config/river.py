"""The valley that a flood travels down."""

from pydantic import PositiveFloat

from config.fields import Section


class Valley(Section):
    wave_speed_ms: PositiveFloat = 10
    """Speed of the flood front until it has been routed. Assumed; faster is more cautious."""
