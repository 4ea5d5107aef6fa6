"""Signs of life for whoever watches the service: systemd, and a heartbeat URL."""

import logging
import os
import socket

import requests
from pydantic import SecretStr

log = logging.getLogger(__name__)


def notify_systemd(message: str) -> None:
    """One datagram of the sd_notify protocol; nothing outside systemd."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as sender:
            try:
                sender.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address)
            except OSError as error:
                log.warning("systemd was not reached: %s", error)


def send_heartbeat(url: SecretStr) -> None:
    try:
        with requests.get(url.get_secret_value(), timeout=10, stream=True) as answer:
            if not answer.ok:
                log.warning("the heartbeat URL answered %d", answer.status_code)
    except requests.RequestException as error:
        # Its text would hold the URL, which is the secret.
        log.warning("the heartbeat URL was not reached: %s", type(error).__name__)
