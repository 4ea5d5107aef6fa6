"""Reading the commands out of the manual."""

import re
import shlex

from tests.sites import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def commands(page, kinds="sh"):
    """Each command line of the page's code blocks, as words."""
    blocks = re.findall(rf"```(?:{kinds})\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
    lines = "".join(blocks).replace("\\\n", " ").splitlines()
    wanted = (
        line.removeprefix("$ ") for line in lines if kinds == "sh" or re.match(r"(\$ )?lakewarden ", line)
    )
    return [words for line in wanted if (words := shlex.split(line, comments=True))]
