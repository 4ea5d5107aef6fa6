"""Installed outside the checkout, as a new user has it. The libraries are the tests' own."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from contextlib import ExitStack
from datetime import datetime

import pytest
import requests

from tests.docs.manual import commands
from tests.servers.mosquitto import Mosquitto
from tests.servers.process import Process, free_port, listening, program, until
from tests.sites import ROOT

SOURCES = (
    "config",
    "decision",
    "connectors",
    "daemon",
    "pyproject.toml",
    "README.md",
    "LICENSE",
    ".gitignore",
)


def install(folder, what):
    venv.create(folder)
    packages = sysconfig.get_path("purelib", vars={"base": str(folder)})
    (folder / packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    flags = [
        "--quiet",
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
        "--no-compile",
    ]
    subprocess.run([folder / "bin" / "python", "-m", "pip", "install", *flags, what], check=True, cwd=folder)
    return folder / packages


def environment(folder):
    kept = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    return kept | {"PATH": f"{folder / 'bin'}:{os.environ['PATH']}", "PYTHONUNBUFFERED": "1"}


def files(packages):
    found = (path for name in SOURCES[:4] for path in (packages / name).rglob("*.*"))
    return {
        path.relative_to(packages): path.read_bytes() for path in found if "__pycache__" not in path.parts
    }


@pytest.fixture
def from_wheel(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], check=True, cwd=ROOT
    )
    return install(tmp_path / "wheel", *tmp_path.glob("*.whl"))


def test_a_git_url_installs_the_same_as_the_wheel_and_its_demo_warns_beichuan_in_time(from_wheel, tmp_path):
    git, repository = program("git", "git"), tmp_path / "repository"
    repository.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, repository / name)
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for words in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "Copy"]):
        subprocess.run([git, *words], check=True, cwd=repository)
    assert files(install(tmp_path / "git", f"git+{repository.as_uri()}")) == files(from_wheel) == files(ROOT)

    demo = subprocess.run(
        ["lakewarden", "demo", "--once", "--json"],
        cwd=tmp_path / "git",
        env=environment(tmp_path / "git"),
        capture_output=True,
        text=True,
    )
    assert (demo.returncode, "Traceback" in demo.stderr) == (0, False), demo.stderr
    assert "LEAVE low ground in Beichuan" in demo.stderr
    times = {
        e["level"]: datetime.fromisoformat(e["time"])
        for e in json.loads(demo.stdout)["events"]
        if e["town"] == "beichuan"
    }
    assert "06-04 00:00" <= f"{times['warning']:%m-%d %H:%M}" <= "06-06 19:00"
    assert f"{times['emergency']:%m-%d %H:%M}" <= "06-10 11:30"


def test_the_first_hour_goes_as_written(from_wheel, tmp_path):
    program("mosquitto_pub", "mosquitto-clients")
    (home := tmp_path / "home").mkdir()
    options, mail_port, page_port = (
        {"cwd": home, "env": environment(tmp_path / "wheel")},
        free_port(),
        free_port(),
    )
    running, said = {}, {}
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(tmp_path / "broker"))
        for line in commands(ROOT / "docs" / "first-hour.md"):
            words = [w.replace(":1883", f":{broker.port}").replace(":2525", f":{mail_port}") for w in line]
            step = words[2] if words[0] == "python" else words[1]
            if step in ("listen", "aiosmtpd", "run"):
                running[step] = stack.enter_context(Process(words, tmp_path / f"{step}.log", **options))
            elif step == "-r":
                assert running["run"].stop() == 0
            if step not in running:
                said[step] = subprocess.check_output(words, text=True, **options)

            if step == "init":
                site = home / "mill-river" / "site.toml"
                site.write_text(site.read_text().replace(":8400", f":{page_port}"))
            elif step == "listen":
                until(lambda: "Listening" in running["listen"].output(), "the subscription")
            elif step == "aiosmtpd":
                until(lambda: listening(mail_port), "the mail server")
            elif step == "run":
                with broker.watch("lakewarden/mill-river/service") as seen:
                    until(lambda seen=seen: seen and listening(page_port), "the service", 120)
            elif "44.8" in words:
                until(lambda: "FLOOD WARNING" in running["aiosmtpd"].output(), "the warning", 120)
                assert (
                    "Lower Mill must leave" in requests.get(f"http://127.0.0.1:{page_port}", timeout=60).text
                )
        assert (running["listen"].child.wait(60), "12.3" in running["listen"].output()) == (0, True)
        assert "EXERCISE" in running["aiosmtpd"].output()
    assert "TO LEAVE" not in said["check"]
    assert "lower-mill is at warning" in said["status"]
