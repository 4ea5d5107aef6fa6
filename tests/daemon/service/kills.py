"""SIGKILL at random moments of warnings to many recipients. The benchmark runs the long form."""

import asyncio
import itertools
import random
import re
import threading
import time
from collections import Counter
from contextlib import contextmanager

from tests.daemon.service.rig import AT_CREST, Daemon, Lake, resident
from tests.servers.mosquitto import Mosquitto
from tests.servers.process import until
from tests.servers.smtp import MailServer

RECIPIENTS = [f"resident{number}@example.org" for number in range(100)]
KILLS_A_WARNING = 8
# A loss table fixes the zone, so that every resident is owed exactly one e-mail.
LOSSES = """losses = [
  { warning_h = 0.25, cost = 0, damage = 0, life_loss = 1e9 },
  { warning_h = 12, cost = 1e7, damage = 0, life_loss = 0 },
]"""


class SlowMail(MailServer):
    """It is slow to take an e-mail and slow to say so, so that kills land on both sides of that."""

    async def handle_DATA(self, server, session, envelope):
        await asyncio.sleep(0.02)
        answer = await super().handle_DATA(server, session, envelope)
        await asyncio.sleep(0.02)
        return answer

    def emails(self):
        return Counter(address for address, _ in self.received if address in RECIPIENTS)


def kill_storm(folder, kills, seed):
    chance, totals, most_repeated = random.Random(seed), Counter(), 0
    with Mosquitto(folder / "broker") as broker:
        while totals["kills"] < kills:
            with SlowMail() as mail:
                lake = Lake(folder / f"lake{totals['warnings']}", broker, mail, f"lake{totals['warnings']}")
                counts, repeated = _one_warning(lake, min(KILLS_A_WARNING, kills - totals["kills"]), chance)
            totals.update(counts)
            most_repeated = max(most_repeated, repeated)
    return {**totals, "most_repeats_after_one_kill": most_repeated}


def _one_warning(lake, most_kills, chance):
    lake.write(extra="".join(map(resident, RECIPIENTS)))
    lake.path.write_text(re.sub(r"floods = \[.*?\n\]", LOSSES, lake.path.read_text(), flags=re.S))
    mail, kills, repeats = lake.mail, 0, [0]
    with Daemon(lake) as daemon:
        daemon.ready()
        with _inflow_gauge(lake) as published:
            lake.publish(*AT_CREST)
            while kills < most_kills and len(mail.emails()) < len(RECIPIENTS):
                if chance.random() < (0.5 if kills == 0 else 0.2):
                    # Between the reading and its commit, or while the process starts.
                    time.sleep(chance.uniform(0, 0.5 if kills == 0 else 4))
                else:
                    due = min(len(RECIPIENTS), len(mail.emails()) + chance.randint(1, 16))
                    until(lambda due=due: len(mail.emails()) >= due, "more e-mails", 120)
                    time.sleep(chance.uniform(0, 0.05))
                daemon.kill()
                kills += 1
                repeats.append(mail.emails().total() - len(mail.emails()))
                daemon.start()
        # Whatever has not come once the service is idle again is lost.
        _patiently(lambda: lake.level() == "warning" and not lake.read(lambda tx: tx.outbox.queues()))
        _patiently(lambda: set(published) <= set(lake.stored("inflow")))
    repeats.append(mail.emails().total() - len(mail.emails()))
    counts = {
        "kills": kills,
        "warnings": 1,
        "readings": len(published),
        "readings_lost": len(set(published) - set(lake.stored("inflow"))),
        "messages": len(RECIPIENTS),
        "messages_lost": len(RECIPIENTS) - len(mail.emails()),
        "messages_repeated": repeats[-1],
    }
    return counts, max(after - before for before, after in itertools.pairwise(repeats))


@contextmanager
def _inflow_gauge(lake):
    """Publishes a new value twenty times a second; the list holds those that the broker has taken."""
    published, done = [], threading.Event()

    def publish(client):
        for number in itertools.count():
            value = 94 + number / 1024
            client.publish(lake.topic("inflow"), lake.payload(value), qos=1).wait_for_publish(60)
            published.append(value)
            if done.wait(0.05):
                return

    with lake.broker.client() as client:
        thread = threading.Thread(target=publish, args=(client,))
        thread.start()
        try:
            yield published
        finally:
            done.set()
            thread.join()


def _patiently(condition):
    deadline = time.monotonic() + 120
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.1)
