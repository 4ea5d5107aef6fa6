from datetime import UTC, datetime, timedelta

import pytest

from connectors.store import Store
from daemon.clock import SetClock
from tests.sites import write_site

NOW = datetime(2008, 6, 1, 4, tzinfo=UTC)  # noon at the site
STORM = "time,inflow_m3s\n2008-06-02T12:00,100\n2008-06-03T12:00,1500\n"


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setattr("daemon.cli.commands.outlook.wall_clock", SetClock(NOW))
    (tmp_path / "storm.csv").write_text(STORM)
    return write_site(tmp_path, ("dam_volume_m3", "initial_level_m = 719.48\ndam_volume_m3"))


def test_an_outlook_brings_the_overflow_forward_until_it_expires(cli, site):
    def assessed(time):
        return cli("assess", site, "--quick", "--at", time, "--json").json

    assert assessed(NOW)["dams"][0]["overflow_time"]["p50"].startswith("2008-06-16")
    given = cli("outlook", site, site.with_name("storm.csv"))
    assert "up to 1500 m3/s, 138,240,000 m3 in all. It expires at 2008-06-03 12:00" in given.out
    assert "NOT RUNNING" in given.err
    assert assessed(NOW)["dams"][0]["overflow_time"]["p50"].startswith("2008-06-03")
    assert "outlook_expired" in [trouble["code"] for trouble in assessed("2008-06-03T13:00")["troubles"]]


def test_it_is_stored_under_the_name_of_who_gave_it(cli, site):
    answer = cli("outlook", site, site.with_name("storm.csv"), "--by", "desk", "--json").json
    assert answer["report"]["expires"] == "2008-06-03T12:00:00+08:00"
    with Store(site.with_name("data")) as store:
        (outlook,) = store.read(lambda tx: tx.reports.between(NOW - timedelta(days=1), NOW))
    assert (outlook.by, outlook.quantity) == ("desk", "inflow_m3s")


@pytest.mark.parametrize(
    ("text", "flags", "said"),
    [
        (STORM, ["--dam", "other"], "the site has: tangjiashan"),
        (STORM.replace("2008", "2007"), [], "expired"),
        (STORM.replace("inflow_m3s", "wind"), [], "inflow_m3s"),
    ],
)
def test_bad_input_stores_nothing(cli, site, text, flags, said):
    site.with_name("storm.csv").write_text(text)
    outcome = cli("outlook", site, site.with_name("storm.csv"), *flags)
    assert (outcome.status, said in outcome.err) == (2, True)
    assert not site.with_name("data").exists()
