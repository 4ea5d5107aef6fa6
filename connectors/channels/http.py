"""HTTP for the channels that use it."""

import logging
from typing import Any
from urllib.parse import urlsplit

import requests

from config.delivery import is_loopback
from connectors.channels.message import DeliveryError, unreachable

# urllib3 logs whole URLs, and Kannel's holds its password.
logging.getLogger("urllib3").setLevel(logging.CRITICAL)

LONGEST_PAUSE_S = 60


class Http:
    def __init__(self, url: str, timeout_s: float) -> None:
        self._url, self._timeout_s = url, timeout_s
        self._session = requests.Session()
        # A proxy set for the outside world cannot reach a gateway on this machine.
        self._session.trust_env = not is_loopback(urlsplit(url).hostname)

    def request(self, method: str, path: str = "", **options: Any) -> requests.Response:
        """The answer, whatever its status."""
        try:
            return self._session.request(
                method, self._url + path, timeout=self._timeout_s, allow_redirects=False, **options
            )
        except requests.RequestException as error:
            raise unreachable(error) from None

    def close(self) -> None:
        self._session.close()


def refusal(answer: requests.Response, detail: str = "") -> DeliveryError:
    """What an answer that is no success means."""
    status = answer.status_code
    if status == 429:
        asked = answer.headers.get("Retry-After", "")
        pause_s = min(max(float(asked), 1), LONGEST_PAUSE_S) if asked.isdecimal() else 1
        return DeliveryError("HTTP 429: too many requests", pause_s=pause_s)
    if status in (401, 403):
        return DeliveryError(f"HTTP {status}: the login was refused", outage=True)
    of_this_message = 400 <= status < 500 and status not in (404, 405, 407, 408)
    return DeliveryError(f"HTTP {status}{detail}", permanent=of_this_message, outage=not of_this_message)
