"""No service manager is started: the unit is checked offline, and the commands around it are run."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

from daemon.cli import build_parser
from tests.daemon.views.scenes import NORMAL, WARNING, river_at
from tests.deploy.manual import DEPLOY, block
from tests.servers.process import program
from tests.sites import write_site

UNIT = (DEPLOY / "systemd" / "lakewarden.service").read_text()
BIN = Path(sys.executable).parent


def analyze(folder, text, *words):
    unit = folder / "lakewarden.service"
    unit.write_text(text.replace("/opt/lakewarden/bin", str(BIN)))  # it looks for the program
    command = [program("systemd-analyze", "systemd"), "--man=no", *words, unit]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def test_systemd_finds_nothing_wrong_with_the_unit(tmp_path):
    done = analyze(tmp_path, UNIT, "verify")
    assert done.returncode == 0 and "lakewarden" not in done.stderr, done.stderr
    assert "lakewarden" in analyze(tmp_path, UNIT.replace("WatchdogSec", "WatchDogSec"), "verify").stderr


def test_the_unit_is_hardened(tmp_path):
    done = analyze(tmp_path, UNIT, "security", "--offline=true")
    assert float(re.search(r"exposure level for \S+ ([\d.]+)", done.stdout)[1]) <= 2


def test_the_unit_starts_the_service_and_watches_it():
    keys = dict(re.findall(r"^(\w+)=(.*)$", UNIT, re.MULTILINE))
    assert (keys["Type"], keys["Restart"], keys["WatchdogSec"]) == ("notify", "always", "5min")
    _, *words = shlex.split(keys["ExecStart"].replace("$SITES", "east.toml west.toml"))
    assert build_parser(words[0]).parse_args(words).sites == [Path("east.toml"), Path("west.toml")]


def test_the_documented_backup_and_restore_bring_a_warning_back(cli, tmp_path):
    site = write_site(tmp_path / "etc/lakewarden", ('"data"', f'"{tmp_path}/var/lib/lakewarden"'))
    store = tmp_path / "var/lib/lakewarden"
    (tmp_path / "var/backups/lakewarden").mkdir(parents=True)

    def run(script):
        script = re.sub(r"sudo systemctl .*", "", script).replace("sudo -u lakewarden ", "")
        script = re.sub(" /(etc|var)/", rf" {tmp_path}/\1/", script.replace("/opt/lakewarden/bin", str(BIN)))
        subprocess.run(["sh", "-euc", script], check=True, timeout=300, cwd=tmp_path)

    with river_at(WARNING, folder=store).store:  # still open, as under a running service
        run(block("lakewarden backup /etc/lakewarden/site.toml /var/backups"))
    (backup,) = (tmp_path / "var/backups/lakewarden").iterdir()
    for file in store.iterdir():
        file.unlink()
    with river_at(NORMAL, folder=store).store:
        journal = (store / "lakewarden.sqlite3-wal").read_bytes()
    (store / "lakewarden.sqlite3-wal").write_bytes(journal)  # as a killed service leaves it

    run(block("BACKUP.sqlite3").replace("BACKUP.sqlite3", backup.name))
    assert cli("status", site, "--json").json["towns"][0]["level"] == "warning"
