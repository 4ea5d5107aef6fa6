"""Child processes hear signals, and a test that waits for one in vain ends."""

import subprocess
import sys

import pytest

from tests.servers.process import Process
from tests.sites import ROOT

SIGNALLED = """
import signal, subprocess, pytest
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP])
def test_child(number):
    with subprocess.Popen(["sleep", "60"]) as child:
        child.send_signal(number)
        try:
            assert child.wait(2) == -number
        finally:
            child.kill()
"""


@pytest.mark.parametrize(
    ("flags", "outcome"),
    [([], "failed"), (["-p", "tests.signals"], "passed"), (["-p", "tests.signals", "-n", "1"], "passed")],
)
def test_children_hear_signals_that_the_run_was_started_to_ignore(pytester, monkeypatch, flags, outcome):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    pytester.makepyfile(SIGNALLED)
    ignoring = ["sh", "-c", 'trap "" INT HUP; exec "$@"', "sh"]
    result = pytester.run(*ignoring, sys.executable, "-m", "pytest", *flags, timeout=120)
    result.assert_outcomes(**{outcome: 2})


def test_this_suite_has_that_plugin_and_a_time_limit_for_each_test(pytestconfig):
    assert pytestconfig.pluginmanager.has_plugin("tests.signals")
    assert float(pytestconfig.getini("timeout")) > 0


def test_a_wait_gives_up_and_the_child_is_killed(tmp_path):
    with pytest.raises(subprocess.TimeoutExpired), Process(["sleep", "60"], tmp_path / "log") as process:
        process.wait(0.1)
    assert process.child.returncode == -9
