import math
from datetime import UTC, datetime

import pytest

from config import InputError
from config.gauges import Gauge
from connectors.conversion import to_reading
from decision.types.readings import Quality

NOW = datetime(2008, 6, 6, tzinfo=UTC)
RATED = {"measures": "outflow", "unit": "cm", "rating": [[0.2, 0], [1, 40], [2, 140]]}


def read(raw, file_unit=None, **keys):
    return to_reading(Gauge(**{"id": "g", "dam": "d", "measures": "level"} | keys), NOW, raw, file_unit)


@pytest.mark.parametrize(
    ("raw", "keys", "value"),
    [
        (738.2, {}, 738.2),
        (10, {"unit": "ft", "datum_m": 730}, 733.048),
        (1000, {"measures": "inflow", "unit": "ft3/s"}, 28.316847),
        (12, {"scale": 1.25, "offset": -5, "datum_m": 725}, 735),  # 4-20 mA over 20 m
        (10, {"unit": "psi", "datum_m": 730}, 737.030696),
        (191.0665, {"unit": "kPa", "air_pressure_kpa": 93, "datum_m": 725}, 735),
        (150, RATED, 90),
        (10, RATED, 0),
        (490.3325, {"measures": "acceleration", "unit": "gal"}, 0.5),
        (7, {"measures": "indicator", "unit": "NTU", "scale": 2}, 14),
    ],
)
def test_known_conversions(raw, keys, value):
    reading = read(raw, **keys)
    assert (reading.value, reading.raw, reading.quality) == (pytest.approx(value), raw, Quality.UNCHECKED)


def test_a_radars_distance_falls_as_the_lake_rises_and_zero_is_no_echo():
    radar = {"unit": "cm", "mount_level_m": 750}
    assert [read(cm, **radar).value for cm in (1180, 1100)] == pytest.approx([738.2, 739])
    assert read(0, **radar).quality == Quality.BAD


@pytest.mark.parametrize("raw", [-999999, -9999, 9999, 65535, math.nan, math.inf, None])
def test_codes_for_no_value_are_recognised_before_any_conversion(raw):
    reading = read(raw, measures="inflow", unit="ft3/s", scale=0.1, missing=[65535])
    assert (reading.value, reading.quality) == (None, Quality.MISSING)


def test_a_flood_above_the_rating_is_extended_and_flagged_not_capped():
    reading = read(500, **RATED)
    assert (reading.value, reading.quality) == (pytest.approx(440), Quality.SUSPECT)


def test_a_files_unit_replaces_the_gauges_own():
    assert read(2, "m", unit="cm", offset=50, datum_m=730).value == 732.5
    assert read(500, "l/s", **RATED).value == 0.5
    with pytest.raises(InputError, match="'degC' does not suit the gauge g, which takes m, cm"):
        read(1, "degC")
