"""One site's persistent session: read, commit, and only then acknowledge; reconnect for ever."""

import logging
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from config import Site
from config.mqtt import Mqtt
from connectors.mqtt import BrokerError, Connection, Message, Publication
from connectors.payloads.decoder import Decoder
from connectors.store import Store
from daemon.clock import Clock
from daemon.intake.batches import FAULTS_KEY, Batch, RateLimit
from daemon.intake.faults import MessageFaults
from decision.types.notices import Trouble
from decision.types.readings import Quality, Reading
from decision.types.reports import Report

log = logging.getLogger(__name__)

AWAY_AFTER = timedelta(minutes=1)
FIRST_RETRY_S, LAST_RETRY_S = 0.25, 10.0
STORE_RETRY_S = 1.0
MOST_PENDING = 200_000  # while the store fails; the broker keeps the rest
# This many lost connections within the span mean a bad link, or a second service with our client id.
UNSTEADY_DROPS, UNSTEADY_WITHIN_S = 5, 600.0


class Intake:
    """Any thread may call its methods. `on_stored` is called from its own, after each commit."""

    def __init__(
        self,
        site: Site,
        store: Store,
        clock: Clock,
        on_stored: Callable[[Sequence[Reading], Sequence[Report]], None],
    ) -> None:
        self.connected = False  # and subscribed
        self._site, self._store, self._clock, self._on_stored = site, store, clock, on_stored
        self._status = "online"
        self._retained: dict[str, Publication] = {}
        self._outgoing: deque[Publication] = deque(maxlen=10_000)
        self._faults = MessageFaults(store.read(lambda tx: tx.values.get(FAULTS_KEY)))
        self._batch, self._rate = Batch(), RateLimit()
        self._early: list[Reading] = []
        self._away_since: datetime | None = None
        self._broker_error: BrokerError | None = None
        self._store_error = ""
        self._refused_topics: tuple[str, ...] = ()
        self._drops_s: deque[float] = deque(maxlen=UNSTEADY_DROPS)
        self._stopping, self._reconfigured = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"intake-{site.slug}", daemon=True)
        self._wake_writer: socket.socket | None = None

    def start(self) -> None:
        self._away_since = self._clock()
        self._wake_reader, self._wake_writer = socket.socketpair()
        self._wake_reader.setblocking(False)
        self._wake_writer.setblocking(False)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._reconfigured.set()
        self._wake()
        if self._thread.is_alive():
            # A thread that is still trying to connect holds nothing, and is not worth waiting for.
            self._thread.join(10 if self.connected else 1)

    def reconfigure(self, site: Site) -> None:
        if self._site.mqtt is None:
            self._away_since = self._clock()
        self._site = site
        self._reconfigured.set()
        self._wake()

    def publish(self, topic: str, payload: str, retain: bool) -> None:
        """At QoS 1, as soon as there is a connection. A retained one is sent again after each reconnect."""
        publication = Publication(topic, payload, retain)
        if retain:
            self._retained[topic] = publication
        else:
            self._outgoing.append(publication)
        self._wake()

    def set_healthy(self, healthy: bool) -> None:
        status = "online" if healthy else "stalled"
        if status != self._status:
            self._status = status
            self._wake()

    def troubles(self) -> tuple[Trouble, ...]:
        now, site = self._clock(), self._site
        if site.mqtt is None:
            return ()
        return (
            *self._link_troubles(site.slug, f"The MQTT broker {site.mqtt.url}", now),
            *self._faults.standing(now),
        )

    def _link_troubles(self, slug: str, broker: str, now: datetime) -> Iterator[Trouble]:
        error, away_since, drops_s = self._broker_error, self._away_since, list(self._drops_s)
        if error and error.refused:
            yield Trouble("broker_refused", slug, f"{broker} brings no readings: {error}.", urgent=True)
        elif away_since and now - away_since > AWAY_AFTER:
            text = f"{broker} brings no readings: {error or 'it does not answer'}. Check it and the network."
            yield Trouble("broker_away", slug, text, urgent=True)
        if (
            len(drops_s) == UNSTEADY_DROPS
            and drops_s[-1] - drops_s[0] < UNSTEADY_WITHIN_S > time.monotonic() - drops_s[-1]
        ):
            text = (
                f"{broker} keeps dropping the connection."
                " Check the link, and that no other service has this mqtt.client_id."
            )
            yield Trouble("broker_unsteady", slug, text)
        if self._refused_topics:
            topics = ", ".join(self._refused_topics)
            text = f"{broker} refuses a subscription to {topics}. Check its access list."
            yield Trouble("subscription_refused", slug, text, urgent=True)
        if self._store_error:
            text = f"Readings arrive but cannot be stored ({self._store_error}). They wait; check the disk."
            yield Trouble("readings_not_stored", slug, text, urgent=True)

    def _wake(self) -> None:
        if self._wake_writer:
            with suppress(OSError):  # it has been woken already, or the thread has ended
                self._wake_writer.send(b"!")

    def _run(self) -> None:
        retry_s = FIRST_RETRY_S
        while not self._stopping.is_set():
            site, began_s = self._site, time.monotonic()
            try:
                if site.mqtt:
                    self._hold_connection(site, site.mqtt)
                    continue
            except Exception as error:  # nothing may end this thread
                self._note_failure(error)
            retry_s = FIRST_RETRY_S if time.monotonic() - began_s > 60 else min(2 * retry_s, LAST_RETRY_S)
            self._reconfigured.wait(retry_s if site.mqtt else None)
            self._reconfigured.clear()
            self._commit(None)
        self._wake_reader.close()
        if self._wake_writer:
            self._wake_writer.close()

    def _note_failure(self, error: Exception) -> None:
        known = error if isinstance(error, BrokerError) else BrokerError(f"the connection failed ({error!r})")
        if str(known) != str(self._broker_error):
            log.warning("MQTT broker of %s: %s", self._site.name, known, exc_info=known is not error)
        self._broker_error = known

    def _hold_connection(self, site: Site, settings: Mqtt) -> None:
        """Returns when it is time to stop, or to connect with other settings."""
        offline = Publication(f"{settings.prefix}/{site.slug}/service", "offline", True)
        link = Connection(
            settings, settings.client_id or f"lakewarden-{site.slug}", offline, self._wake_reader
        )
        politely = False
        try:
            self._serve(link, site, settings, offline.topic)
            link.publish(offline)
            politely = True
        except BrokerError:
            self._drops_s.append(time.monotonic())
            raise
        finally:
            link.close(politely)
            self.connected, self._away_since = False, self._away_since or self._clock()
            self._batch.unacknowledged.clear()  # their numbers meant something on that connection only
            self._outgoing.extendleft(each for each in reversed(link.unconfirmed.values()) if not each.retain)

    def _serve(self, link: Connection, site: Site, settings: Mqtt, status_topic: str) -> None:
        decoder, slug, commit_after_s = Decoder(site), site.slug, 0.0
        sent: dict[str, Publication] = {}
        link.subscribe(decoder.topics)
        while True:
            with suppress(BlockingIOError):
                self._wake_reader.recv(65536)
            self._send(link, Publication(status_topic, self._status, True), sent)
            if self._stopping.is_set() or (self._site.mqtt, self._site.slug) != (settings, slug):
                return
            if self._site is not site:
                site = self._site
                decoder = Decoder(site)
                link.subscribe(decoder.topics)
            if len(self._batch) < MOST_PENDING:
                messages = link.poll(
                    STORE_RETRY_S if self._batch or self._early else settings.keepalive_s / 4
                )
                self._read(messages, decoder, sent, settings.max_messages_per_h)
            else:
                self._stopping.wait(STORE_RETRY_S)
            if time.monotonic() >= commit_after_s and not self._commit(link):
                commit_after_s = time.monotonic() + STORE_RETRY_S
            if link.subscribed:
                self._refused_topics = tuple(sorted(link.refused_topics))
                self._away_since, self._broker_error, self.connected = None, None, True

    def _send(self, link: Connection, status: Publication, sent: dict[str, Publication]) -> None:
        due = [each for each in (status, *list(self._retained.values())) if sent.get(each.topic) != each]
        due += [self._outgoing.popleft() for _ in range(len(self._outgoing))]
        for publication in due:
            sent[publication.topic] = publication
            try:
                link.publish(publication)
            except ValueError as error:
                log.error("Cannot publish on %r: %s", publication.topic, error)

    def _read(
        self, messages: Sequence[Message], decoder: Decoder, sent: dict[str, Publication], per_hour: int
    ) -> None:
        now = self._clock()
        for message in messages:
            limited = not self._rate.allows(message.topic, per_hour)
            refusal = f"the topic is over mqtt.max_messages_per_h, {per_hour:,}" if limited else ""
            # A gauge's wildcard may bring our own messages back.
            outcomes = [] if message.topic in sent else decoder.decode(message, now, refusal)
            for outcome in outcomes:
                self._faults.note(message.topic, outcome, limited, now)
            if limited:
                message.payload = b""  # so that they are counted as one
            self._batch.add(message, outcomes, now)

    def _commit(self, link: Connection | None) -> bool:
        """False if the store failed. The batch is then kept, and the broker keeps its messages too."""
        batch, reports = self._batch, list[Report]()
        if batch.readings or batch.reports or batch.rejects:
            try:
                reports = self._store.write(batch.save, self._faults.saved())
            except Exception as error:
                if not self._store_error:
                    log.error("Readings of %s cannot be stored: %s", self._site.name, error)
                self._store_error = str(error) or type(error).__name__
                return False
        self._batch, self._store_error = Batch(), ""
        if link:
            link.acknowledge(batch.unacknowledged)
        self._announce(batch.readings, reports)
        return True

    def _announce(self, readings: Sequence[Reading], reports: Sequence[Report]) -> None:
        """A cycle cannot see a reading from a slightly fast clock yet, so it is announced again when due."""
        now = self._clock()
        due = [each for each in self._early if each.time <= now]
        self._early = [
            each for each in (*self._early, *readings) if each.time > now and each.quality < Quality.BAD
        ]
        if due or readings or reports:
            try:
                self._on_stored([*due, *readings], reports)
            except Exception:
                log.exception("Stored readings of %s could not be announced", self._site.name)
