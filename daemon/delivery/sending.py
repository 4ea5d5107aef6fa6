"""Seeing a command's messages out, whether or not a service is there to send them."""

import sys
import time

from config import Site
from connectors.store import Store
from daemon.clock import wall_clock
from daemon.delivery import Sender, lock, progress
from daemon.delivery.progress import Progress

PATIENCE_S = 60
SERVICE_PATIENCE_S = 20  # the service goes on without us
LOOK_EVERY_S = 0.2


def see_sent(site: Site, store: Store, town_id: str) -> int:
    """The exit status: 0 only if a provider has taken every message to the town."""

    def so_far() -> Progress:
        return next(town for town in store.read(progress, site) if town.town == town_id)

    if running := lock.is_running(site.data_dir):
        print("The service is sending the messages.", flush=True)
        deadline_s = time.monotonic() + SERVICE_PATIENCE_S
        while so_far().queued and time.monotonic() < deadline_s:
            time.sleep(LOOK_EVERY_S)
    else:
        print("The service is NOT RUNNING, so this command sends the messages itself.", file=sys.stderr)
        with lock.hold(site.data_dir):
            Sender(site, store, wall_clock).drain(PATIENCE_S)
    town = so_far()
    gone = town.accepted + town.delivered
    if gone and not town.queued and not town.failed:
        print("The messages have gone out; `lakewarden status` shows who has acknowledged.")
        return 0
    sender = "the service" if running else "`lakewarden run`"
    kept = f" Those that wait are kept, and {sender} goes on trying." if town.queued else ""
    print(
        f"NOT ALL MESSAGES HAVE GONE OUT: {gone:,} gone, {town.queued:,} waiting, {town.failed:,} failed."
        f"{kept} Tell people by other means now; `lakewarden status` shows how far it has come.",
        file=sys.stderr,
    )
    return 1
