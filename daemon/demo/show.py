"""The record, published over MQTT against a fast clock."""

import json
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

import config
from config import Site
from config.delivery import Smtp
from config.mqtt import Mqtt
from config.views import Influx, Web
from connectors.files import read_readings
from connectors.store import Store
from daemon.clock import SetClock
from daemon.delivery import acknowledge
from daemon.demo.commentary import Commentary
from daemon.demo.servers import HOST, Servers, loopback_servers
from daemon.river.assessing import timeline
from daemon.river.running import River
from daemon.sites import open_site
from daemon.views.history import History
from daemon.web.server import WebServer
from decision.types.readings import Reading

EXAMPLE = Path(config.__file__).parent / "examples" / "tangjiashan"
PATIENCE_S = 60


class Show:
    def __init__(
        self, river: River, clock: SetClock, servers: Servers, gauges: paho.Client, url: str
    ) -> None:
        self.river, self.url = river, url
        self._clock, self._servers, self._gauges = clock, servers, gauges

    def play(self, record: Sequence[Reading], commentary: Commentary) -> History:
        river, history = self.river, History()
        for now, new in timeline(river.site, record, (), lambda: river.last):
            self._clock.time = now
            for reading in new:
                self._publish(reading)
            step = river.cycle("demo")
            history.add(step)
            commentary.cycle(step.assessment)
            if step.notices:
                river.sender.drain(PATIENCE_S)
                while not self._servers.emails.empty():
                    commentary.email(*self._servers.emails.get())
                self._answer_alarms()
        return history

    def _publish(self, reading: Reading) -> None:
        store, before = self.river.store, self.river.store.read(lambda tx: tx.readings.cursor())
        payload = json.dumps({"time": reading.time.isoformat(), "value": reading.value})
        self._gauges.publish(self.river.site.gauge(reading.gauge).topic or "", payload, qos=1)
        _wait(lambda: store.read(lambda tx: tx.readings.cursor()) > before, "a reading to be stored")

    def _answer_alarms(self) -> None:
        """The duty desk acknowledges, or the demo would be all reminders."""
        river = self.river
        for alarm in river.store.read(lambda tx: tx.alarms.standing()):
            if not alarm.acknowledged:
                by = next(iter(alarm.awaited), "Lake watch")
                river.store.write(acknowledge, river.site, alarm.town, by, self._clock())


def example() -> tuple[Site, list[Reading]]:
    site = open_site(EXAMPLE)
    return site, read_readings(site, EXAMPLE / "readings.csv")


@contextmanager
def stage(site: Site, record: Sequence[Reading], listen: str, influx: Influx | None) -> Iterator[Show]:
    with ExitStack() as stack:
        servers = stack.enter_context(loopback_servers())
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="lakewarden-demo-")))
        site = site.model_copy(
            update={
                "data_dir": folder,
                "mqtt": Mqtt(url=f"mqtt://{HOST}:{servers.mqtt_port}"),
                "smtp": Smtp(url=f"smtp://{HOST}:{servers.smtp_port}", sender="warnings@example.org"),
                "sms": (),
                "webhooks": (),
                "web": Web(listen=listen),
                "influx": influx,
            }
        )
        clock = SetClock(min(reading.time for reading in record))
        # No ensembles: weeks would pass on this clock while one ran, and no two demos would be alike.
        river = River(site, stack.enter_context(Store(folder)), clock)
        page = WebServer(listen, {site.slug: river})
        page.start()
        stack.callback(page.stop)
        river.connect()
        stack.callback(river.stop)
        gauges = paho.Client(CallbackAPIVersion.VERSION2)
        gauges.connect(HOST, servers.mqtt_port)
        gauges.loop_start()
        stack.callback(gauges.loop_stop)
        stack.callback(gauges.disconnect)
        _wait(lambda: bool(river.health().broker_connected) and gauges.is_connected(), "the broker")
        yield Show(river, clock, servers, gauges, page.url)


def _wait(condition: Callable[[], bool], what: str) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"the demo waited in vain for {what}")
        time.sleep(0.002)
