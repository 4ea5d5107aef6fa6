"""From the outbox to people. `enqueue` adds messages in the caller's transaction; a `Sender` sends them."""

from daemon.delivery.acknowledging import acknowledge
from daemon.delivery.previews import Preview, preview
from daemon.delivery.progress import progress
from daemon.delivery.queueing import enqueue, enqueue_report
from daemon.delivery.sender import Sender

__all__ = [
    "Preview",
    "Sender",
    "acknowledge",
    "enqueue",
    "enqueue_report",
    "preview",
    "progress",
]
