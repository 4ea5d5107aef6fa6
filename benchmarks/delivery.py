"""One warning by e-mail to many recipients: against Alertmanager on the same server, and for a whole town."""

import asyncio
import json
import multiprocessing
import tempfile
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple, Self

import requests
from aiosmtpd.smtp import SMTP

from config.delivery import Smtp
from connectors.store import Store
from daemon.clock import wall_clock
from daemon.delivery import Sender, enqueue
from tests.daemon.delivery.office import households, town_notice
from tests.servers.process import Process, free_port, listening, program, until
from tests.sites import plain_site

SENDER = "warnings@example.org"
PATIENCE_S = 900


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--recipients", type=int, default=1000, help="in the race with Alertmanager")
    parser.add_argument("--town", type=int, default=30_000, help="recipients of the large run")
    parser.add_argument("--connections", type=int, default=Smtp.model_fields["connections"].default)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument(
        "--folder", type=Path, default=Path(), help="on the disk whose commits are to be timed"
    )


def measure(args: Namespace) -> dict[str, float]:
    with tempfile.TemporaryDirectory(dir=args.folder.resolve()) as name, Sink() as sink:
        folder = Path(name)
        ours, apart, together = [], [], []
        for turn in range(args.rounds):
            ours.append(_ours(folder / f"ours{turn}", sink, args.recipients, args.connections).all_s)
            apart.append(_alertmanager(folder / f"apart{turn}", sink, args.recipients, one_email=False))
            together.append(_alertmanager(folder / f"together{turn}", sink, args.recipients, one_email=True))
        tenth, town = (
            _ours(folder / f"town{count}", sink, count, args.connections)
            for count in (args.town // 10, args.town)
        )
    return {
        "recipients": args.recipients,
        "connections": args.connections,
        "ours_s": round(median(ours), 2),
        "alertmanager_s": round(median(apart), 2),
        "vs_alertmanager": round(median(a / b for a, b in zip(ours, apart, strict=True)), 2),
        "alertmanager_one_letter_to_all_s": round(median(together), 2),
        "town_recipients": args.town,
        "town_commit_s": round(town.commit_s, 2),
        "town_first_after_commit_s": round(town.first_s - town.commit_s, 3),
        "town_s": round(town.all_s, 1),
        "town_each_vs_a_tenth": round(town.all_s / (10 * tenth.all_s), 2),
        "town_letters": town.emails,
    }


class Sink:
    """A mail server in a process of its own, which counts recipients and notes when they came."""

    def __init__(self) -> None:
        self.port = free_port()
        self._tally = multiprocessing.RawArray("d", 3)  # the count, and the times of the first and last
        self._process = multiprocessing.Process(target=lambda: asyncio.run(self._serve()), daemon=True)

    def reset(self) -> None:
        self._tally[0] = 0

    def wait(self, count: int) -> tuple[float, float]:
        until(lambda: self.count >= count, f"{count} e-mails", PATIENCE_S)
        return self._tally[1], self._tally[2]

    @property
    def count(self) -> int:
        return int(self._tally[0])

    async def handle_DATA(self, _server: Any, _session: Any, envelope: Any) -> str:
        self._tally[2] = time.monotonic()
        if not self._tally[0]:
            self._tally[1] = self._tally[2]
        self._tally[0] += len(envelope.rcpt_tos)
        return "250 OK"

    async def _serve(self) -> None:
        # Alertmanager opens every connection at once, and a short backlog would make it wait.
        server = await asyncio.get_running_loop().create_server(
            lambda: SMTP(self, hostname="localhost"), "127.0.0.1", self.port, backlog=4096
        )
        await server.serve_forever()

    def __enter__(self) -> Self:
        self._process.start()
        until(lambda: listening(self.port), "the mail server")
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()


class Run(NamedTuple):
    """Times count from the start of the transaction that makes the messages owed."""

    commit_s: float
    first_s: float
    all_s: float
    emails: int


def _ours(folder: Path, sink: Sink, count: int, connections: int) -> Run:
    smtp = {"url": f"smtp://127.0.0.1:{sink.port}", "sender": SENDER, "connections": connections}
    site = plain_site(smtp=smtp, subscribers=households(count))
    with Store(folder) as store:
        sender = Sender(site, store, wall_clock)
        sender.start()
        sender.drain(PATIENCE_S)
        sink.reset()
        began = time.monotonic()
        store.write(enqueue, site, [town_notice("warning", time=wall_clock())], wall_clock())
        committed = time.monotonic()
        sender.drain(PATIENCE_S)
        first, last = sink.wait(count)
        sender.stop()
    return Run(committed - began, first - began, last - began, sink.count)


def _alertmanager(folder: Path, sink: Sink, count: int, one_email: bool) -> float:
    """`one_letter` is its quickest way, but it has one outcome for all, and one refused address fails it."""
    addresses = [person["email"] for person in households(count)]
    email = {
        "html": "",
        "text": "LEAVE low ground in Beichuan NOW.",
        "headers": {"Subject": "FLOOD", "To": SENDER},
    }
    emails = [email | {"to": to} for to in ([",".join(addresses)] if one_email else addresses)]
    settings = {
        "global": {
            "smtp_smarthost": f"127.0.0.1:{sink.port}",
            "smtp_from": SENDER,
            "smtp_require_tls": False,
        },
        "route": {"receiver": "town", "group_wait": "0s"},
        "receivers": [{"name": "town", "email_configs": emails}],
    }
    folder.mkdir()
    (folder / "settings.yml").write_text(json.dumps(settings))
    port = free_port()
    command = [
        program("prometheus-alertmanager", "prometheus-alertmanager"),
        f"--config.file={folder}/settings.yml",
        f"--storage.path={folder}",
        f"--web.listen-address=127.0.0.1:{port}",
        "--cluster.listen-address=",
    ]
    with Process(command, folder / "log", port), requests.Session() as session:
        session.trust_env = False
        session.get(f"http://127.0.0.1:{port}/-/ready", timeout=60).raise_for_status()
        sink.reset()
        began = time.monotonic()
        alerts = [{"labels": {"alertname": "flood"}}]
        session.post(f"http://127.0.0.1:{port}/api/v2/alerts", json=alerts, timeout=60).raise_for_status()
        return sink.wait(count)[1] - began
