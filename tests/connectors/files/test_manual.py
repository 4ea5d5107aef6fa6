import re
import shlex

from connectors.files import limits
from tests.sites import ROOT, write_site

PAGE = (ROOT / "docs" / "files.md").read_text(encoding="utf-8")


def test_the_documented_commands_work_on_the_documented_files(cli, tmp_path, monkeypatch):
    write_site(tmp_path / "SITE")
    monkeypatch.chdir(tmp_path)
    for name, table in re.findall(r"here `(\S+)`.*?```csv\n(.*?)```", PAGE, re.S):
        (tmp_path / name).write_text(table, encoding="utf-8")
    for line in re.findall(r"^lakewarden (.*)", PAGE, re.M):
        outcome = cli(*shlex.split(line, comments=True))
        assert outcome.status == 0, outcome.err
    assert "Stored 0 new or corrected; 4 were there already." in outcome.out


def test_the_documented_options_are_those_of_the_commands(cli):
    usage = cli("import", "--help").out + cli("export", "--help").out
    common = {"--help", "--json", "--by"}
    assert set(re.findall(r"--\w[\w-]+", PAGE)) == set(re.findall(r"(?m)^ +(--[\w-]+)", usage)) - common


def test_the_documented_limits_are_those_in_force():
    stated = [int(each.replace(",", "")) for each in re.findall(r"\d[\d,]*", PAGE.split("## Limits")[1])]
    assert stated == [
        *(size // limits.MB for size in (limits.FILE_BYTES, limits.DOCUMENT_BYTES)),
        *(limits.ROWS, limits.LINE_CHARACTERS, limits.COLUMNS, limits.HEAD_ROWS, limits.TITLE_ROWS),
        *(limits.UNPACKED_BYTES // limits.MB, limits.PACKING_RATIO, limits.NESTING, limits.COLUMNS),
    ]
