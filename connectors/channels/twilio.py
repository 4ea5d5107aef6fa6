"""SMS through Twilio's Messages resource."""

import base64
import hmac
import re
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlsplit

from config.delivery import Sms
from connectors.channels.http import Http, refusal
from connectors.channels.message import DeliveryError, Message

DELIVERED = ("delivered", "read")
FAILED = ("undelivered", "failed", "canceled")


class Twilio:
    def __init__(self, settings: Sms) -> None:
        self._settings = settings
        account = f"{settings.url or 'https://api.twilio.com'}/2010-04-01/Accounts/{settings.username}"
        self._http = Http(account, settings.timeout_s or 10)
        self._login = (settings.username, settings.password.get_secret_value() if settings.password else "")

    def send(self, message: Message) -> str:
        sender = self._settings.sender or ""
        form = {
            "To": message.address,
            "MessagingServiceSid" if re.fullmatch("MG[0-9a-fA-F]{32}", sender) else "From": sender,
            "Body": message.text,
            "ValidityPeriod": self._settings.validity_minutes * 60,
            "StatusCallback": message.report_url,
        }
        sid = self._call("POST", "/Messages.json", data=form).get("sid")
        if not isinstance(sid, str) or not sid.isalnum():
            raise DeliveryError("the answer was not Twilio's; check the url", outage=True)
        return sid

    def status(self, receipt: str) -> str:
        return str(self._call("GET", f"/Messages/{receipt}.json").get("status"))

    def close(self) -> None:
        self._http.close()

    def _call(self, method: str, path: str, **options: Any) -> dict[str, Any]:
        answer = self._http.request(method, path, auth=self._login, **options)
        try:
            document = dict(answer.json())
        except (ValueError, TypeError):
            document = {}
        if answer.status_code >= 300:
            code = f", Twilio error {document['code']}" if isinstance(document.get("code"), int) else ""
            raise refusal(answer, code)
        return document


def spellings(url: str) -> set[str]:
    """Twilio signs a URL sometimes with its port and sometimes without."""
    parts = urlsplit(url)
    host = parts.netloc.rpartition(":")[0] if parts.port else parts.netloc
    port = parts.port or (443 if parts.scheme == "https" else 80)
    return {parts._replace(netloc=netloc).geturl() for netloc in (host, f"{host}:{port}")}


def signature(auth_token: str, url: str, form: Iterable[tuple[str, str]]) -> str:
    """What Twilio puts in X-Twilio-Signature: HMAC-SHA1 of the URL and the sorted fields."""
    signed = url + "".join(name + value for name, value in sorted(set(form)))
    return base64.b64encode(hmac.digest(auth_token.encode(), signed.encode(), "sha1")).decode()
