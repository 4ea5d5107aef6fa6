"""The inflow ahead, and the chance that the lake has overflowed by each hour."""

from decision.forecast.lake import forecast_lake, forecast_lakes

__all__ = ["forecast_lake", "forecast_lakes"]
