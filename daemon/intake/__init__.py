"""From the broker into the store."""

from daemon.intake.session import Intake

__all__ = ["Intake"]
