"""An operator's command, apart from the store that it works on: the site's own, or a replay's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from connectors.store import Store

Result = TypeVar("Result", covariant=True)


@dataclass(frozen=True)
class Done(Generic[Result]):
    result: Result
    words: str  # for the operator


Work = Callable[[Store], Done[Result]]  # what is left of a command once its flags have been checked
