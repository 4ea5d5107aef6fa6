"""One request to Open-Meteo's ensemble API, bounded in time and size."""

import json
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from datetime import timedelta
from urllib.parse import urljoin, urlsplit

import requests

from config.delivery import is_loopback
from config.open_meteo import OpenMeteo

DAYS = 8  # from last midnight, so at least a week ahead
TIMEOUT_S = 60.0  # for the whole request
MAX_BYTES = 8_000_000  # several times a reply for the most points that a dam may have
MAX_REDIRECTS = 3
_CURES = {
    400: "check `model` and `key` under [open_meteo], and the dam's position",
    401: "give a `key` under [open_meteo]",
    403: "check that the key's plan includes ensembles",
    404: "check `url` under [open_meteo]",
}


class FetchError(Exception):
    """Its text is for operators, and never holds the key."""

    def __init__(self, why: str, *, lasting: bool = False, wait: timedelta | None = None) -> None:
        super().__init__(why)
        self.lasting = lasting  # it will not mend without a change of the settings
        self.wait = wait  # over a rate limit: the least pause that the server asks for


def download(settings: OpenMeteo, points: Sequence[tuple[float, float]]) -> bytes:
    """The body of a successful reply. Raises `FetchError`."""
    body: Future[bytes] = Future()

    def work() -> None:
        try:
            body.set_result(_download(settings, points, time.monotonic() + TIMEOUT_S))
        except Exception as error:
            body.set_exception(error)

    # The time-out of `requests` is for each read, so a server that trickles would hold up every river.
    threading.Thread(target=work, name="open-meteo request", daemon=True).start()
    try:
        return body.result(TIMEOUT_S)
    except (TimeoutError, requests.Timeout):
        raise FetchError(f"there was no whole answer within {TIMEOUT_S:g} s") from None
    except (OSError, ValueError) as error:  # its text may quote the request
        raise FetchError(f"the server was not reached ({type(error).__name__})") from None


def _download(settings: OpenMeteo, points: Sequence[tuple[float, float]], deadline_s: float) -> bytes:
    latitudes, longitudes = (",".join(f"{x:.4f}" for x in each) for each in zip(*points, strict=True))
    url = (
        f"{settings.endpoint}?latitude={latitudes}&longitude={longitudes}&hourly=precipitation"
        f"&models={settings.model}&forecast_days={DAYS}&timeformat=unixtime"
    )
    key = settings.key.get_secret_value() if settings.key else ""
    with requests.Session() as session:
        # A proxy set for the outside world cannot reach a server on this machine.
        session.trust_env = not is_loopback(urlsplit(url).hostname)
        # Or `requests` would read all of a redirect's body, however long, to prepare the next request.
        session.get_redirect_target = lambda resp: None  # type: ignore[method-assign]
        if key:
            session.headers["X-Api-Key"] = key
        for _ in range(MAX_REDIRECTS + 1):
            with session.get(url, timeout=TIMEOUT_S, stream=True, allow_redirects=False) as answer:
                if answer.is_redirect:
                    url = _same_server(url, answer.headers["Location"])
                    continue
                if answer.status_code != 200:
                    raise _refusal(answer, key)
                return _body(answer, deadline_s)
    raise FetchError("the server redirects without end; check `url` under [open_meteo]", lasting=True)


def _same_server(url: str, location: str) -> str:
    """The key, and the dam's position, go only where the site file sends them."""
    target = urljoin(url, location)
    if urlsplit(target)[:2] != urlsplit(url)[:2]:
        raise FetchError(
            f"the server redirects to another, {(urlsplit(target).hostname or '')[:100]!r}, which is not "
            "followed; if you trust that one, give it as `url` under [open_meteo]",
            lasting=True,
        )
    return target


def _body(answer: requests.Response, deadline_s: float) -> bytes:
    body = bytearray()
    for chunk in answer.iter_content(16384):
        body += chunk
        if len(body) > MAX_BYTES:
            raise FetchError(f"the reply is longer than {MAX_BYTES // 10**6} MB")
        if time.monotonic() > deadline_s:
            raise TimeoutError
    return bytes(body)


def _refusal(answer: requests.Response, key: str) -> FetchError:
    status = answer.status_code
    try:
        reason = str(json.loads(next(answer.iter_content(4096), b""))["reason"])
    except (ValueError, LookupError, TypeError, RecursionError, OSError):
        reason = ""
    reason = reason.replace(key, "[key]") if key else reason
    why = f"the server answered {status}" + f" ({reason[:200]!r})" * bool(reason)
    if status == 429:
        asked = answer.headers.get("Retry-After", "")
        wait = timedelta(seconds=min(float(asked), 86400) if asked.isdecimal() else 0)
        return FetchError(f"{why}: too many requests come from this address", wait=wait)
    return FetchError(f"{why}; {_CURES[status]}", lasting=True) if status in _CURES else FetchError(why)
