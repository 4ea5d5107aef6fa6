"""Taking a changed site file into a running river, or saying why not."""

import logging
from pathlib import Path

from config import InputError, Site
from daemon.river.record import load_state
from daemon.river.running import River
from daemon.sites import open_site
from decision.state.model import State

log = logging.getLogger(__name__)


def reload(river: River, path: Path) -> None:
    try:
        site = open_site(path)
    except InputError as error:
        river.refuse_reload(str(error))
        return
    before = river.site
    fixed = {
        "id or name": site.slug != before.slug,
        "data_dir": site.data_dir != before.data_dir,
        "web.listen": (site.web and site.web.listen) != (before.web and before.web.listen),
    }
    if changed := [key for key, differs in fixed.items() if differs]:
        river.refuse_reload(f"{path}: a change of {', '.join(changed)} needs a restart.")
    elif orphans := _orphans(river, site):
        river.refuse_reload(f"{path}: {'; '.join(orphans)}. Keep the id, and change only the name.")
    else:
        river.reload(site)
        log.info("%s: reloaded %s", site.slug, path)


def _orphans(river: River, site: Site) -> list[str]:
    """Live states that the new file would leave without their town or dam."""
    state = river.store.read(load_state) or State(river.clock())
    towns, dams = {town.id for town in site.towns}, {dam.id for dam in site.dams}
    # A drained dam may be removed. Under a new id, its readings would show its breach a second time.
    renamed = bool(dams - {dam.id for dam in river.site.dams})
    return [
        *(
            f"the town {town.id} is at {level} and would hear nothing more"
            for town in river.site.towns
            if town.id not in towns and (level := state.town(town.id).level).means_leave
        ),
        *(
            f"it would be forgotten that the dam {dam.id} is {seen.phase}"
            for dam in river.site.dams
            if dam.id not in dams
            and (seen := state.dam(dam.id)).breach
            and (renamed or seen.phase != "drained")
        ),
    ]
