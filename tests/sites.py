"""Sites and data for tests."""

import tomllib
from pathlib import Path
from zoneinfo import ZoneInfo

from config import Site
from config.fields import Origin
from tests.needs import shared

ROOT = Path(__file__).parent.parent
PLAIN = ROOT / "tests" / "site.toml"  # one dam, two towns
EXAMPLE = ROOT / "config" / "examples" / "tangjiashan" / "site.toml"
RECORD = EXAMPLE.with_name("readings.csv")


def plain_document():
    return tomllib.loads(PLAIN.read_text())


def plain_site(*, dam=None, town=None, **keys):
    """The plain site with some keys replaced: of the site, its dam, or its first town. None removes a key."""
    document = plain_document()
    for table, changes in ((document["dams"][0], dam), (document["towns"][0], town), (document, keys)):
        table.update(changes or {})
        for key in [key for key, value in table.items() if value is None]:
            del table[key]
    return Site.model_validate(document, context=Origin(zone=ZoneInfo(document["timezone"])))


def write_site(folder, *replacements, extra=""):
    """Write the plain site file with each (old, new) text replaced and `extra` appended."""
    text = PLAIN.read_text()
    for old, new in replacements:
        assert old in text, old
        text = text.replace(old, new, 1)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "site.toml"
    path.write_text(f"{text}\n{extra}", encoding="utf-8")
    return path


def public_data(name):
    """A file or folder of the public data sets, which are not part of the repository."""
    return shared(f"data/{name}")
