"""Telling people. `post` makes messages owed, inside the caller's transaction; a `Courier` sends them."""

from daemon.delivery.acknowledging import acknowledge
from daemon.delivery.courier import Courier
from daemon.delivery.posting import post, post_report
from daemon.delivery.previews import Preview, preview
from daemon.delivery.progress import progress, progress_in_words

__all__ = [
    "Courier",
    "Preview",
    "acknowledge",
    "post",
    "post_report",
    "preview",
    "progress",
    "progress_in_words",
]
