"""The command line and the running service."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from config import Site

__all__ = ["open_site"]


def open_site(path: Path | str) -> "Site":
    """Read and validate a site file, or the `site.toml` in a folder. Raises `config.SiteError`."""
    from daemon import sites  # not at the top, so that `--help` loads no model

    return sites.open_site(path)
