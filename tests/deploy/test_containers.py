"""No container engine is used: each part of the image and the stack is run by itself."""

import getpass
import json
import os
import re
import shutil
import stat
import subprocess
import sys
import tomllib
import zipfile

import pytest
import yaml

from daemon.sites import open_site
from tests.daemon.views.scenes import river_at
from tests.daemon.web.serving import serving
from tests.deploy.manual import DEPLOY, block
from tests.servers.mosquitto import Mosquitto
from tests.servers.process import program, until
from tests.sites import PLAIN, ROOT

DOCKERFILE = (DEPLOY / "Dockerfile").read_text().replace("\\\n", " ")
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def instructions(name):
    return re.findall(rf"^{name} (.*)$", DOCKERFILE, re.MULTILINE)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(DEPLOY, tmp_path / "deploy", ignore=shutil.ignore_patterns(".env", "site"))


def passwords(folder):
    assert run("sh", "compose/passwords.sh", cwd=folder).returncode == 0
    return dict(line.split("=") for line in (folder / ".env").read_text().split())


def resolve(folder):
    """`config` only reads files."""
    environment = {"PATH": "/usr/bin:/bin", "HOME": str(folder), "DOCKER_HOST": f"unix://{folder}/none"}
    return run(program("docker-compose", "docker-compose"), "config", cwd=folder, env=environment)


def test_the_files_that_the_image_copies_make_a_whole_package(tmp_path):
    admitted = re.findall(r"^!(.*)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    copied = [name for line in instructions("COPY") if "--from" not in line for name in line.split()[:-1]]
    assert sorted(copied) == sorted(admitted)
    for name in copied:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, tmp_path)
    built = run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", cwd=tmp_path)
    assert built.returncode == 0, built.stderr
    (wheel,) = tmp_path.glob("dist/*.whl")
    page = {str(path.relative_to(ROOT)) for path in ROOT.glob("daemon/views/page/[st]*/*.*")}
    assert "daemon/views/page/static/page.js" in page and page <= set(zipfile.ZipFile(wheel).namelist())


def test_every_image_and_library_is_pinned_and_nothing_runs_as_root():
    images = [line.split()[0] for line in instructions("FROM")]
    images += [service["image"] for service in SERVICES.values() if "build" not in service]
    assert len(images) == 5 and all(re.search(r":\d+\.\d+\.\d+", image) for image in images)
    libraries = re.findall(r"^\w.*", (ROOT / "requirements.txt").read_text(), re.MULTILINE)
    assert libraries and all("==" in line for line in libraries)
    assert instructions("USER") == ["10001"]
    assert all(service["cap_drop"] == ["ALL"] for service in SERVICES.values())


def test_the_images_health_check_follows_the_service(monkeypatch):
    (line,) = instructions("HEALTHCHECK")
    _, *words = json.loads(line.partition("CMD")[2])
    river = river_at(None)
    with serving(river) as server:
        check = [sys.executable, *(word.replace("http://127.0.0.1:8400", server.url) for word in words)]
        assert server.url in check[-1] and run(*check).returncode == 0
        monkeypatch.setattr(river.sender, "stalled", lambda: "Messages are not going out.")
        assert run(*check).returncode == 1


def test_the_stack_does_not_start_without_passwords_of_its_own(folder):
    refused = resolve(folder)
    assert refused.returncode != 0 and "run compose/passwords.sh" in refused.stderr
    made = passwords(folder)
    assert stat.S_IMODE((folder / ".env").stat().st_mode) == 0o600 and len(set(made.values())) == len(made)
    assert run("sh", "compose/passwords.sh", cwd=folder).returncode == 1

    done = resolve(folder)
    assert done.returncode == 0, done.stderr
    for name, service in yaml.safe_load(done.stdout)["services"].items():
        secrets = [value for key, value in service["environment"].items() if re.search("PASSWORD|TOKEN", key)]
        assert secrets and all(len(value) == 32 and value in made.values() for value in secrets), name
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ())), name


def test_every_service_is_checked_and_keeps_its_data():
    for name, service in SERVICES.items():
        sources = [volume.split(":")[0] for volume in service["volumes"]]
        assert "healthcheck" in service or "build" in service, name
        assert any(not source.startswith(".") for source in sources), name
        assert all((DEPLOY / one).exists() for one in sources if one[0] == "." and one != "./site"), name


def test_the_documented_site_settings_fit_the_stack(tmp_path, monkeypatch):
    for name in SERVICES["lakewarden"]["environment"]:
        monkeypatch.setenv(name, "0123456789abcdef")
    settings, plain = block("mqtt://mosquitto"), PLAIN.read_text()
    assert set(tomllib.loads(settings)) == {"data_dir", "mqtt", "web", "influx"}
    (tmp_path / "site.toml").write_text(
        plain[: plain.index("data_dir")]
        + settings
        + re.sub(r"\[web]\n.*", "", plain[plain.index("[smtp]") :])
    )
    site = open_site(tmp_path)
    assert f"store:{site.data_dir}" in SERVICES["lakewarden"]["volumes"]
    assert SERVICES["lakewarden"]["ports"][0].endswith(site.web.listen.removeprefix("0.0.0.0"))
    influx = SERVICES["influxdb"]["environment"]
    assert (site.influx.database, site.influx.username) == (influx["INFLUXDB_DB"], influx["INFLUXDB_USER"])


def test_the_stacks_broker_lets_gauges_report_but_not_sound_the_sirens(folder, tmp_path):
    made, root, broker = passwords(folder), tmp_path / "mosquitto", Mosquitto(tmp_path)
    (root / "data").mkdir(parents=True)
    shutil.copytree(folder / "compose" / "broker", root / "config")
    shutil.copytree(
        folder / "mosquitto", root / "conf.d", ignore=lambda _, names: set(names) - {"durable.conf"}
    )
    for file in (root / "config").iterdir():
        text = file.read_text().replace(" /mosquitto/", f" {root}/")
        file.write_text(
            text.replace("listener 1883", f"user {getpass.getuser()}\nlistener {broker.port} 127.0.0.1")
        )
    environment = {"PATH": f"{os.environ['PATH']}:/usr/sbin"} | made
    broker.command, broker.options = ["sh", f"{root}/config/start.sh"], {"env": environment}
    service, gauges, sirens = (
        {"username": user, "password": made[f"MQTT_{key}PASSWORD"]}
        for user, key in (("lakewarden", ""), ("gauges", "GAUGES_"), ("sirens", "SIRENS_"))
    )
    program("mosquitto_sub", "mosquitto-clients")
    check = (
        SERVICES["mosquitto"]["healthcheck"]["test"][1].replace("$$", "$").replace("1883", str(broker.port))
    )
    level = "lakewarden/river/towns/town/level"

    with broker, broker.watch("#", **service) as heard, broker.watch("lakewarden/#", **sirens) as sounded:
        assert run("sh", "-c", check, env=environment).returncode == 0
        assert run("sh", "-c", check, env=environment | {"MQTT_PASSWORD": "mistyped"}).returncode != 0
        broker.publish(level, "emergency", **gauges)
        broker.publish("river/level", "700", **sirens)
        broker.publish("river/level", "738.2", **gauges)
        broker.publish(level, "watch", **service)
        until(lambda: (level, "watch") in heard and sounded)
        assert (heard, sounded) == ([("river/level", "738.2"), (level, "watch")], [(level, "watch")])
