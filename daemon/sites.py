"""Opening sites together with the tables that they name."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from config import InputError, Site, SiteError
from config.fields import Leniency
from config.loading import load_site
from connectors.files import FileOptions, read_rows
from connectors.store import Store
from connectors.store.database import FILE_NAME


def open_site(path: Path | str, lapses: list[str] | None = None) -> Site:
    """Given a list for `lapses`, faults among the subscribers go there and do not refuse the site."""
    path = Path(path)
    good_rows = partial(read_rows, options=FileOptions(skip_bad_rows=True))
    leniency = None if lapses is None else Leniency(good_rows, lapses)
    return load_site(path / "site.toml" if path.is_dir() else path, read_rows, leniency)


def open_sites(
    paths: Sequence[Path], opener: Callable[[Path], Site] = open_site
) -> tuple[dict[Path, Site], list[InputError]]:
    """The good sites and the errors of the others: one bad file must not leave every river unwatched."""
    sites: dict[Path, Site] = {}
    refused: list[InputError] = []
    for path in paths:
        try:
            sites[path] = opener(path)
        except SiteError as error:
            refused.append(error)
    if not sites:
        raise InputError("\n".join(map(str, refused)))
    return sites, refused


def stored(site: Site) -> Store:
    """The site's store for reading; an empty one, made nowhere, if the service has never run."""
    return Store(site.data_dir if (site.data_dir / FILE_NAME).exists() else None)


def require_distinct(sites: dict[Path, Site]) -> None:
    taken: dict[tuple[str, object], Path] = {}
    for path, site in sites.items():
        for key, value in (("id", site.slug), ("data_dir", site.data_dir.resolve())):
            if (other := taken.setdefault((key, value), path)) != path:
                raise InputError(f"{path}: {key}: {value} is also that of {other}; give each river its own")
