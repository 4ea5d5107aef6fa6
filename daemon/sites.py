"""Opening a site together with the tables that it names."""

from pathlib import Path

from config import Site, load_site


def open_site(path: Path | str) -> Site:
    """Read and validate a site file, or the `site.toml` in a folder. Raises `SiteError`."""
    path = Path(path)
    return load_site(path / "site.toml" if path.is_dir() else path)
