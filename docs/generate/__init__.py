"""The parts of the manual that are made from the code. `make docs` writes them."""

from pathlib import Path

from docs.generate import commands, site_file, states

FOLDER = Path(__file__).parent.parent


def pages() -> dict[Path, str]:
    return {
        FOLDER / "site-file.md": site_file.page(),
        FOLDER / "site.schema.json": site_file.schema_text(),
        FOLDER / "commands.md": commands.page(),
        FOLDER / "states.md": states.page(),
    }
