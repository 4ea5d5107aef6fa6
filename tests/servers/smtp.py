"""A mail server on loopback, which a test can stop, hang or make refuse."""

import asyncio
import ssl
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.servers.process import free_port


class MailServer:
    """`with MailServer() as mail:` then `mail.url`, `mail.to(address)`; `stop()` and `start()` keep both.

    With a trustme certificate it insists on STARTTLS, or with `implicit_tls` speaks only TLS.
    """

    def __init__(self, port=None, certificate=None, implicit_tls=False, login=None):
        self.port = port or free_port()
        self.url = f"{'smtps' if implicit_tls else 'smtp'}://127.0.0.1:{self.port}"
        self.received = []  # (address, bytes), in order
        self.refusals = {}  # address: answer, such as "550 no such user"
        self.hang = False  # while true, an e-mail is held before it is taken
        self.held = 0
        self._login, self._controller, self._options = login, None, {}
        if certificate:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            certificate.configure_cert(context)
            self._options = (
                {"ssl_context": context, "auth_require_tls": False}
                if implicit_tls
                else {"tls_context": context, "require_starttls": True}
            )
        if login:
            self._options |= {"authenticator": self._authenticate, "auth_required": not implicit_tls}

    def start(self):
        self._controller = Controller(
            self, "127.0.0.1", self.port, server_hostname="localhost", ready_timeout=60, **self._options
        )
        self._controller.start()
        return self

    def stop(self):
        if self._controller:
            self._controller.stop()
            self._controller = None

    def to(self, address):
        """The e-mails to one address, as EmailMessage."""
        return [message_from_bytes(raw, policy=policy.default) for to, raw in self.received if to == address]

    def subjects(self, address):
        return [str(email["Subject"]) for email in self.to(address)]

    def texts(self, address):
        return [email.get_body(("plain",)).get_content().replace("\r\n", "\n") for email in self.to(address)]

    def _authenticate(self, server, session, envelope, mechanism, given):
        return AuthResult(
            success=(given.login.decode(), given.password.decode()) == self._login, handled=False
        )

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refusals:
            return self.refusals[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.held += self.hang
        while self.hang:
            await asyncio.sleep(0.02)
        self.received += [(address, envelope.content) for address in envelope.rcpt_tos]
        return "250 OK"

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()
