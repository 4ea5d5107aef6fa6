import pytest

from config.open_meteo import OpenMeteo
from tests.sites import write_site

HERE = "latitude = 31.85\nlongitude = 104.43\n"
AREA = "catchment = { area_km2 = 3550 }\n"
ON = '[open_meteo]\nurl = "http://127.0.0.1:9"\n'


def check(cli, folder, dam, extra):
    return cli("check", write_site(folder, ("river_km = 0\n", f"river_km = 0\n{dam}"), extra=extra))


@pytest.mark.parametrize(
    ("dam", "extra", "words"),
    [
        (HERE, ON, "dams[tangjiashan].catchment.area_km2"),
        (AREA, ON, "no dam has a position"),
        ("latitude = 31.85\n", "", "give both"),
        ("latitude = 104.43\nlongitude = 31.85\n", "", "dams[tangjiashan].latitude"),
        ("latitude = 0\nlongitude = 0\n", "", "in the sea"),
        ("rain_points = [[32, 104]]\n", "", "give its latitude"),
        (f"{HERE}{AREA}rain_points = [[32, 104], [-32, 104]]\n", ON, "rain_points[2]: it is 7,100 km"),
        (HERE + AREA, f'{ON}model = "a,b"', "name one ensemble"),
        (HERE + AREA, f'{ON}key = "s3cret key"', "ASCII without spaces"),
        (HERE + AREA, '[open_meteo]\nurl = "http://rain.invalid"\nkey = "s3cret"', "in the clear"),
        (HERE + AREA, '[open_meteo]\nurl = "https://rain.invalid?apikey=s3cret"', "no query"),
    ],
)
def test_settings_that_cannot_work_are_refused(cli, tmp_path, dam, extra, words):
    outcome = check(cli, tmp_path, dam, extra)
    assert (outcome.status, words in outcome.err, "s3cret" in outcome.err) == (2, True, False), outcome.err


def test_a_position_alone_needs_nothing_more(cli, tmp_path):
    assert check(cli, tmp_path, HERE, "").status == 0


def test_a_key_chooses_the_paid_host():
    assert OpenMeteo().endpoint == "https://ensemble-api.open-meteo.com/v1/ensemble"
    assert OpenMeteo(key="k").endpoint == "https://customer-ensemble-api.open-meteo.com/v1/ensemble"
