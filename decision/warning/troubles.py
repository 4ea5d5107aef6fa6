"""Telling operators once when something goes wrong, and once when it is right again."""

from collections.abc import Sequence
from datetime import datetime

from decision.types.notices import OperatorNotice, Trouble


def changes(before: Sequence[Trouble], after: Sequence[Trouble], now: datetime) -> list[OperatorNotice]:
    old = {(trouble.code, trouble.subject): trouble for trouble in before}
    new = {(trouble.code, trouble.subject): trouble for trouble in after}
    started = [t for key, t in new.items() if key not in old or (t.urgent and not old[key].urgent)]
    ended = [trouble for key, trouble in old.items() if key not in new]
    return [
        *(OperatorNotice(now, t.code, t.subject, t.text, urgent=t.urgent) for t in started),
        *(OperatorNotice(now, t.code, t.subject, t.text, ended=True) for t in ended),
    ]
