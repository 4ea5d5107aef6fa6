"""Which changes of its site file a running river cannot take."""

from datetime import datetime

from config import Site
from connectors.store import Store
from daemon.river.record import load_state
from decision.state.model import State


def objection(before: Site, site: Site, store: Store, now: datetime) -> str | None:
    fixed = {
        "id or name": site.slug != before.slug,
        "data_dir": site.data_dir != before.data_dir,
        "web.listen": (site.web and site.web.listen) != (before.web and before.web.listen),
    }
    if changed := [key for key, differs in fixed.items() if differs]:
        return f"a change of {', '.join(changed)} needs a restart."
    if orphans := _orphans(before, site, store.read(load_state) or State(now)):
        return f"{'; '.join(orphans)}. Keep the id, and change only the name."
    return None


def _orphans(before: Site, site: Site, state: State) -> list[str]:
    """Live states that the new file would leave without their town or dam."""
    towns, dams = {town.id for town in site.towns}, {dam.id for dam in site.dams}
    # A drained dam may be removed. Under a new id, its readings would show its breach a second time.
    renamed = bool(dams - {dam.id for dam in before.dams})
    return [
        *(
            f"the town {town.id} is at {level} and would hear nothing more"
            for town in before.towns
            if town.id not in towns and (level := state.town(town.id).level).means_leave
        ),
        *(
            f"it would be forgotten that the dam {dam.id} is {seen.phase}"
            for dam in before.dams
            if dam.id not in dams
            and (seen := state.dam(dam.id)).breach
            and (renamed or seen.phase != "drained")
        ),
    ]
