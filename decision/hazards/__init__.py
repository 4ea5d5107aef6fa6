"""Failure by piping, sliding or earthquake, and what measures against failure are worth."""

from decision.hazards.curve import hazard_curve, startles

__all__ = ["hazard_curve", "startles"]
