"""From the broker, or a file, into the store."""

from daemon.intake.session import Intake

__all__ = ["Intake"]
