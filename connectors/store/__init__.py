"""The record, in SQLite. `Store` opens it and runs transactions; each other module is one of its tables."""

from connectors.store.database import Store
from connectors.store.schema import StoreError
from connectors.store.transaction import Transaction

__all__ = ["Store", "StoreError", "Transaction"]
