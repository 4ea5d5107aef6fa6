"""The examples in docs/messages.md are the product's."""

import re
import shlex

from connectors.messages.wording import Reader, packaged, word
from daemon.delivery.acknowledging import YES
from tests.connectors.messages.test_wording import WARNING
from tests.daemon.delivery.office import START
from tests.sites import ROOT, plain_site, write_site

PAGE = (ROOT / "docs" / "messages.md").read_text(encoding="utf-8")
SMTP = '[smtp]\nurl = "smtp://127.0.0.1:2525"\nsender = "warnings@example.org"\n'


def examples(language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL))


def test_the_settings_pass_check_and_templates_get_every_listed_value(cli, tmp_path, monkeypatch):
    for name in re.findall(r'env = "(\w+)"', PAGE):
        monkeypatch.setenv(name, "a-secret-for-tests")
    (tmp_path / "residents.csv").write_text(examples("csv"))
    (tmp_path / "templates" / "en").mkdir(parents=True)
    for name in ("all_clear.txt", "official_email.txt", "operator.txt"):
        listed = re.search(rf"^\|.*`{name}`.*\|(.*)\|$", PAGE, re.MULTILINE)[1]
        text = "".join(f"{{{{ {value} }}}}\n" for value in re.findall(r"`(\w+)`", listed))
        (tmp_path / "templates" / "en" / name).write_text(f"Subject\n{text}")
    assert cli("check", write_site(tmp_path, (SMTP, ""), extra=examples("toml")), "--json").json["ok"]


def test_the_drills_run(cli, tmp_path, mail):
    site = write_site(tmp_path, ("smtp://127.0.0.1:2525", mail.url))
    commands = [shlex.split(line, comments=True)[1:] for line in examples("sh").splitlines()]
    assert [cli(*(site if part == "SITE" else part for part in words)).status for words in commands] == [0, 0]
    assert len(mail.received) == 2


def test_the_example_message_every_template_and_every_yes_are_shown():
    assert examples("text").strip() == word(plain_site(), WARNING, Reader("en"), START).body
    assert [path for path in packaged() if f"`{path.partition('/')[2]}`" not in PAGE] == []
    assert set(re.split(", | or ", re.search("nothing but (.*);", PAGE)[1].casefold())) == YES
