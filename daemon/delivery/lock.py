"""Only one process sends from a store. The system frees the lock however its holder dies."""

import fcntl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from connectors.store import StoreError

FILE_NAME = "lakewarden.lock"


@contextmanager
def hold(folder: Path) -> Iterator[None]:
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / FILE_NAME).open("a") as file:
        # A few tries, since `is_running` in another process takes the lock for an instant.
        for _ in range(10):
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                time.sleep(0.02)
        else:
            raise StoreError(f"Lakewarden is already running on {folder}. Stop it, or use another data_dir.")
        yield


def is_running(folder: Path) -> bool:
    try:
        with (folder / FILE_NAME).open() as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False
