"""E-mail, over a connection that is kept while there is more to send."""

import smtplib
import ssl
from email import policy
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import format_datetime
from functools import lru_cache
from urllib.parse import urlsplit

from config.delivery import Smtp, is_loopback
from connectors.channels.message import DeliveryError, Message, unreachable

_POLICY = policy.SMTP.clone(cte_type="7bit")
_CLOSING = 421
_LOGIN_NEEDED = 530


class Mailer:
    def __init__(self, settings: Smtp, issuer: str) -> None:
        self._settings, self._issuer = settings, issuer
        self._domain = settings.sender.partition("@")[2]
        self._server: smtplib.SMTP | None = None

    def send(self, message: Message) -> None:
        email = (
            f"To: {message.address}\r\nDate: {format_datetime(message.time)}\r\n"
            f"Message-ID: <{message.key}@{self._domain}>\r\n"
        ).encode() + _email(
            self._issuer, self._settings.sender, message.subject, message.text, message.attachment
        )
        try:
            server = self._begin()
            _expect(*server.docmd("RCPT", f"TO:<{message.address}>"))
            _expect(*server.data(email))
        except smtplib.SMTPResponseException as error:
            self.close()
            # The server's words are left out: in answer to a login they may quote it.
            what = "the login" if isinstance(error, smtplib.SMTPAuthenticationError) else "to take mail"
            raise DeliveryError(f"SMTP {error.smtp_code}: the server refused {what}", outage=True) from None
        except smtplib.SMTPNotSupportedError as error:
            self.close()
            raise DeliveryError(str(error), outage=True) from None
        except OSError as error:
            self.close()
            raise unreachable(error) from None
        except DeliveryError:
            self.close()
            raise

    def close(self) -> None:
        if self._server is not None:
            self._server.close()
            self._server = None

    def _begin(self) -> smtplib.SMTP:
        if self._server is not None:
            try:
                if self._server.docmd("MAIL", f"FROM:<{self._settings.sender}>")[0] == 250:
                    return self._server
            except smtplib.SMTPServerDisconnected as error:
                if isinstance(error.__context__, TimeoutError):
                    raise
            # Servers end a connection that has idled or carried its share. Nothing was sent on it.
            self.close()
        server = self._connect()
        code, words = server.mail(self._settings.sender)
        if code != 250:
            raise smtplib.SMTPSenderRefused(code, words, self._settings.sender)
        return server

    def _connect(self) -> smtplib.SMTP:
        settings, url = self._settings, urlsplit(self._settings.url)
        host = url.hostname or ""
        # Our name is given because smtplib would otherwise wait for DNS to find one.
        if url.scheme == "smtps":
            self._server = smtplib.SMTP_SSL(
                host, url.port or 465, self._domain, timeout=settings.timeout_s, context=self._trust()
            )
        else:
            self._server = smtplib.SMTP(host, url.port or 587, self._domain, timeout=settings.timeout_s)
            usual = bool(settings.username or settings.ca_file) or not is_loopback(host)
            if usual if settings.starttls is None else settings.starttls:
                self._server.starttls(context=self._trust())
        self._server.ehlo_or_helo_if_needed()
        if settings.username and settings.password:
            self._server.login(settings.username, settings.password.get_secret_value())
        return self._server

    def _trust(self) -> ssl.SSLContext:
        return ssl.create_default_context(cafile=self._settings.ca_file)


def _expect(code: int, words: bytes) -> None:
    if not 200 <= code < 300:
        text = f"SMTP {code}: {' '.join(words.decode(errors='replace').split())[:200]}"
        outage = code in (_CLOSING, _LOGIN_NEEDED)
        raise DeliveryError(text, permanent=code >= 500 and not outage, outage=outage)


@lru_cache(maxsize=16)
def _email(issuer: str, sender: str, subject: str, text: str, attachment: str | None) -> bytes:
    """All that a town's e-mails share. Building it costs more than sending it."""
    email = EmailMessage(_POLICY)
    mailbox, _, domain = sender.partition("@")
    email["From"] = Address(" ".join(issuer.split()), mailbox, domain)
    email["Subject"] = " ".join(subject.split())
    email["Auto-Submitted"] = "auto-generated"
    email.set_content(text)
    if attachment is not None:
        email.add_attachment(attachment, subtype="html", filename="situation-report.html")
    return email.as_bytes()
