"""Whether, whom and how early to warn: a town's losses, from the influence diagram."""

from decision.risk.choice import solve
from decision.risk.peaks import cascade_deaths

__all__ = ["cascade_deaths", "solve"]
