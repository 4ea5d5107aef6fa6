"""The examples in docs/forecast.md and docs/forecast-model.md work."""

import re
import shlex
from datetime import UTC, date, datetime, timedelta

import pytest

from connectors.outlooks import parse_outlook
from daemon.clock import SetClock
from daemon.sites import open_site
from tests.sites import ROOT, write_site

PAGES = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("forecast.md", "forecast-model.md"))
NOW = datetime(2008, 6, 1, tzinfo=UTC)


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES, re.DOTALL)


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("daemon.cli.commands.outlook.wall_clock", SetClock(NOW))
    rows = (f"{date(2007, 5, 1) + timedelta(days=day)},{90 + day % 7}\n" for day in range(70))
    (tmp_path / "river.csv").write_text("time,inflow_m3s\n" + "".join(rows))
    (tmp_path / "outlook.csv").write_text("time,rainfall_mm\n2008-06-02T08:00,80\n")
    dam, model = examples("toml")
    return write_site(tmp_path, ("[[gauges]]", f"{dam}\n[[gauges]]"), extra=model)


def test_the_commands_run_on_the_example_settings(cli, site):
    commands = [shlex.split(line)[1:] for line in "".join(examples("sh")).splitlines()]
    outcomes = [cli(*(site if word == "SITE" else word for word in words)) for words in commands]
    assert [outcome.status for outcome in outcomes] == [0, 0, 0]


def test_the_message_is_read(site):
    opened = open_site(site)
    outlook = parse_outlook(opened.dams[0], examples("json")[0].encode(), opened.zone, NOW)
    assert [rain_mm for _, rain_mm in outlook.values] == [10, 80]
