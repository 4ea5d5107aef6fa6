"""Errors that a user can cure. The command line prints them and exits with status 2."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cure."""


@dataclass(frozen=True)
class Problem:
    key: str
    text: str

    def __str__(self) -> str:
        return f"{self.key}: {self.text}" if self.key else self.text


class Lapse(Problem):
    """A problem that costs some people their messages, and is no reason to deny the others theirs."""


class SiteError(InputError):
    """Everything that is wrong with one site file."""

    def __init__(self, path: Path, problems: Sequence[Problem]) -> None:
        self.path = path
        self.problems = tuple(problems)
        super().__init__("\n".join(f"{path}: {problem}" for problem in problems))
