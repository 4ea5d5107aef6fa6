import json
import re
import tomllib
from itertools import takewhile

import pytest
from jsonschema import Draft202012Validator

from daemon.cli import build_parser
from docs.generate import pages
from tests.docs.manual import PAGES, commands
from tests.servers.smtp import MailServer
from tests.sites import PLAIN, ROOT, write_site


def test_the_generated_pages_are_current():
    stale = [path.name for path, text in pages().items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "run `make docs`"


def test_the_schema_takes_the_sites_that_we_ship_and_refuses_a_misspelt_key(cli, tmp_path):
    validator = Draft202012Validator(json.loads((ROOT / "docs" / "site.schema.json").read_text()))

    def faults(text):
        return [
            e.message for e in validator.iter_errors(json.loads(json.dumps(tomllib.loads(text), default=str)))
        ]

    cli("init", tmp_path)
    starter = (tmp_path / "site.toml").read_text()
    with_options = re.sub(r"(?m)^# (\[\[|\w+ = )", r"\1", starter)
    shipped = [path.read_text() for path in (PLAIN, *(ROOT / "config" / "examples").glob("*/*.toml"))]
    assert [fault for text in (starter, with_options, *shipped) for fault in faults(text)] == []
    assert faults(starter.replace("population", "people"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_every_documented_command_line_is_one_that_the_program_takes():
    found = [
        words[1:] for page in PAGES for words in commands(page, "sh|console") if words[0] == "lakewarden"
    ]
    assert len(found) > 30
    for words in found:
        assert build_parser(words[0]).parse_args(list(takewhile(lambda word: word not in ">|", words))).run


def test_the_duty_officers_commands_work_in_their_order(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with MailServer() as mail:
        site = write_site(tmp_path, ("smtp://127.0.0.1:2525", mail.url))
        assert cli("reading", site, "lake-level", "714.2").status == 0  # something to plot
        lines = commands(ROOT / "docs" / "duty-officer.md")
        outcomes = [cli(*(site if word == "SITE" else word for word in words[1:])) for words in lines]
    # The first `clear` comes while the reported breach's peak is still to come.
    refused = [
        (words[1], outcome.status) for words, outcome in zip(lines, outcomes, strict=True) if outcome.status
    ]
    assert refused == [("clear", 1)]
    assert mail.subjects("beichuan@example.org")[-1].startswith("All clear")
