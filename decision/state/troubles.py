"""What is wrong in a step. Operators hear once when it starts, and once when it is right again."""

from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

from decision.types.notices import OperatorNotice, Trouble

_GRAVER = {
    "reading_held_back": ("gauge_moved", "gauge_stuck"),
    "lake_losing": ("leak_growing", "low_crest"),
    "leak_growing": ("low_crest",),
}


@dataclass
class ErrorLog:
    """Collects a step's errors as troubles, so that one dam's or town's does not stop the others."""

    troubles: list[Trouble] = field(default_factory=list)
    errors: list[Exception] = field(default_factory=list)

    @contextmanager
    def guard(self, code: str, subject: str, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            text = f"{what} ({type(error).__name__}: {error}). Watch it yourself; `lakewarden warn` works."
            self.troubles.append(Trouble(code, subject, text, urgent=True))
            self.errors.append(error)


def changes(
    before: Sequence[Trouble], after: Sequence[Trouble], now: datetime, breached: Container[str] = ()
) -> list[OperatorNotice]:
    """A doubt that has given way to a graver one, or to a breach of its dam, is not said to have ended."""
    old = {(trouble.code, trouble.subject): trouble for trouble in before}
    new = {(trouble.code, trouble.subject): trouble for trouble in after}
    started = [t for key, t in new.items() if key not in old or (t.urgent and not old[key].urgent)]
    ended = [
        trouble
        for (code, subject), trouble in old.items()
        if not any((each, subject) in new for each in (code, *_GRAVER.get(code, ())))
        and not (trouble.officials and subject in breached)
    ]
    return [
        *(
            OperatorNotice(now, t.code, t.subject, t.text, urgent=t.urgent, officials=t.officials)
            for t in started
        ),
        *(OperatorNotice(now, t.code, t.subject, t.text, ended=True, officials=t.officials) for t in ended),
    ]
