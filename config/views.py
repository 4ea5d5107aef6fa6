"""Where people look: the status page and InfluxDB."""

from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr, model_validator

from config.fields import Name, Secret, Section

SHORTEST_TOKEN = 16


def split_listen(listen: str) -> tuple[str, int]:
    host, _, port = listen.rpartition(":")
    bare = host.removeprefix("[").removesuffix("]")
    if not bare or "/" in bare or (":" in bare and bare == host) or not port.isdecimal() or int(port) > 65535:
        raise ValueError('write an address and a port, such as "127.0.0.1:8400" or "[::1]:8400"')
    return bare, int(port)


def _listen(listen: str) -> str:
    split_listen(listen)
    return listen


def _base_url(url: str) -> str:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or parts.query or parts.fragment or any(char.isspace() for char in url):
        raise ValueError('write an address such as "https://example.org:8443", with no query')
    if "@" in parts.netloc:
        raise ValueError("leave the user and password out of the address, which appears in logs")
    return url.rstrip("/")


def _token(token: SecretStr) -> SecretStr:
    text = token.get_secret_value()
    if len(text) < SHORTEST_TOKEN or not all("!" <= char <= "~" for char in text):
        raise ValueError(
            f"use at least {SHORTEST_TOKEN} ASCII characters without spaces; `openssl rand -hex 16` makes one"
        )
    return token


BaseUrl = Annotated[str, AfterValidator(_base_url)]


class Web(Section):
    listen: Annotated[str, AfterValidator(_listen)] = "127.0.0.1:8400"
    """Address and port of the status page. Rivers in one service that give the same share one page."""
    token: Annotated[Secret, AfterValidator(_token)] | None = None
    """Needed for every action and every contact detail. Without it the page is read-only."""
    public_url: BaseUrl | None = None
    """The address at which others reach the page, for links and for SMS providers' callbacks."""


class Influx(Section):
    url: BaseUrl
    """The server, such as `http://127.0.0.1:8086`."""
    database: Name = "lakewarden"
    """For the 1.x write interface. It is created if it is missing and the user may do so."""
    username: Name | None = None
    """For the 1.x write interface."""
    password: Secret | None = None
    """For the 1.x write interface."""
    bucket: Name | None = None
    """Giving a bucket chooses the 2.x write interface."""
    org: Name | None = None
    """For the 2.x write interface."""
    token: Secret | None = None
    """For the 2.x write interface."""
    timeout_s: float = Field(default=20, gt=0, le=300)
    """How long to wait for one request."""

    @model_validator(mode="after")
    def _one_interface(self) -> Self:
        old = self.username or self.password or self.database != type(self).model_fields["database"].default
        if old and (self.bucket or self.org or self.token):
            raise ValueError(
                "give either database, username and password (1.x), or bucket, org and token (2.x)"
            )
        if (self.org or self.token) and not self.bucket:
            raise ValueError("org and token belong to the 2.x interface; give the bucket too")
        if (self.username is None) != (self.password is None):
            raise ValueError("give both username and password, or neither")
        return self
