"""How much a file may hold. Past a limit the refusal comes before the work."""

import gzip
import io
import zlib
from pathlib import Path

from config import InputError

MB = 10**6
FILE_BYTES = 500 * MB
DOCUMENT_BYTES = 100 * MB  # JSON and XML take ten times their size in memory
UNPACKED_BYTES = 400 * MB  # a full worksheet of a few columns
PACKING_RATIO = 200  # worksheets pack 10 to 30 times; bombs pack 1,000 times
ROWS = 5_000_000
COLUMNS = 1_000
LINE_CHARACTERS = 100_000
ACTIONS = 10_000  # in a replay, where each costs a cycle
NESTING = 50
HEAD_ROWS = 600  # the table must begin within these
HEAD_CELLS = 50_000
TITLE_ROWS = 100  # and the header of a table without times, within these

GZIP_MARK = b"\x1f\x8b"


def too_large(what: str) -> InputError:
    return InputError(f"{what}, which is the limit; split the file, or save only the columns that you need")


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is packed with gzip."""
    oversize = too_large(f"it is larger than {FILE_BYTES // MB} MB")
    data = bytearray()
    try:
        if path.stat().st_size > FILE_BYTES:
            raise oversize
        with path.open("rb") as file:
            while piece := file.read(MB):  # a pipe has no size to ask for
                data += piece
                if len(data) > FILE_BYTES:
                    raise oversize
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror}); check the path") from None
    return _unpacked(data) if data.startswith(GZIP_MARK) else bytes(data)


def _unpacked(packed: bytearray) -> bytes:
    data = bytearray()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as file:
            while piece := file.read(MB):
                data += piece
                if len(data) > FILE_BYTES:
                    raise too_large(f"it unpacks to more than {FILE_BYTES // MB} MB")
    except (EOFError, OSError, zlib.error) as error:
        fault = "cut short" if isinstance(error, EOFError) else "damaged"
        raise InputError(f"it is packed with gzip, and is {fault}; copy or pack it again") from None
    return bytes(data)
