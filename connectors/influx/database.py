"""Writing to InfluxDB through its 1.x or 2.x interface, one synchronous request at a time."""

import json
import logging
from collections.abc import Sequence
from http import HTTPStatus
from typing import Any

from urllib3.exceptions import HTTPError

from config.views import Influx

log = logging.getLogger(__name__)

LINES_PER_REQUEST = 5000  # InfluxData's advice


class InfluxError(Exception):
    """The request may not have been stored. Sending the same points again is safe."""

    def __init__(self, text: str, status: int | None = None) -> None:
        super().__init__(text)
        self.status = status


class Database:
    def __init__(self, settings: Influx) -> None:
        from influxdb_client import InfluxDBClient  # slow to load, and most sites have no InfluxDB

        self.settings = settings
        secret = settings.token or settings.password
        self._secret = secret.get_secret_value() if secret else None
        self._client = InfluxDBClient(
            settings.url,
            token=f"{settings.username}:{self._secret}" if settings.username else self._secret,
            auth_basic=bool(settings.username),
            timeout=round(settings.timeout_s * 1000),
            enable_gzip=True,
        )

    def write(self, lines: Sequence[str]) -> None:
        """Store line protocol with times in nanoseconds."""
        if self.settings.bucket:
            path, query = "/api/v2/write", {"bucket": self.settings.bucket, "org": self.settings.org}
        else:
            path, query = "/write", {"db": self.settings.database}
        for first in range(0, len(lines), LINES_PER_REQUEST):
            try:
                self._request(path, query, "\n".join(lines[first : first + LINES_PER_REQUEST]), stored=True)
            except InfluxError as error:
                # The rest were stored. The refused ones, such as those older than the retention
                # policy, would be refused for ever and hold up everything behind them.
                if error.status not in (400, 422) or "partial write" not in str(error):
                    raise
                log.warning("InfluxDB at %s left out some points: %s", self.settings.url, error)

    def create(self) -> None:
        """Make the 1.x database, if it is missing and we may. If we may not, the next write says so."""
        if not self.settings.bucket:
            name = self.settings.database.replace("\\", "\\\\").replace('"', '\\"')
            self.ask(f'CREATE DATABASE "{name}"')

    def ask(self, statement: str, **values: str) -> dict[str, Any] | None:
        """The first row of an InfluxQL answer, or {} for no rows. None if the server will not say."""
        query = {"db": self.settings.bucket or self.settings.database, "q": statement}
        try:
            answer = self._request("/query", query | {"params": json.dumps(values)}, "")
        except InfluxError as error:
            if error.status is None or error.status >= 500:
                raise
            return None
        try:
            result = json.loads(answer)["results"][0]
            if "error" in result:
                return {} if "database not found" in result["error"] else None
            if "series" not in result:
                return {}
            return dict(zip(result["series"][0]["columns"], result["series"][0]["values"][0], strict=True))
        except (ValueError, LookupError, TypeError):
            return None

    def close(self) -> None:
        self._client.close()

    def _request(self, path: str, query: dict[str, Any], body: str, stored: bool = False) -> bytes:
        from influxdb_client.rest import ApiException

        # The client's write API knows only 2.x, and its batching mode drops what fails.
        try:
            response = self._client.api_client.call_api(
                path,
                "POST",
                query_params=[(key, value) for key, value in query.items() if value],
                header_params={"Content-Type": "text/plain; charset=utf-8"},
                body=body.encode(errors="replace") or b"\n",
                _preload_content=False,
                _return_http_data_only=True,
            )
            # A captive portal, or any web page at a mistyped address, answers 200 and stores nothing.
            if stored and response.status != HTTPStatus.NO_CONTENT:
                raise InfluxError(f"it answered {response.status}, which InfluxDB does not", response.status)
            return bytes(response.data)
        except ApiException as error:
            answer = error.body.decode(errors="replace") if error.body else str(error.reason)
            if self._secret:
                answer = answer.replace(self._secret, "***")
            text = f"it answered {error.status} {' '.join(answer.split())[:200]}"
            raise InfluxError(text, error.status or None) from None
        except (HTTPError, OSError, ValueError) as error:
            raise InfluxError(f"it cannot be reached ({type(error).__name__})") from None
