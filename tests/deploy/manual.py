"""The deployment page's own blocks, so that what it tells people to type is what is tested."""

import re

from tests.sites import ROOT

DEPLOY = ROOT / "deploy"


def block(containing):
    page = (ROOT / "docs" / "deployment.md").read_text("utf-8")
    (found,) = [text for text in re.findall(r"```\w+\n(.*?)```", page, re.DOTALL) if containing in text]
    return found
