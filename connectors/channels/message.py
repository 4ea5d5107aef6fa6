"""What every channel is given, and how it fails."""

import os
import ssl
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol, runtime_checkable


@dataclass(frozen=True)
class Message:
    key: str  # the same at every try, so that a receiver can drop a repeat
    time: datetime
    address: str
    subject: str
    text: str
    report_url: str | None = None  # where an SMS provider sends its delivery report
    attachment: str | None = None  # HTML
    facts: Mapping[str, object] = field(default_factory=dict)  # for a webhook


class DeliveryError(Exception):
    """A send failed. The text is logged and stored, so it never holds a URL or a secret."""

    def __init__(
        self, text: str, *, permanent: bool = False, outage: bool = False, pause_s: float = 0
    ) -> None:
        super().__init__(text)
        self.permanent = permanent  # this provider will not take this message
        self.outage = outage  # the provider is at fault, whatever the message
        self.pause_s = pause_s  # the provider asks us to slow down


class Channel(Protocol):
    """One connection, used by one thread."""

    def send(self, message: Message) -> str | None:
        """Returns once the provider has the message, with its id if it can be asked about later."""

    def close(self) -> None: ...


@runtime_checkable
class HasStatus(Protocol):
    """A channel that can be asked what became of a message."""

    def status(self, receipt: str) -> str: ...


@runtime_checkable
class HasInbox(Protocol):
    """A channel whose replies must be fetched."""

    def replies(self) -> Iterator[tuple[str, str]]:
        """The sender and text of each, once."""


def unreachable(error: BaseException) -> DeliveryError:
    """Name a network fault by its kind alone: libraries put the whole URL into their own text."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return DeliveryError(f"its certificate is not trusted: {cause.verify_message}", outage=True)
        if isinstance(cause, ssl.SSLError):
            return DeliveryError(f"TLS failed: {cause.reason}", outage=True)
        if isinstance(cause, TimeoutError):
            return DeliveryError("no answer in time", outage=True)
        if isinstance(cause, OSError) and isinstance(cause.errno, int):
            text = os.strerror(cause.errno) if cause.errno > 0 else "its host name cannot be looked up"
            return DeliveryError(text, outage=True)
        cause = cause.__cause__ or cause.__context__
    return DeliveryError(f"the connection failed ({type(error).__name__})", outage=True)
