"""Real servers, started on loopback for one test."""

import os
import shutil
import socket
import subprocess
import time

import pytest

from tests.needs import reason

WAIT_S = 60


def program(name, package):
    """The path of a Debian program. Without it a test skips, except in CI."""
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin:/usr/lib/kannel/test")
    if path is None:
        pytest.skip(reason(name, f"sudo apt-get install --no-install-recommends {package}"))
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(condition, what="the condition", timeout_s=WAIT_S):
    """Wait for another process or thread to make `condition()` true, and return its value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)
    return value


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Process:
    """A child process with its output in `log`. It can be stopped and started again."""

    def __init__(self, command, log, port=None, **options):
        self.command, self.log, self.port, self.options = [str(word) for word in command], log, port, options
        self.child = None

    def start(self):
        with self.log.open("ab") as output:
            self.child = subprocess.Popen(
                self.command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, **self.options
            )
        if self.port:
            until(
                lambda: listening(self.port) or self.child.poll() is not None, f"{self.command[0]} to listen"
            )
            assert self.child.poll() is None, self.output()
        return self

    def output(self):
        return self.log.read_text(errors="replace")

    def wait(self, timeout_s=WAIT_S):
        return self.child.wait(timeout_s)

    def stop(self, timeout_s=20):
        self.child.terminate()
        try:
            return self.wait(timeout_s)
        except subprocess.TimeoutExpired:
            return self.kill()

    def kill(self):
        self.child.kill()
        return self.wait()

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            if self.child:
                self.kill()
            raise

    def __exit__(self, *_):
        self.kill()
