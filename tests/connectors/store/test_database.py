import sqlite3
from contextlib import closing
from importlib import resources

import pytest

from connectors.store import Store, StoreError
from connectors.store.database import FILE_NAME


def raw(folder):
    return closing(sqlite3.connect(folder / FILE_NAME))


def test_a_failed_transaction_leaves_nothing(tmp_path):
    def half(tx):
        tx.values.set("level", "warning")
        raise KeyError

    with Store(tmp_path) as store:
        with pytest.raises(KeyError):
            store.write(half)
        assert store.read(lambda tx: tx.values.get("level")) is None


def test_commits_are_durable(tmp_path):
    with Store(tmp_path) as store:
        store.write_unsynced(lambda tx: tx.values.set("a", "b"))
        found = store.write(
            lambda _: [
                store._db.execute(f"PRAGMA {p}").fetchone()[0] for p in ("journal_mode", "synchronous")
            ]
        )
    assert found == ["wal", 2]


def test_a_store_of_an_earlier_format_is_migrated_with_its_contents(tmp_path):
    first = sorted((resources.files("connectors.store") / "migrations").iterdir(), key=str)[0]
    with raw(tmp_path) as db:
        db.executescript(
            f"{first.read_text()}; INSERT INTO memory VALUES ('a', 'b'); PRAGMA user_version = 1"
        )
    with Store(tmp_path) as store:
        assert (store.read(lambda tx: tx.values.get("a")), store.read(lambda tx: tx.readings.cursor())) == (
            "b",
            0,
        )


def test_a_store_of_a_later_format_is_refused_untouched(tmp_path):
    with raw(tmp_path) as db:
        db.execute("PRAGMA user_version = 999")
    with pytest.raises(StoreError, match="upgrade"):
        Store(tmp_path)
    with raw(tmp_path) as db:
        assert db.execute("SELECT count(*) FROM sqlite_master").fetchone() == (0,)


def test_a_damaged_store_is_named_and_left_alone(tmp_path):
    (tmp_path / FILE_NAME).write_bytes(b"not a database" * 100)
    with pytest.raises(StoreError, match=f"{FILE_NAME}.*restore a backup"):
        Store(tmp_path, outlive_disk=True)
    assert (tmp_path / FILE_NAME).read_bytes() == b"not a database" * 100


def leave_no_room(store, pages=1):
    (store._disk or store._db).execute(f"PRAGMA max_page_count = {pages}")


def test_a_command_is_told_that_the_disk_is_full(tmp_path):
    with Store(tmp_path) as store:
        leave_no_room(store)
        with pytest.raises(StoreError, match="Free some room"):
            store.write(lambda tx: tx.values.set("long", "x" * 100_000))


def test_the_service_goes_on_in_memory_and_writes_back_when_there_is_room(tmp_path):
    with Store(tmp_path, outlive_disk=True) as store:
        store.write(lambda tx: tx.values.set("before", "kept"))
        leave_no_room(store)
        store.write(lambda tx: tx.values.set("during", "x" * 100_000))
        store.return_to_disk()
        assert "full" in store.disk_error
        assert store.read(lambda tx: tx.values.get("before")) == "kept"

        leave_no_room(store, 10**6)
        store.return_to_disk()
        assert store.disk_error is None
        with Store(tmp_path) as other:
            assert len(other.read(lambda tx: tx.values.get("during"))) == 100_000


def test_another_process_s_write_is_noticed_and_our_own_is_not(tmp_path):
    with Store(tmp_path) as store, Store(tmp_path) as other:
        before = store.outside_version()
        store.write(lambda tx: tx.values.set("a", "1"))
        assert store.outside_version() == before
        other.write(lambda tx: tx.values.set("a", "2"))
        assert store.outside_version() != before
