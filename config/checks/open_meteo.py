"""Dams' positions, and what a forecast of rain needs."""

import math
from collections.abc import Iterator

from config.dams import Dam
from config.errors import Problem
from config.site import Site

EARTH_KM = 6371.0


def problems(site: Site) -> Iterator[Problem]:
    for dam in site.dams:
        for key, text in _of(dam):
            yield Problem(f"dams[{dam.id}].{key}", text)
        if site.open_meteo and dam.points and dam.catchment.area_km2 is None:
            text = "[open_meteo] needs it, to turn rain into inflow; give the area that drains to the lake"
            yield Problem(f"dams[{dam.id}].catchment.area_km2", text)
    if site.open_meteo and all(dam.latitude is None and dam.longitude is None for dam in site.dams):
        yield Problem("open_meteo", "no dam has a position; give one its `latitude` and `longitude`")


def _of(dam: Dam) -> Iterator[tuple[str, str]]:
    if (dam.latitude is None) != (dam.longitude is None):
        yield "latitude" if dam.latitude is None else "longitude", "give both latitude and longitude"
    elif not dam.points:
        if dam.rain_points:
            yield "rain_points", "they are further to the dam's own position; give its latitude and longitude"
    elif dam.points[0] == (0, 0):
        yield "latitude", "0, 0 is in the sea; give the dam's position, or leave both keys out"
    else:
        # Assumed: few catchments are so long and thin.
        reach_km = max(100, 5 * math.sqrt(dam.catchment.area_km2 or 0))
        for place, point in enumerate(dam.rain_points, 1):
            if (km := _distance_km(dam.points[0], point)) > reach_km:
                text = (
                    f"it is {km:,.0f} km from the dam; write [latitude, longitude], south and west negative"
                )
                yield f"rain_points[{place}]", text


def _distance_km(first: tuple[float, float], second: tuple[float, float]) -> float:
    """By the haversine formula."""
    lat1, lon1, lat2, lon2 = map(math.radians, (*first, *second))
    half = (
        math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    )
    return 2 * EARTH_KM * math.asin(min(math.sqrt(half), 1))
