"""Ensemble forecasts of rain from Open-Meteo: asking for one, and reading the reply."""
