"""Seeing a command's messages out when no service is there to send them."""

import sys

from config import Site
from connectors.store import Store
from daemon import lock
from daemon.clock import wall_clock
from daemon.delivery import Courier

PATIENCE_S = 60


def see_sent(site: Site, store: Store) -> int:
    """Returns the exit status."""
    if lock.is_running(site.data_dir):
        print("The service is sending the messages; `lakewarden status` shows how far it has come.")
        return 0
    print("The service is NOT RUNNING, so this command sends the messages itself.", file=sys.stderr)
    with lock.hold(site.data_dir):
        sent = Courier(site, store, wall_clock).drain(PATIENCE_S)
    if sent:
        print("The messages have gone out; `lakewarden status` shows any that were refused.")
    else:
        print(
            "NOT ALL MESSAGES HAVE GONE OUT. They are kept, and `lakewarden run` goes on trying. "
            "Tell people by other means now.",
            file=sys.stderr,
        )
    return 0
