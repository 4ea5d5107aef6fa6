import re
import tomllib

import pytest
from pydantic import ValidationError

from config.checks.views import problems
from config.views import Influx, Web, split_listen
from tests.sites import ROOT, plain_site


def test_the_page_listens_on_loopback_unless_told_otherwise():
    assert split_listen(Web().listen) == ("127.0.0.1", 8400)
    assert split_listen(Web(listen="[::]:80").listen) == ("::", 80)


@pytest.mark.parametrize(
    "keys",
    [
        {"listen": "8400"},
        {"listen": ":8400"},
        {"listen": "::1:8400"},
        {"listen": "http://localhost:8400"},
        {"listen": "localhost:84000"},
        {"token": "hunter2"},
        {"token": "hunter2 with spaces in it"},
        {"public_url": "example.org"},
        {"public_url": "https://me:hunter2@example.org"},
    ],
)
def test_a_bad_page_setting_is_refused_without_showing_a_secret(keys):
    with pytest.raises(ValidationError) as refusal:
        Web(**keys)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    "keys", [{"token": "t"}, {"username": "me"}, {"bucket": "b", "username": "me", "password": "p"}]
)
def test_the_two_influx_interfaces_are_not_mixed(keys):
    with pytest.raises(ValidationError, match="give"):
        Influx(url="http://127.0.0.1:8086", **keys)


@pytest.mark.parametrize("page", ["influxdb.md", "status-page.md"])
def test_the_manuals_settings_are_accepted(page, monkeypatch, tmp_path):
    monkeypatch.setenv("INFLUX_PASSWORD", "secret")
    monkeypatch.setenv("INFLUX_TOKEN", "secret")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "web-token").write_text("0123456789abcdef\n")
    blocks = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)
    sites = [plain_site(**tomllib.loads(block)) for block in blocks]
    assert sites and not [problem for site in sites for problem in problems(site)]


def test_a_public_address_must_lead_somewhere():
    site = plain_site(web={"listen": "0.0.0.0:0", "public_url": "http://0.0.0.0:8400/"})
    assert [problem.key for problem in problems(site)] == ["web.listen", "web.public_url"]
    assert not list(problems(plain_site(web={"public_url": "https://example.org/lake"})))
