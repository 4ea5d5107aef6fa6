"""A command replaces only a file that is plainly its own earlier output."""

import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from pathlib import Path

from daemon.views.output import MARK

_END_BYTES = 65536
_SIGNS = {
    "export": rb"\Atime,value,quality\n([^,\n]+,[^,\n]*,(good|unchecked|suspect|bad|missing)\n|\Z)",
    "backtest": rb"\Aorigin,lead_days,p05,p50,p95,p995\n",
    "plot": rb"(?s)\A(\x89PNG|%PDF|<\?xml[^>]*>\s*<!DOCTYPE svg).*" + MARK.encode(),
    "report": rb'<meta name="generator" content="' + MARK.encode(),
    "network": rb"</BIF>\s*<!-- " + MARK.encode(),
}


def output_file(kind: str) -> Callable[[str], Path]:
    """An argument's type, so that the refusal comes before any long work."""
    sign = _SIGNS[kind]

    def checked(text: str) -> Path:
        path = Path(text)
        try:
            if text.endswith("/") or path.is_dir():
                raise ArgumentTypeError(f"cannot write {text}: it names a folder; add a file's name")
            if path.is_file() and (content := _ends(path)) and not re.search(sign, content):
                raise ArgumentTypeError(
                    f"{text} exists, is not an earlier {kind}, and was left as it is; "
                    "choose another name, or delete it first"
                )
        except OSError as error:
            raise ArgumentTypeError(f"cannot write {text} ({error.strerror}); choose another place") from None
        return path

    return checked


def _ends(path: Path) -> bytes:
    with path.open("rb") as file:
        head = file.read(_END_BYTES)
        file.seek(max(len(head), path.stat().st_size - _END_BYTES))
        return head + file.read(_END_BYTES)
