"""How the numerical kernels are compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

P = ParamSpec("P")
T = TypeVar("T")


def compiled(kernel: Callable[P, T]) -> Callable[P, T]:
    """Machine code that frees the interpreter's lock, so that a caller may run members on all cores.

    numba keeps it beside the source, or else in the user's cache folder. A kernel must call nothing
    in another file: the cache would not notice when that file changes.
    """
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"nsz", "arcp", "contract", "nnan"}}
    try:
        return cast(Callable[P, T], numba.njit(cache=True, **options)(kernel))
    except RuntimeError:  # neither folder can be written: compile in every process
        return cast(Callable[P, T], numba.njit(**options)(kernel))
