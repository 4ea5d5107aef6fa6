"""Mosquitto with the settings that we ship, and a client that plays the gauges."""

import getpass
import subprocess
from contextlib import contextmanager

import paho.mqtt.client as paho

from tests.servers.process import WAIT_S, Process, free_port, program, until
from tests.sites import ROOT

SETTINGS = ROOT / "deploy" / "mosquitto" / "durable.conf"


class Mosquitto(Process):
    """`with Mosquitto(folder) as broker:`. `users` maps names to passwords; `tls` comes from trustme."""

    def __init__(self, folder, users=None, tls=None, extra=""):
        command = program("mosquitto", "mosquitto")
        folder.mkdir(parents=True, exist_ok=True)
        port = free_port()
        lines = [
            SETTINGS.read_text(),
            f"user {getpass.getuser()}",  # as root, it would become a user who cannot reach `folder`
            f"persistence_location {folder}/",
            f"listener {port} 127.0.0.1",
            f"allow_anonymous {'false' if users else 'true'}",
            extra,
        ]
        if users:
            passwords = folder / "passwords"
            passwords.write_text("".join(f"{name}:{password}\n" for name, password in users.items()))
            hashing = [program("mosquitto_passwd", "mosquitto"), "-U", passwords]
            subprocess.run(hashing, check=True, timeout=WAIT_S)
            lines.append(f"password_file {passwords}")
        if tls:
            tls.private_key_and_cert_chain_pem.write_to_path(folder / "server.pem")
            lines += [f"certfile {folder}/server.pem", f"keyfile {folder}/server.pem"]
        (folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        super().__init__([command, "-c", folder / "mosquitto.conf"], folder / "mosquitto.log", port)
        self.url = f"{'mqtts' if tls else 'mqtt'}://127.0.0.1:{port}"

    @contextmanager
    def client(self, username=None, password=None, ca_file=None):
        client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.username_pw_set(username, password)
        client.max_inflight_messages_set(1000)
        if ca_file:
            client.tls_set(str(ca_file))
        client.connect("127.0.0.1", self.port)
        client.loop_start()
        try:
            until(client.is_connected, "the test's client to connect")
            yield client
        finally:
            client.disconnect()
            client.loop_stop()

    def publish(self, topic, *payloads, retain=False, **login):
        """Returns when the broker has them all."""
        with self.client(**login) as client:
            sent = [client.publish(topic, payload, qos=1, retain=retain) for payload in payloads]
            until(lambda: all(each.is_published() for each in sent), "the broker to take the messages")

    @contextmanager
    def watch(self, topic, **login):
        """A list that grows by (topic, text) with each message."""
        seen, ready = [], []
        with self.client(**login) as client:
            client.on_message = lambda _c, _u, message: seen.append((message.topic, message.payload.decode()))
            client.on_subscribe = lambda *_: ready.append(True)
            client.subscribe(topic, qos=1)
            until(lambda: ready, "the subscription")
            yield seen
