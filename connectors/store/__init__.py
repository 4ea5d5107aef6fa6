"""SQLite, the record. Each module beside this one is a set of functions on an open transaction."""

from connectors.store.database import Store
from connectors.store.schema import StoreError

__all__ = ["Store", "StoreError"]
