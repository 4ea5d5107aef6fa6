"""Troubles of the service itself, such as a full disk. Operators hear of each once, across restarts."""

import logging
import time
from collections.abc import Iterable
from datetime import datetime

from config import Site
from connectors.store import Store
from daemon.river.record import load_troubles, save_troubles
from decision.state.troubles import changes
from decision.types.notices import OperatorNotice, Trouble

log = logging.getLogger(__name__)

RELOAD_REFUSED = "The changed site file was not taken; the old settings stay in force."
SETTLE_S = 90.0  # after a start, a trouble that has not shown itself again may still be there


class ServiceTroubles:
    def __init__(self, store: Store) -> None:
        self._store, self._born = store, time.monotonic()
        self.told = self._inherited = store.read(load_troubles)

    def tell(self, site: Site, found: Iterable[Trouble], now: datetime) -> bool:
        """Queue what has started or ended, and say whether there was any."""
        standing = tuple(found)
        if time.monotonic() - self._born < SETTLE_S:
            self._inherited = tuple(t for t in self._inherited if t.code not in {s.code for s in standing})
            standing += self._inherited
        notices = changes(self.told, standing, now)
        if notices:
            self._store.write(save_troubles, site, standing, notices, now)
        for notice in notices:
            log_notice(site, notice)
        self.told = standing
        return bool(notices)

    def tell_again(self, code: str) -> None:
        self.told = tuple(trouble for trouble in self.told if trouble.code != code)


def log_notice(site: Site, notice: OperatorNotice) -> None:
    if notice.ended:
        log.info("%s: ended: %s", site.slug, notice.text)
    else:
        log.warning("%s: %s", site.slug, notice.text)
