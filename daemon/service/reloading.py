"""Taking a changed site file into a running river, or saying why not."""

import logging
from pathlib import Path

from config import InputError
from daemon.river.reloading import objection
from daemon.river.running import River
from daemon.sites import open_site

log = logging.getLogger(__name__)


def reload(river: River, path: Path) -> None:
    try:
        site = open_site(path)
    except InputError as error:
        river.refuse_reload(str(error))
        return
    if why := objection(river.site, site, river.store, river.clock()):
        river.refuse_reload(f"{path}: {why}")
    else:
        river.reload(site)
        log.info("%s: reloaded %s", site.slug, path)
