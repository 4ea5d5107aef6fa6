"""JSON to another system, signed as the Standard Webhooks specification says."""

import base64
import hmac

from pydantic_core import to_json

from config.delivery import Webhook
from connectors.channels.http import Http, refusal
from connectors.channels.message import Message


class Hook:
    def __init__(self, settings: Webhook) -> None:
        self._key = settings.key
        self._http = Http(settings.url.get_secret_value(), settings.timeout_s)

    def send(self, message: Message) -> None:
        body = to_json(
            {**message.facts, "subject": message.subject, "text": message.text}, inf_nan_mode="null"
        )
        timestamp = str(int(message.time.timestamp()))
        headers = {
            "content-type": "application/json",
            "webhook-id": message.key,
            "webhook-timestamp": timestamp,
            "webhook-signature": signature(self._key, message.key, timestamp, body),
        }
        answer = self._http.request("POST", data=body, headers=headers)
        if answer.status_code >= 300:
            raise refusal(answer)

    def close(self) -> None:
        self._http.close()


def signature(key: bytes, message_id: str, timestamp: str, body: bytes) -> str:
    digest = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"
