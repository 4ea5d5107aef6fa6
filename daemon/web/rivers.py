"""The rivers behind one address, as the routes see them."""

import logging
from collections.abc import Mapping

from fastapi import HTTPException

from connectors.store.cycles import Cycle
from daemon.river.running import River
from daemon.views.page.situation import Situation, read_situation

log = logging.getLogger(__name__)


class Rivers:
    def __init__(self, by_id: Mapping[str, River]) -> None:
        self.by_id = by_id
        self._cycles: dict[str, tuple[River, Cycle | None]] = {}
        self._unreadable: list[str] = []

    def find(self, river_id: str) -> River:
        if river_id not in self.by_id:
            raise HTTPException(404, "there is no such river; /api/rivers lists them")
        return self.by_id[river_id]

    def situation(self, river: River) -> Situation:
        site = river.site
        owner, known = self._cycles.get(site.slug, (None, None))
        problems = river.health().problems
        situation = read_situation(
            site, river.store, river.clock(), problems, known if owner is river else None
        )
        self._cycles[site.slug] = river, situation.cycle
        return situation

    def by_urgency(self) -> tuple[list[Situation], list[str]]:
        """The situations, and the ids of the rivers that cannot be read: one must not hide the others."""
        situations, unreadable = [], []
        for river_id, river in list(self.by_id.items()):
            try:
                situations.append(self.situation(river))
            except Exception:
                if river_id not in self._unreadable:
                    log.exception("%s: the status page cannot read its store", river_id)
                unreadable.append(river_id)
        self._unreadable = unreadable
        return sorted(situations, key=lambda situation: situation.urgency), unreadable
