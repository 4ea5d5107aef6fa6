from contextlib import closing
from datetime import UTC, datetime

import pytest

from config.delivery import Sms, Webhook
from connectors.channels import DeliveryError, Message, twilio, webhook
from connectors.channels.kannel import Kannel
from tests.servers.receiver import Receiver
from tests.servers.twilio import Twilio

SECRET = "a-secret-in-the-url"
MESSAGE = Message("key", datetime(2008, 6, 6, tzinfo=UTC), "+8613800138000", "", "LEAVE")
LOGIN = {"username": "user", "password": SECRET}
CHANNELS = {
    "kannel": lambda url: Kannel(Sms(provider="kannel", url=url, **LOGIN)),
    "twilio": lambda url: twilio.Twilio(Sms(provider="twilio", url=url, sender="+15005550006", **LOGIN)),
    "webhook": lambda url: webhook.Hook(Webhook(url=f"{url}/{SECRET}", secret="key")),
}


def failure(channel):
    with closing(channel), pytest.raises(DeliveryError) as caught:
        channel.send(MESSAGE)
    assert SECRET not in str(caught.value)
    return caught.value


@pytest.mark.parametrize("name", CHANNELS)
def test_each_status_is_put_down_to_the_message_or_the_provider(name):
    meanings = {}
    with Receiver() as server:
        for status in (302, 400, 401, 404, 429, 500):
            server.refusal = (status, {"Location": server.url, "Retry-After": "86400"})
            error = failure(CHANNELS[name](server.url))
            meanings[status] = "permanent" if error.permanent else "outage" if error.outage else error.pause_s
    assert meanings == {302: "outage", 400: "permanent", 401: "outage", 404: "outage", 429: 60, 500: "outage"}
    assert len(server.requests) == 6  # a redirect would carry the login elsewhere


@pytest.mark.parametrize("name", CHANNELS)
def test_a_server_that_is_gone_is_named_without_its_url(name):
    with Receiver() as server:
        pass
    assert str(failure(CHANNELS[name](server.url))) == "Connection refused"


@pytest.mark.parametrize("name", ["kannel", "twilio"])
def test_any_other_web_server_s_200_is_not_an_sms_sent(name):
    with Receiver() as server:
        assert "check the url" in str(failure(CHANNELS[name](server.url)))


def test_a_messaging_service_may_be_the_sender():
    service = "MG" + "a" * 32
    with Twilio() as server, closing(twilio.Twilio(Sms(**server.settings | {"sender": service}))) as channel:
        receipt = channel.send(MESSAGE)
        assert channel.status(receipt) == "queued"
    assert server.messages[0]["MessagingServiceSid"] == service


def test_twilio_s_signature_agrees_with_its_own_library():
    # Known answers from the tests of twilio-python.
    form = {"CallSid": "CA1234567890ABCDE", "Digits": "1234", "To": "+18005551212"}
    form |= dict.fromkeys(("From", "Caller"), "+14158675309")
    urls = twilio.spellings("https://mycompany.com/myapp.php?foo=1&bar=2")
    assert {twilio.signature("12345", url, form.items()) for url in urls} == {
        "RSOYDt4T1cUTdK1PDd93/VVr8B8=",
        "kvajT1Ptam85bY51eRf/AJRuM3w=",
    }


def test_the_webhook_signature_agrees_with_the_standard_s_test_vector():
    key = Webhook(url="https://example.org", secret="whsec_" + "MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw").key
    signed = webhook.signature(key, "msg_p5jXN8AQM9LWM0D4loKWxJek", "1614265330", b'{"test": 2432232314}')
    assert signed == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="
