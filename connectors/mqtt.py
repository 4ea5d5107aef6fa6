"""One connection to an MQTT 3.1.1 broker, driven by its owner's thread.

paho's own loop is not used. It waits with select(), which fails once a process has over 1,023 open files,
and it gives no moment between reading a batch of messages and acknowledging them.
"""

import selectors
import socket
import ssl
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, cast

from paho.mqtt.client import Client, ConnectFlags, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from config.mqtt import Mqtt

CONNECT_TIMEOUT_S = 20.0  # a satellite link is slow
BATCH = 1000
BATCH_BYTES = 4_000_000
# The queue of a resumed session has ended after this much quiet, and after a minute in any case.
_BACKLOG_QUIET_S, _BACKLOG_LONGEST_S = 1.0, 60.0


class BrokerError(Exception):
    """There is no connection. If it was `refused`, trying again will not help until a person acts."""

    def __init__(self, text: str, refused: bool = False) -> None:
        super().__init__(text)
        self.refused = refused


@dataclass(slots=True)
class Message:
    topic: str
    payload: bytes
    retained: bool = False  # an old message, sent because we subscribed
    queued: bool = False  # it waited at the broker while we were away
    packet_id: int = 0
    qos: int = 0


class Publication(NamedTuple):
    topic: str
    payload: str
    retain: bool


class Connection:
    """Make a new one after a `BrokerError`. With no `client_id`, the broker keeps no session."""

    def __init__(
        self,
        settings: Mqtt,
        client_id: str | None,
        will: Publication | None = None,
        alarm: socket.socket | None = None,
    ) -> None:
        """A byte on `alarm` ends a wait in `poll`."""
        self.refused_topics: set[str] = set()
        self.unconfirmed: dict[int, Publication] = {}
        self._topics: set[str] = set()
        self._subscribing: dict[int | None, Sequence[str]] = {}
        self._inbox: list[Message] = []
        self._answer: ReasonCode | None = None
        self._resumed = False
        self._opened_s = time.monotonic()
        self._backlog_ends_s = 0.0
        self._client = self._new_client(settings, client_id, will)
        self._socket = cast(socket.socket, self._client.socket())
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._socket, selectors.EVENT_READ)
        try:
            self._await_answer(_hint(settings))
        except BrokerError:
            self.close()
            raise
        if alarm:
            self._selector.register(alarm, selectors.EVENT_READ)

    @property
    def subscribed(self) -> bool:
        return not self._subscribing

    def subscribe(self, topics: Iterable[str]) -> None:
        """To these, and no longer to any others."""
        old, self._topics = self._topics, set(topics)
        self.refused_topics &= self._topics
        if added := sorted(self._topics - old):
            _, packet_id = self._client.subscribe([(topic, 1) for topic in added])
            self._subscribing[packet_id] = added
        if dropped := sorted(old - self._topics):
            self._client.unsubscribe(dropped)

    def publish(self, publication: Publication) -> None:
        topic, payload, retain = publication
        self.unconfirmed[self._client.publish(topic, payload, qos=1, retain=retain).mid] = publication

    def acknowledge(self, messages: Iterable[Message]) -> None:
        for message in messages:
            self._client.ack(message.packet_id, message.qos)

    def poll(self, timeout_s: float) -> list[Message]:
        """Wait for messages, and return all that have come, up to a batch."""
        self._check()
        wanted = selectors.EVENT_READ | (selectors.EVENT_WRITE if self._client.want_write() else 0)
        self._selector.modify(self._socket, wanted)
        # TLS may hold decrypted bytes that the selector cannot see.
        if not self._inbox and not (isinstance(self._socket, ssl.SSLSocket) and self._socket.pending()):
            self._selector.select(timeout_s)
        size = 0
        while len(self._inbox) < BATCH and size < BATCH_BYTES:
            count = len(self._inbox)
            self._client.loop_read()
            if len(self._inbox) == count:
                break
            size += len(self._inbox[-1].payload)
        self._client.loop_write()
        self._client.loop_misc()
        messages, self._inbox = self._inbox, []
        if not messages:
            self._check()
        return messages

    def close(self, politely: bool = False) -> None:
        """Unless it is done `politely`, the broker publishes the will."""
        if politely:
            with suppress(BrokerError):
                deadline_s = time.monotonic() + 2
                while self.unconfirmed and time.monotonic() < deadline_s:
                    self.poll(0.05)
            if not self.unconfirmed:
                self._client.disconnect()
        self._selector.close()
        self._socket.close()

    def _new_client(self, settings: Mqtt, client_id: str | None, will: Publication | None) -> Client:
        client = Client(
            CallbackAPIVersion.VERSION2,
            client_id or "",
            clean_session=client_id is None,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        client.connect_timeout = CONNECT_TIMEOUT_S
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message, client.on_publish = self._on_message, self._on_publish
        if settings.username:
            client.username_pw_set(
                settings.username, settings.password.get_secret_value() if settings.password else None
            )
        if will:
            client.will_set(will.topic, will.payload, qos=1, retain=will.retain)
        if settings.tls:
            client.tls_set_context(tls_context(settings))
        try:
            client.connect(settings.host, settings.port, settings.keepalive_s)
        except ssl.SSLCertVerificationError as error:
            text = f"its certificate is not trusted ({error.verify_message}); check mqtt.url and mqtt.ca_file"
            raise BrokerError(text, refused=True) from None
        except (ssl.SSLError, ConnectionResetError) as error:
            raise BrokerError(f"it broke off ({error}); {_hint(settings)}") from None
        except (OSError, ValueError) as error:
            raise BrokerError(f"it cannot be reached ({error})") from None
        if client.socket() is None:
            raise BrokerError(f"it closed the connection; {_hint(settings)}")
        return client

    def _await_answer(self, hint: str) -> None:
        deadline_s = time.monotonic() + CONNECT_TIMEOUT_S
        while self._answer is None:
            if self._client.socket() is None:
                raise BrokerError(f"it hung up without an answer; {hint}")
            if time.monotonic() > deadline_s:
                raise BrokerError("it does not answer")
            self._selector.select(1)
            self._client.loop_write()
            self._client.loop_read()
        if self._answer.is_failure:
            text = f"it refused the connection ({self._answer}); check mqtt.username and mqtt.password"
            raise BrokerError(text, refused=str(self._answer) != "Server unavailable")

    def _check(self) -> None:
        if self._client.socket() is None:
            raise BrokerError("the connection was lost")

    def _on_connect(
        self, _client: Client, _data: None, flags: ConnectFlags, answer: ReasonCode, _: object
    ) -> None:
        self._answer, self._resumed = answer, flags.session_present

    def _on_subscribe(
        self, _client: Client, _data: None, packet_id: int, answers: list[ReasonCode], _: object
    ) -> None:
        self._resumed = False
        topics = self._subscribing.pop(packet_id, ())
        self.refused_topics |= {
            topic for topic, answer in zip(topics, answers, strict=False) if answer.is_failure
        }

    def _on_publish(self, _client: Client, _data: None, packet_id: int, *_: object) -> None:
        self.unconfirmed.pop(packet_id, None)

    def _on_message(self, _client: Client, _data: None, message: MQTTMessage) -> None:
        # A session's queue starts to arrive before the answer to our subscription, and comes without a pause.
        now_s = message.timestamp
        queued = self._resumed or now_s < self._backlog_ends_s
        if queued:
            self._backlog_ends_s = min(now_s + _BACKLOG_QUIET_S, self._opened_s + _BACKLOG_LONGEST_S)
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = ""
        self._inbox.append(
            Message(topic, bytes(message.payload), bool(message.retain), queued, message.mid, message.qos)
        )


def _hint(settings: Mqtt) -> str:
    """A broker that expected something else hangs up without saying why."""
    if settings.tls:
        return "check that this port offers TLS, and whether it asks for a mqtt.cert_file"
    return "check the port, and whether it wants TLS (mqtts://)"


def tls_context(settings: Mqtt) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
        if settings.cert_file:
            # With no password given, OpenSSL would wait for one to be typed.
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
    except OSError as error:
        text = f"a certificate or key cannot be loaded ({error}); check mqtt.ca_file, cert_file and key_file"
        raise BrokerError(text, refused=True) from None
    return context
