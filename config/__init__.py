"""The site file: one river, its dams, gauges, towns and subscribers."""

from config.errors import InputError, SiteError
from config.site import Site

__all__ = ["InputError", "Site", "SiteError"]
