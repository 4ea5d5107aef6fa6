import json
from datetime import UTC, datetime

import pytest

from connectors.store import Store
from daemon.clock import SetClock
from daemon.intake import Intake
from tests.servers.mosquitto import Mosquitto
from tests.servers.process import until
from tests.sites import plain_site

NOW = datetime(2008, 6, 6, 2, tzinfo=UTC)
LEVEL = "tongkou/tangjiashan/level"
SERVICE = "lakewarden/tongkou-river/service"


def timed(seconds_ago, value=738.2):
    return json.dumps({"time": NOW.timestamp() - seconds_ago, "value": value})


class Rig:
    """An intake, its store and its clock. It can be restarted on the same store."""

    def __init__(self, folder):
        self.store, self.clock, self.heard, self.intake = Store(folder), SetClock(NOW), [], None

    def start(self, url, wait=True, mqtt=None, **keys):
        self.site = plain_site(mqtt={"url": url, **(mqtt or {})}, **keys)
        self.intake = Intake(
            self.site,
            self.store,
            self.clock,
            lambda readings, reports: self.heard.extend([*readings, *reports]),
        )
        self.intake.start()
        if wait:
            until(lambda: self.intake.connected, "the intake to connect")
        return self.intake

    def values(self, gauge="lake-level"):
        return self.store.read(lambda tx: tx.readings.series(gauge, None, None)).value.tolist()

    def troubles(self):
        return {trouble.code: trouble for trouble in self.intake.troubles()}


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path / "broker") as broker:
        yield broker


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path / "data")
    yield rig
    if rig.intake:  # a test that skips for want of a broker has started none
        rig.intake.stop()
    rig.store.close()
