"""Nonsense that no single key shows. Each module here has `problems(site)`, and is found by being here."""

import pkgutil
from collections.abc import Callable, Iterator
from importlib import import_module

from config.errors import Problem
from config.site import Site

CHECKS: tuple[Callable[[Site], Iterator[Problem]], ...] = tuple(
    import_module(f"{__name__}.{module.name}").problems for module in pkgutil.iter_modules(__path__)
)
