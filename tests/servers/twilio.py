"""A stand-in for Twilio's Messages resource, written from its API reference."""

import base64
import json
import re
from urllib.parse import parse_qsl

from tests.servers.receiver import Receiver

ACCOUNT, AUTH_TOKEN = "AC" + "0" * 32, "auth-token-for-tests"
_FIELDS = {"To", "From", "MessagingServiceSid", "Body", "ValidityPeriod", "StatusCallback"}


class Twilio(Receiver):
    """`settings` is its `[[sms]]` table; `messages` holds each form that it took, with `sid` and `status`."""

    def __init__(self):
        super().__init__()
        self.messages = []
        self.unsubscribed = set()
        self.settings = {
            "provider": "twilio",
            "url": self.url,
            "username": ACCOUNT,
            "password": AUTH_TOKEN,
            "sender": "+15005550006",
        }

    def texts(self, phone):
        return [message["Body"] for message in self.messages if message["To"] == phone]

    def answer(self, request):
        login = base64.b64encode(f"{ACCOUNT}:{AUTH_TOKEN}".encode()).decode()
        if request.headers["Authorization"] != f"Basic {login}":
            return _error(401, 20003)
        resource = request.path.removeprefix(f"/2010-04-01/Accounts/{ACCOUNT}/")
        if (request.method, resource) == ("POST", "Messages.json"):
            return self._create(dict(parse_qsl(request.body.decode())))
        for message in self.messages:
            if (request.method, resource) == ("GET", f"Messages/{message['sid']}.json"):
                return 200, {}, json.dumps({"sid": message["sid"], "status": message["status"]})
        return _error(404, 20404)

    def _create(self, form):
        faults = {
            20001: not _FIELDS.issuperset(form) or not 1 <= int(form.get("ValidityPeriod", 1)) <= 36_000,
            21211: not re.fullmatch(r"\+[1-9]\d{6,14}", form.get("To", "")),
            21602: not form.get("Body"),
            21603: not (form.get("From") or form.get("MessagingServiceSid")),
            21610: form.get("To") in self.unsubscribed,
            21617: len(form.get("Body", "")) > 1600,
        }
        if code := next((code for code, wrong in faults.items() if wrong), None):
            return _error(400, code)
        message = form | {"status": "queued"}
        message["sid"] = f"SM{id(message):032x}"
        self.messages.append(message)
        return 201, {}, json.dumps({"sid": message["sid"], "status": "queued"})


def _error(status, code):
    return status, {}, json.dumps({"code": code, "status": status})
