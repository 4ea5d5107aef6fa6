"""All that can be asked of the store, table by table. No SQL or connection is seen outside this folder."""

from sqlite3 import Connection

from connectors.store.alarms import Alarms
from connectors.store.audit import AuditLog
from connectors.store.cap import CapDocuments
from connectors.store.cycles import Cycles
from connectors.store.deliveries import Deliveries
from connectors.store.imports import Imports
from connectors.store.notices import Notices
from connectors.store.outbox import Outbox
from connectors.store.readings import Readings
from connectors.store.rejects import Rejects
from connectors.store.reports import Reports
from connectors.store.sites import Sites
from connectors.store.values import Values


class Transaction:
    """What `Store.read` and `Store.write` hand to their work. It must not be kept after that has ended."""

    def __init__(self, db: Connection) -> None:
        self.alarms = Alarms(db)
        self.audit = AuditLog(db)
        self.cap = CapDocuments(db)
        self.cycles = Cycles(db)
        self.deliveries = Deliveries(db)
        self.imports = Imports(db)
        self.notices = Notices(db)
        self.outbox = Outbox(db)
        self.readings = Readings(db)
        self.rejects = Rejects(db)
        self.reports = Reports(db)
        self.sites = Sites(db)
        self.values = Values(db)
