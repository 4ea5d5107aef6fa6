"""The lake now, and the chance that it has overflowed by each hour ahead."""

from decision.forecast.lake import forecast_lake

__all__ = ["forecast_lake"]
