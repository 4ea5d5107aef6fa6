"""The real process beside a real broker and mail server."""

import json
import os
import signal
import sys
import time
from datetime import UTC, datetime

from connectors.store import Store
from daemon.river.record import load_state
from tests.servers.process import Process, free_port, until
from tests.sites import ROOT, write_site

OFFICIAL, OPERATOR, RESIDENT = "beichuan@example.org", "watch@example.org", "resident@example.org"
AT_CREST = (740.2, 740.25)


def resident(email=RESIDENT, phone=None):
    contacts = "".join(f'{key} = "{value}"\n' for key, value in (("email", email), ("phone", phone)) if value)
    return f'[[subscribers]]\nname = "Resident"\nrole = "resident"\ntowns = ["beichuan"]\n{contacts}'


class Lake:
    """A site folder, its gauges, and what its store holds."""

    def __init__(self, folder, broker, mail, name="tongkou"):
        self.folder, self.broker, self.mail, self.name = folder, broker, mail, name
        self.web_port, self.ahead_s = free_port(), 0
        self.write()

    def write(self, *replacements, extra=None):
        self.path = write_site(
            self.folder,
            ("data_dir =", f'id = "{self.name}"\ndata_dir ='),
            ("mqtt://127.0.0.1:1883", self.broker.url),
            ("smtp://127.0.0.1:2525", self.mail.url),
            ("127.0.0.1:8400", f"127.0.0.1:{self.web_port}"),
            *[('"tongkou/tangjiashan/', f'"gauges/{self.name}/')] * 3,
            *replacements,
            extra=resident() if extra is None else extra,
        )

    def topic(self, quantity):
        return f"gauges/{self.name}/{quantity}"

    def payload(self, value, ago_s=0):
        when = datetime.fromtimestamp(time.time() + self.ahead_s - ago_s, UTC)
        return json.dumps({"time": when.isoformat(), "value": value})

    def publish(self, *values, every_s=300, ago_s=0, quantity="level"):
        """Readings that end now, or `ago_s` before."""
        payloads = [self.payload(m, ago_s + every_s * (len(values) - n)) for n, m in enumerate(values, 1)]
        self.broker.publish(self.topic(quantity), *payloads)

    def burst(self):
        """The last 40 minutes of a lake that was `AT_CREST`, whose outflow grows by 6,000 m3/s an hour."""
        self.publish(740.25, 740.21, 740.1, 739.9, 739.63, every_s=600)
        self.publish(5, 1000, 2000, 3000, 4000, every_s=600, quantity="outflow")

    def read(self, work, *args):
        with Store(self.folder / "data") as store:
            return store.read(work, *args)

    def stored(self, gauge="lake-level"):
        return self.read(lambda tx: tx.readings.series(gauge, None, None)).value.tolist()

    def level(self, town="beichuan"):
        state = self.read(load_state)
        return state and state.town(town).level

    def cycles(self):
        return self.read(lambda tx: tx.cycles.after(0, 10_000))

    def repeats(self, address):
        """A warning is sent again, in other words, if a routed flood widens its zone. That is no repeat."""
        texts = self.mail.texts(address)
        return len(texts) - len(set(texts))

    def email(self, address, words):
        """Wait for the e-mails to `address` that hold these words."""

        def found():
            emails = zip(self.mail.subjects(address), self.mail.texts(address), strict=False)
            return [text for subject, text in emails if words in f"{subject}\n{text}"]

        return until(found, f"{words!r} to {address}", 120)


class Daemon(Process):
    """`lakewarden run`. With `shifted`, `step_clock` moves its time of day."""

    def __init__(self, *lakes, shifted=False, env=None):
        self.lakes, self._clock = lakes, lakes[0].folder / "clock"
        launcher = ["tests.daemon.service.shifted", self._clock] if shifted else ["daemon"]
        command = [sys.executable, "-m", *launcher, "run", *(lake.path for lake in lakes)]
        super().__init__(command, lakes[0].folder / "log", cwd=ROOT, env=os.environ | (env or {}))
        self.step_clock(0)

    def ready(self):
        """Wait until it has subscribed, and run its first cycle."""
        for lake in self.lakes:
            with lake.broker.watch(f"lakewarden/{lake.name}/#") as seen:
                until(lambda seen=seen: self._has_said(seen), "the service to start", 120)
        return self

    def _has_said(self, seen):
        assert self.child.poll() is None, self.output()
        return "online" in dict(seen).values() and any(topic.endswith("/level") for topic, _ in seen)

    def step_clock(self, hours):
        for lake in self.lakes:
            lake.ahead_s += 3600 * hours
        new = self._clock.with_suffix(".new")
        new.write_text(str(self.lakes[0].ahead_s))
        new.replace(self._clock)

    def hang_up(self):
        self.child.send_signal(signal.SIGHUP)
