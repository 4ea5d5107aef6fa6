"""Faults in the messages themselves. Each is logged and told once, however often it recurs."""

import logging
from dataclasses import dataclass
from datetime import datetime, timedelta

from pydantic import TypeAdapter, ValidationError

from config.gauges import Gauge
from connectors.payloads import stamps
from connectors.payloads.decoder import Outcome
from decision.types.notices import Trouble

log = logging.getLogger(__name__)

# A fault ends this long after its last cause: soon if good messages have come since, otherwise late.
ENDS_IF_CURED = timedelta(hours=1)
ENDS_ANYWAY = timedelta(days=3)

_CLOCKS = {
    stamps.UNSET: (
        "clock_unset",
        "has an unset clock, so its readings are stamped on receipt. Set the clock.",
    ),
    stamps.AHEAD: (
        "clock_ahead",
        "dates its readings in the future, so they are not used."
        " Set its clock, or its `timezone` in the site file.",
    ),
}


@dataclass
class _Fault:
    trouble: Trouble
    last: datetime
    cured: bool = False

    def stands(self, now: datetime) -> bool:
        return now - self.last < (ENDS_IF_CURED if self.cured else ENDS_ANYWAY)


_SAVED = TypeAdapter(list[_Fault])


class MessageFaults:
    def __init__(self, saved: str | None) -> None:
        try:
            found = _SAVED.validate_json(saved or "[]")
        except ValidationError:
            found = []
        self._by_key = {(each.trouble.code, each.trouble.subject): each for each in found}

    def saved(self) -> str | None:
        """Kept in the store, so that a restart does not tell operators again."""
        return _SAVED.dump_json(list(self._by_key.values())).decode() if self._by_key else None

    def standing(self, now: datetime) -> list[Trouble]:
        return [each.trouble for each in list(self._by_key.values()) if each.stands(now)]

    def note(self, topic: str, outcome: Outcome, limited: bool, now: datetime) -> None:
        subject, is_gauge = outcome.subject.id, isinstance(outcome.subject, Gauge)
        if self._by_key and (outcome.readings or outcome.report):
            for (_, about), fault in self._by_key.items():
                fault.cured |= about == subject
        if outcome.rejected:
            code = "rate_limit" if limited else "payload_rejected" if is_gauge else "report_rejected"
            text = (
                f"A message for {subject} on {topic[:200]!r} was rejected: {outcome.rejected}."
                " `lakewarden listen --rejected` shows it, and any that follow."
            )
            # A lost finding or forecast is not made good by the next reading.
            self._raise(Trouble(code, subject, text, urgent=not is_gauge), now)
        for reading in outcome.readings:
            if reading.note in _CLOCKS:
                code, advice = _CLOCKS[reading.note]
                self._raise(Trouble(code, subject, f"The logger of gauge {subject} {advice}"), now)

    def _raise(self, trouble: Trouble, now: datetime) -> None:
        known = self._by_key.get((trouble.code, trouble.subject))
        if known and known.stands(now):
            trouble = known.trouble
        else:
            log.warning("%s", trouble.text)
        self._by_key[trouble.code, trouble.subject] = _Fault(trouble, now)
