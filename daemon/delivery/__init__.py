"""Telling people. `post` makes messages owed, inside the caller's transaction; a `Sender` sends them."""

from daemon.delivery.acknowledging import acknowledge
from daemon.delivery.previews import Preview, preview
from daemon.delivery.progress import progress
from daemon.delivery.queueing import post, post_report
from daemon.delivery.sender import Sender

__all__ = [
    "Preview",
    "Sender",
    "acknowledge",
    "post",
    "post_report",
    "preview",
    "progress",
]
