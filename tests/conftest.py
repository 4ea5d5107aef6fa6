import json
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from daemon.cli import main
from tests.servers.smtp import MailServer

pytest.register_assert_rewrite("tests.daemon.river.outcomes")
pytest_plugins = ["pytester", "tests.signals", "tests.skips"]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def mail():
    with MailServer() as server:
        yield server


@pytest.fixture
def cli(capsys):
    """Run a command in this process."""

    def run(*words):
        capsys.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run
