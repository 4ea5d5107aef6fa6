"""Outside forecasts that arrive as a file, read again whenever it changes."""

from datetime import datetime

from config import InputError, Site
from connectors.outlooks import read_outlook
from connectors.store import Store
from daemon.river import actions
from decision.types.notices import Trouble


class OutlookFiles:
    def __init__(self) -> None:
        self._read: dict[str, tuple[int, int]] = {}
        self._bad: dict[str, Trouble] = {}

    @property
    def troubles(self) -> tuple[Trouble, ...]:
        return tuple(self._bad.values())

    def take(self, site: Site, store: Store, now: datetime) -> bool:
        """Store what is new, and say whether there was any."""
        files = {dam.id: path for dam in site.dams if (path := dam.catchment.outlook_file)}
        self._bad = {dam_id: trouble for dam_id, trouble in self._bad.items() if dam_id in files}
        taken = False
        for dam_id, path in files.items():
            try:
                status = path.stat()
                if self._read.get(dam_id) != (stamp := (status.st_mtime_ns, status.st_size)):
                    self._read[dam_id] = stamp
                    actions.report(store, read_outlook(site.dam(dam_id), path, site.zone, now), now)
                    self._bad.pop(dam_id, None)
                    taken = True
            except (InputError, OSError) as error:
                self._bad[dam_id] = Trouble(
                    "outlook_unread", dam_id, f"The outside forecast was not read: {error}"
                )
        return taken
