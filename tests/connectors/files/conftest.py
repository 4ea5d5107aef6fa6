from zoneinfo import ZoneInfo

import pytest

from connectors.files.options import FileOptions
from connectors.files.readings import read_contents
from tests.sites import plain_site

SHANGHAI = ZoneInfo("Asia/Shanghai")


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file."""

    def save(content, encoding="utf-8"):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def contents(saved):
    """Read a file's content for the lake's level gauge, unless the options say otherwise."""

    def read(content, site=None, **options):
        options = FileOptions(**{"gauge": "lake-level"} | options)
        return read_contents(site or plain_site(), saved(content), options)

    return read


@pytest.fixture
def read(contents):
    """The same, as pairs of Beijing time and value."""

    def pairs(content, site=None, **options):
        (found,) = contents(content, site, **options).gauges
        return [
            (f"{each.time.astimezone(SHANGHAI):%Y-%m-%d %H:%M}", each.value and round(each.value, 6))
            for each in found.readings
        ]

    return pairs
