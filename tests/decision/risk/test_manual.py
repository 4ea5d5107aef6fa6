"""The examples in docs/decision.md work."""

import re
import shlex
import shutil

from daemon.sites import open_site
from daemon.validation.risk.dydem import STAGES
from tests.sites import RECORD, ROOT, write_site

PAGE = (ROOT / "docs" / "decision.md").read_text(encoding="utf-8")


def examples(language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL))


def test_the_commands_run_and_the_json_has_the_keys_named(cli, tmp_path, monkeypatch):
    shutil.copytree(STAGES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    places = {"SITE": write_site(tmp_path), "FILE": RECORD}
    commands = [shlex.split(line)[1:] for line in examples("sh").splitlines()]
    outcomes = [cli(*(places.get(word, word) for word in words)) for words in commands]
    assert [outcome.status for outcome in outcomes] == [0] * 6
    facts = outcomes[2].json
    views = PAGE[PAGE.index("| floods |") : PAGE.index("DYDEM and the tree")]
    named = set(re.findall(r"`([a-z_.]+)`", views))
    assert len(named) == 10
    assert named <= {*facts, *(f"timing.{key}" for key in facts["timing"])}


def test_the_towns_own_figures_are_read(tmp_path):
    town = open_site(write_site(tmp_path, ("storeys = 3", f"storeys = 3\n{examples('toml')}"))).towns[0]
    assert (len(town.losses), len(town.cases)) == (3, 2)
