"""Messages that have been read, on their way into one transaction."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from connectors.mqtt import Message
from connectors.payloads.decoder import Outcome
from connectors.store import Transaction, rejects
from connectors.store.rejects import Reject
from decision.types.readings import Reading
from decision.types.reports import Report

FAULTS_KEY = "intake.complaints"
_TOPICS_COUNTED = 10_000


@dataclass
class Batch:
    unacknowledged: list[Message] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    reports: list[Report] = field(default_factory=list)
    rejects: list[Reject] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.unacknowledged) + len(self.readings) + len(self.reports) + len(self.rejects)

    def add(self, message: Message, outcomes: Sequence[Outcome], now: datetime) -> None:
        reason = ""
        for outcome in outcomes:
            self.readings += outcome.readings
            if outcome.report:
                self.reports.append(outcome.report)
            reason = reason or outcome.rejected
        if reason:
            self.rejects.append(Reject(now, message.topic, message.payload[: rejects.KEPT_BYTES], reason))
        elif outcomes and all(outcome.foreign for outcome in outcomes):
            # A mistyped `device`, or a neighbour on a shared topic: so one row a topic, and no trouble.
            reason = f"no gauge has its `device`; for {outcomes[0].subject.id}, {outcomes[0].skipped}"
            self.rejects.append(Reject(now, message.topic, b"", reason))
        message.payload = b""  # it may wait long for a full disk
        self.unacknowledged.append(message)

    def save(self, tx: Transaction, faults: str | None) -> list[Report]:
        """Returns the reports that were new."""
        tx.readings.add(self.readings)
        tx.rejects.add(self.rejects)
        if faults and faults != tx.values.get(FAULTS_KEY):
            tx.values.set(FAULTS_KEY, faults)
        return [report for report in self.reports if tx.reports.add(report)]


class RateLimit:
    """A bucket of an hour's messages for each topic, so that a backlog passes and a runaway does not."""

    def __init__(self) -> None:
        self._used: dict[str, tuple[float, float]] = {}

    def allows(self, topic: str, per_hour: int) -> bool:
        now_s = time.monotonic()
        used, then_s = self._used.pop(topic, (0.0, now_s))
        used = max(used - (now_s - then_s) * per_hour / 3600, 0.0)
        allowed = used + 1 <= per_hour
        self._used[topic] = (used + allowed, now_s)
        if len(self._used) > _TOPICS_COUNTED:
            del self._used[next(iter(self._used))]
        return allowed
