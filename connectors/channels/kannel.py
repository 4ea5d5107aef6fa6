"""SMS through Kannel's sendsms interface."""

import logging
import time
from urllib.parse import parse_qsl

from config.delivery import Sms
from connectors.channels.http import Http, refusal
from connectors.channels.message import DeliveryError, Message
from connectors.messages.segments import is_gsm

log = logging.getLogger(__name__)

STATUS_TIMEOUT_S = 1

# The values of %d in a delivery report. The others say only that the message is on its way.
DELIVERED = "1"
FAILURES = {"2": "the phone was not reached", "16": "the SMS centre refused it", "34": "it expired unsent"}
_FINAL_REPORTS = 1 | 2 | 16


class Kannel:
    def __init__(self, settings: Sms) -> None:
        self._settings = settings
        self._http = Http((settings.url or "").removesuffix("/cgi-bin/sendsms"), settings.timeout_s or 10)
        status_url = settings.status_url
        self._status = Http(status_url.get_secret_value(), STATUS_TIMEOUT_S) if status_url else None
        self._trusted_until = 0.0

    def send(self, message: Message) -> None:
        self._check_link()
        settings = self._settings
        query: dict[str, str | int | None] = {
            "username": settings.username,
            "password": settings.password.get_secret_value() if settings.password else None,
            "from": settings.sender,
            "to": message.address,
            "text": message.text,
            "charset": "UTF-8",
            "coding": 0 if is_gsm(message.text) else 2,
            "validity": settings.validity_minutes,
        }
        if message.report_url:
            # Kannel reads every % in the address as one of its own escapes.
            query |= {
                "dlr-mask": _FINAL_REPORTS,
                "dlr-url": message.report_url.replace("%", "%%") + "?status=%d",
            }
        answer = self._http.request("GET", "/cgi-bin/sendsms", params=query)
        # Kannel answers 403 to a number that it has no route for, as it does to a wrong password.
        if answer.status_code == 403 and answer.text.startswith(("Not routable", "Number")):
            raise DeliveryError("Kannel has no route to this number, or bars it", permanent=True)
        if answer.status_code == 503:
            raise DeliveryError("Kannel's queue is full", pause_s=1)
        if answer.status_code >= 300:
            raise refusal(answer)
        # Any web server would answer 200; Kannel says "0: Accepted" or "3: Queued".
        if not answer.text.startswith(("0:", "3:", "Sent")):
            raise DeliveryError("the answer was not Kannel's; check the url", outage=True)

    def close(self) -> None:
        self._http.close()
        if self._status:
            self._status.close()

    def _check_link(self) -> None:
        """Kannel queues a message while it has no way to the phones, and would tell nobody."""
        if self._status is None or time.monotonic() < self._trusted_until:
            return
        try:
            _, listed, links = self._status.request("GET").text.partition("SMSC connections:")
        except DeliveryError:
            listed = links = ""
        if listed and "(online" not in links:
            raise DeliveryError("Kannel's link to the phone network is down", outage=True)
        if not listed:  # a wrong status_url must not stop a warning
            log.warning("%s: status_url does not show Kannel's links; check it", self._settings.title)
        self._trusted_until = time.monotonic() + (1 if listed else 60)


def reply(query: bytes) -> tuple[str, str, str]:
    """The token, sender and text in `token=...&from=%p&coding=%c&text=%b`. The text may be UCS-2."""
    fields = {
        name: value.encode("latin-1")
        for name, value in parse_qsl(query.decode("latin-1"), encoding="latin-1")
    }
    text = fields.get("text", b"").decode("utf-16-be" if fields.get("coding") == b"2" else "utf-8", "replace")
    return fields.get("token", b"").decode("latin-1"), fields.get("from", b"").decode("latin-1"), text
