"""The channels that carry messages, and how insistently they are used."""

import base64
import binascii
import ipaddress
import re
import ssl
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import SplitResult, urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, ValidationInfo, model_validator

from config.fields import Id, Name, Secret, Section, SitePath, origin
from config.subscribers import Email, Language

MAX_TEMPLATE_BYTES = 1_000_000


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def _split(url: str, schemes: tuple[str, ...], example: str) -> SplitResult:
    try:
        parts = urlsplit(url)
        if parts.scheme in schemes and parts.hostname and parts.port != 0 and not re.search(r"\s", url):
            return parts
    except ValueError:
        pass
    raise ValueError(f"write the url like {example}")


def _server(schemes: tuple[str, ...], example: str) -> AfterValidator:
    def check(url: str) -> str:
        parts = _split(url, schemes, example)
        if parts.username or parts.password or parts.query:
            raise ValueError(f"write it like {example}; the username and password have keys of their own")
        return url.rstrip("/")

    return AfterValidator(check)


def _reply_token(token: SecretStr) -> SecretStr:
    # It stands in a URL in Kannel's settings, where other characters would need escapes.
    if not re.fullmatch(r"[\w-]{16,}", token.get_secret_value(), re.ASCII):
        raise ValueError("use at least 16 letters, digits, '-' or '_'; `openssl rand -hex 16` makes one")
    return token


def _status_url(url: SecretStr) -> SecretStr:
    example = "http://127.0.0.1:13000/status.txt"
    if not _split(url.get_secret_value(), ("http", "https"), example).path.endswith("/status.txt"):
        raise ValueError(f"write the url like {example}")
    return url


def _certificates(path: Path) -> Path:
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
    except OSError:
        raise ValueError(f"cannot read certificates from {path}; it must be a PEM file") from None
    return path


def _templates(folder: object, info: ValidationInfo) -> object:
    if not isinstance(folder, str):
        return folder
    path = origin(info).folder / Path(folder).expanduser()
    files = [file for file in sorted(path.glob("*/*.[tT][xX][tT]")) if not file.name.startswith(".")]
    if not files:
        raise ValueError(f"{path} holds no templates; they are named like en/warning.txt")
    return [(f"{file.parent.name.replace('_', '-')}/{file.name}".lower(), _template(file)) for file in files]


def _template(file: Path) -> str:
    try:
        if file.stat().st_size > MAX_TEMPLATE_BYTES:
            raise ValueError(f"{file} is larger than {MAX_TEMPLATE_BYTES} bytes; shorten it")
        raw = file.read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except (OSError, UnicodeError):
        raise ValueError(f"cannot read {file}; save it as UTF-8 text that this user may read") from None
    # What an editor leaves unseen costs SMS segments, and makes a line that holds a tag print blank.
    lines = (re.sub(r"[\x00-\x08\x0e-\x1f]", "", line).replace("\u00a0", " ") for line in text.splitlines())
    return "\n".join(line.rstrip() for line in lines)


Rate = Annotated[float, Field(ge=0.001, le=100_000)]
Timeout = Annotated[float, Field(gt=0, le=600)]
Connections = Annotated[int, Field(ge=1, le=64)]


class Smtp(Section):
    url: Annotated[str, _server(("smtp", "smtps"), "smtp://mail.example.org:587 or smtps://mail.example.org")]
    """`smtp://host:port` (STARTTLS; port 587 if left out) or `smtps://host:port` (TLS; 465)."""
    sender: Email
    """The address that mail comes from."""
    username: Name | None = None
    """The login, if the server wants one."""
    password: Secret | None = None
    """Its password."""
    starttls: bool | None = None
    """Insist on STARTTLS. On, except for a server on this machine with no `username` or `ca_file`."""
    ca_file: Annotated[SitePath, AfterValidator(_certificates)] | None = None
    """Certificates to trust in place of the system's."""
    connections: Connections = 4
    """Messages in flight at once."""
    rate_per_s: Rate | None = None
    """Most messages a second; without it, no limit."""
    timeout_s: Timeout = 20
    """How long to wait for an answer."""

    @model_validator(mode="after")
    def _login(self) -> Self:
        if (self.username is None) != (self.password is None):
            raise ValueError("give both username and password, or neither")
        if self.password and not f"{self.username}{self.password.get_secret_value()}".isascii():
            raise ValueError("the username and password must be ASCII; choose others on the mail server")
        parts = urlsplit(self.url)
        in_clear = self.starttls is False and parts.scheme == "smtp" and not is_loopback(parts.hostname)
        if self.password and in_clear:
            raise ValueError("the password would cross the network in clear; remove starttls = false")
        return self


# For each provider: the keys that it needs, and those that it may have beside the common ones.
_SMS_KEYS = {
    "kannel": (
        {"url", "username", "password"},
        {"sender", "reply_token", "status_url", "connections", "validity_minutes"},
    ),
    "twilio": ({"username", "password", "sender"}, {"url", "connections", "validity_minutes"}),
    "gammu": ({"spool_dir"}, set[str]()),
}


class Sms(Section):
    provider: Literal["kannel", "twilio", "gammu"]
    """The kind of gateway."""
    id: Id | None = None
    """Name in logs and counts; needed only to tell two of a kind apart."""
    url: Annotated[str, _server(("http", "https"), "http://127.0.0.1:13013")] | None = None
    """Kannel's sendsms address. For Twilio, only to replace `https://api.twilio.com`."""
    username: Name | None = None
    """Kannel's sendsms user, or Twilio's account SID."""
    password: Secret | None = None
    """That user's password, or Twilio's auth token."""
    sender: Name | None = None
    """The number that messages come from; for Twilio also a messaging service's SID."""
    reply_token: Annotated[Secret, AfterValidator(_reply_token)] | None = None
    """Kannel must quote this when it passes on a reply; without it, its replies are refused."""
    status_url: Annotated[Secret, AfterValidator(_status_url)] | None = None
    """Kannel's status page, such as `http://127.0.0.1:13000/status.txt`. It shows a link that is down."""
    spool_dir: SitePath | None = None
    """The folder that holds gammu-smsd's `inbox`, `outbox`, `sent` and `error`."""
    rate_per_s: Rate | None = None
    """Most SMS segments a second; without it, no limit."""
    connections: Connections = 4
    """Messages in flight at once."""
    timeout_s: Timeout | None = None
    """How long to wait for an answer; without it 10, or 120 for a modem."""
    validity_minutes: int = Field(default=60, ge=1, le=600)
    """How long the provider may hold a message before it gives up."""

    @property
    def title(self) -> str:
        return self.id or self.provider

    @model_validator(mode="after")
    def _keys_of_provider(self) -> Self:
        needed, allowed = _SMS_KEYS[self.provider]
        given = {key for key, field in Sms.model_fields.items() if getattr(self, key) != field.default}
        if missing := needed - given:
            raise ValueError(f"{self.provider} also needs: {', '.join(sorted(missing))}")
        if unused := given - needed - allowed - {"provider", "id", "rate_per_s", "timeout_s"}:
            raise ValueError(f"{self.provider} does not use {', '.join(sorted(unused))}; remove it")
        return self


class Webhook(Section):
    url: Secret
    """Where to post, or an Apprise URL."""
    id: Id = "webhook"
    """Name in logs and counts; needed only to tell two apart."""
    format: Literal["json", "apprise"] = "json"
    """Signed JSON, or a chat message through Apprise (install `lakewarden[apprise]`)."""
    secret: Secret | None = None
    """The key that JSON is signed with."""
    towns: tuple[Id, ...] = ()
    """The towns that it hears of; without it, all."""
    language: Language | None = None
    """Language of the text; without it, `alerting.language`."""
    rate_per_s: Rate | None = None
    """Most messages a second; without it, no limit."""
    timeout_s: Timeout = 10
    """How long to wait for an answer."""

    @property
    def key(self) -> bytes:
        """Standard Webhooks writes a key as `whsec_` and base64; any other text is taken as it is."""
        text = self.secret.get_secret_value() if self.secret else ""
        if not text.startswith("whsec_"):
            return text.encode()
        try:
            return base64.b64decode(text.removeprefix("whsec_") + "==")
        except binascii.Error:
            raise ValueError("a secret that starts with whsec_ must go on in base64") from None

    @model_validator(mode="after")
    def _signed(self) -> Self:
        if self.format == "json":
            _split(self.url.get_secret_value(), ("http", "https"), "https://example.org/hook")
            if not self.key:
                raise ValueError("give a secret, so that the receiver can tell that a warning is ours")
        return self


class Alerting(Section):
    language: Language = "en"
    """Language of subscribers who name none: `en`, `zh`, or a folder of your templates."""
    templates: Annotated[
        tuple[tuple[str, str], ...], BeforeValidator(_templates, json_schema_input_type=str)
    ] = ()
    """A folder of your own templates, named like `en/warning.txt`; read when the site is loaded."""
    repeat_minutes: float = Field(default=15, ge=0.01, le=1440)
    """A warning or emergency that nobody has acknowledged is repeated, and escalated, this often."""
    watch_repeat_minutes: float = Field(default=120, ge=0.01, le=10_080)
    """The same for a watch."""
    repeats: int = Field(default=4, ge=0, le=1000)
    """How many times; more if that is needed to reach the last `escalation_step`."""
