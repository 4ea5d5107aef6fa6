"""The demo's broker and mailbox, on free loopback ports."""

import asyncio
import socket
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from email import message_from_bytes, policy
from email.message import EmailMessage
from queue import SimpleQueue

from aiosmtpd.smtp import SMTP, Envelope
from amqtt.broker import Broker

HOST = "127.0.0.1"


class Servers:
    def __init__(self) -> None:
        self.mqtt_port = self.smtp_port = 0
        self.emails: SimpleQueue[tuple[str, EmailMessage]] = SimpleQueue()

    async def handle_DATA(self, _server: SMTP, _session: object, envelope: Envelope) -> str:
        email = message_from_bytes(envelope.original_content or b"", policy=policy.default)
        for address in envelope.rcpt_tos:
            self.emails.put((address, email))
        return "250 OK"

    async def serve(self, ready: threading.Event, done: threading.Event) -> None:
        with socket.create_server((HOST, 0)) as probe:
            self.mqtt_port = probe.getsockname()[1]
        settings = {
            "listeners": {"default": {"type": "tcp", "bind": f"{HOST}:{self.mqtt_port}"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        }
        with warnings.catch_warnings(action="ignore"):
            broker = Broker(settings)
        await broker.start()
        loop = asyncio.get_running_loop()
        async with await loop.create_server(lambda: SMTP(self, hostname="localhost"), HOST, 0) as mailbox:
            self.smtp_port = mailbox.sockets[0].getsockname()[1]
            ready.set()
            while not done.is_set():
                await asyncio.sleep(0.1)
        await broker.shutdown()


@contextmanager
def loopback_servers() -> Iterator[Servers]:
    servers, ready, done = Servers(), threading.Event(), threading.Event()
    thread = threading.Thread(target=lambda: asyncio.run(servers.serve(ready, done)), daemon=True)
    thread.start()
    if not ready.wait(60):
        raise OSError(f"the demo's broker did not start; it needs two free ports on {HOST}")
    try:
        yield servers
    finally:
        done.set()
        thread.join(3)
