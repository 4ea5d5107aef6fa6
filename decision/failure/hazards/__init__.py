"""Failure by piping, sliding or earthquake, and what measures against failure are worth."""

from decision.failure.hazards.curve import hazard_curve, needs_cycle

__all__ = ["hazard_curve", "needs_cycle"]
