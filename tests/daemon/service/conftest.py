import pytest

from tests.daemon.service.rig import Lake
from tests.servers.mosquitto import Mosquitto


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path / "broker") as server:
        yield server


@pytest.fixture
def lake(tmp_path, broker, mail):
    return Lake(tmp_path / "lake", broker, mail)
