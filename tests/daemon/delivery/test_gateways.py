"""SMS there and back: through the real Kannel and gammu-smsd, and a stand-in for Twilio."""

import pytest
import requests

from connectors.channels.twilio import signature
from connectors.messages.segments import segments
from daemon.delivery import progress
from daemon.web.server import WebServer
from tests.daemon.delivery.office import DESK_PHONE, HOUSE_PHONE, WATCH, person
from tests.servers.gammu import Modem
from tests.servers.kannel import REPLY_TOKEN, Kannel
from tests.servers.process import until
from tests.servers.receiver import Receiver
from tests.servers.twilio import AUTH_TOKEN

PHONES = [
    person("official", DESK_PHONE, name="desk"),
    person("resident", HOUSE_PHONE, language="zh"),
    person("operator", WATCH),
]


@pytest.fixture
def kannel(tmp_path, web):
    port = web["listen"].partition(":")[2]
    with Kannel(tmp_path / "kannel", port, link_settings='denied-prefix = "+86136"\n') as server:
        yield server


def as_twilio(url, token=AUTH_TOKEN, **form):
    headers = {"X-Twilio-Signature": signature(token, url, form.items())}
    return requests.post(url, data=form, headers=headers, timeout=60)


@pytest.mark.parametrize("answer", ["OK", "收到"])
def test_kannel_carries_both_languages_whole_and_brings_reports_and_replies(open_office, kannel, web, answer):
    office = open_office(PHONES, sms=[kannel.settings], web=web, name="通口河")
    assert office.tell("warning")
    until(lambda: office.states(DESK_PHONE) == office.states(HOUSE_PHONE) == ["delivered"], "the reports")
    until(lambda: len(kannel.received) == 2, "both messages")
    assert kannel.texts(HOUSE_PHONE)[0].startswith("请立即撤离Beichuan低洼地带")
    assert kannel.texts(HOUSE_PHONE)[0].endswith("6月6日10:00 第1号")
    assert kannel.texts(DESK_PHONE)[0].endswith("Reply OK to acknowledge.")
    assert all(count == segments(text) > 1 for _, text, count in kannel.received)
    kannel.reply(DESK_PHONE, answer)
    assert until(lambda: office.alarm().acknowledged, "the reply")[0].name == "desk"


def test_kannel_without_its_link_is_down_and_the_next_provider_takes_over(open_office, mail, kannel, twilio):
    office = open_office(PHONES, sms=[kannel.settings, twilio.settings])
    kannel.cut_link()
    assert office.tell("warning")
    assert len(twilio.messages) == 2
    assert any("link to the phone network is down" in text for text in mail.texts(WATCH))
    kannel.link()
    office.wait(minutes=1)
    office.tell("all_clear")
    until(lambda: kannel.received)
    assert all("LEAVE" not in text and "撤离" not in text for _, text, _ in kannel.received)


def test_a_number_that_kannel_cannot_route_fails_alone(open_office, kannel):
    office = open_office([person("resident", "+8613600136000"), *PHONES], sms=[kannel.settings])
    assert office.tell("warning")
    (row,) = office.rows("+8613600136000")
    assert (row.state, row.error) == ("failed", "kannel: Kannel has no route to this number, or bars it")
    assert office.states(HOUSE_PHONE) == ["accepted"]


def test_a_wrong_status_url_stops_no_message(open_office, kannel, caplog):
    office = open_office(PHONES, sms=[kannel.settings | {"status_url": f"{kannel.url}/status.txt"}])
    assert office.tell("warning")
    assert "status_url does not show Kannel's links" in caplog.text


def test_a_burst_through_kannel_reaches_every_phone_once(open_office, kannel, web):
    phones = [f"+86138001{number:05}" for number in range(100)]
    office = open_office([person("resident", phone) for phone in phones], sms=[kannel.settings], web=web)
    assert office.tell("warning")
    until(lambda: office.store.read(progress, office.site)[0].delivered == 100, "the reports")
    until(lambda: len(kannel.received) == 100, "the messages")
    assert sorted(phone for phone, _, _ in kannel.received) == phones


def test_a_wrong_kannel_password_keeps_the_messages_and_stays_out_of_the_log(open_office, kannel, caplog):
    caplog.set_level("DEBUG")
    office = open_office(PHONES, sms=[kannel.settings | {"password": "not-the-password"}])
    office.tell("warning")
    (row,) = office.rows(HOUSE_PHONE)
    assert (row.state, row.error) == ("queued", "kannel: HTTP 403: the login was refused")
    assert "login was refused" in caplog.text
    assert "not-the-password" not in caplog.text


class Accepting(Receiver):
    """Answers as Kannel does. Its fake SMS centre never reports a failure."""

    def answer(self, request):
        return 202, {}, "0: Accepted for delivery"

    @property
    def settings(self):
        login = {"username": "u", "password": "p", "reply_token": REPLY_TOKEN}
        return {"provider": "kannel", "url": self.url, **login}

    def report(self, status, spoil=""):
        query = dict(pair.split("=") for pair in self.requests[-1].path.partition("?")[2].split("&"))
        url = requests.utils.unquote(query["dlr-url"]).replace("?status=%d", f"{spoil}?status={status}")
        return requests.get(url, timeout=60).status_code


def test_a_report_of_failure_sends_it_once_by_the_next_provider(open_office, twilio, web):
    with Accepting() as gateway:
        office = open_office(PHONES[1:], sms=[gateway.settings, twilio.settings], web=web)
        office.tell("warning")
        assert (gateway.report(2, spoil="0"), gateway.report(8)) == (404, 200)
        assert office.states(HOUSE_PHONE) == ["accepted"]
        for _ in range(2):
            assert gateway.report(2) == 200
            office.send()
    (row,) = office.rows(HOUSE_PHONE)
    assert (row.state, row.provider, len(twilio.messages)) == ("accepted", "twilio", 1)


@pytest.mark.parametrize(("status", "state"), [(1, "delivered"), (2, "failed")])
def test_a_report_that_overtakes_the_answer_stands(open_office, web, status, state):
    with Accepting() as gateway:
        office = open_office(PHONES[1:], sms=[gateway.settings | {"timeout_s": 600}], web=web)
        gateway.free.clear()
        office.enqueue("warning")
        office.sender.start()
        until(lambda: gateway.requests)
        gateway.report(status)
        gateway.free.set()
        office.send()
    assert office.states(HOUSE_PHONE) == [state]


def test_a_kannel_reply_needs_the_token_and_reaches_every_river_that_shares_it(open_office):
    with Accepting() as gateway:
        offices = {name: open_office(PHONES, sms=[gateway.settings], name=name) for name in ("one", "two")}
        assert all(office.tell("warning") for office in offices.values())
    server = WebServer("127.0.0.1:0", offices)
    server.start()
    try:
        for token, status in ((None, 403), ("wrong", 403), (REPLY_TOKEN, 200)):
            query = {"token": token, "from": DESK_PHONE, "coding": 0, "text": "OK"}
            assert (
                requests.get(f"{server.url}/callbacks/kannel/reply", query, timeout=60).status_code == status
            )
            assert [bool(office.alarm().acknowledged) for office in offices.values()] == [status == 200] * 2
    finally:
        server.stop()


def test_twilio_is_asked_what_became_of_each_message(open_office, mail, twilio):
    office = open_office(PHONES, sms=[twilio.settings])
    office.tell("warning")
    assert {message["ValidityPeriod"] for message in twilio.messages} == {"3600"}
    office.wait(seconds=10)
    assert office.states(DESK_PHONE) == ["accepted"]
    for message in twilio.messages:
        message["status"] = "delivered" if message["To"] == DESK_PHONE else "undelivered"
    office.wait(seconds=10)
    assert (office.states(DESK_PHONE), office.states(HOUSE_PHONE)) == (["delivered"], ["failed"])
    assert "reported as undelivered" in mail.texts(WATCH)[-1]


def test_twilio_s_callbacks_count_only_if_it_signed_them(open_office, twilio, web):
    office = open_office(PHONES[:1], sms=[twilio.settings], web=web)
    office.tell("warning")
    report, replies = twilio.messages[0]["StatusCallback"], f"{web['public_url']}/callbacks/twilio/reply"
    assert as_twilio(report, "another token", MessageStatus="delivered").status_code == 403
    assert as_twilio(replies, "another token", From=DESK_PHONE, Body="OK").status_code == 403
    assert (office.states(DESK_PHONE), office.alarm().acknowledged) == (["accepted"], ())
    for status in ("delivered", "sent"):  # they come in any order
        assert as_twilio(report, MessageStatus=status, ErrorCode="").status_code == 204
    assert as_twilio(replies, From=DESK_PHONE, Body="收到").text == "<Response/>"
    assert (office.states(DESK_PHONE), office.alarm().acknowledged[0].name) == (["delivered"], "desk")


def test_a_modem_sends_both_languages_and_brings_a_reply(open_office, tmp_path):
    with Modem(tmp_path / "gammu") as modem:
        office = open_office(PHONES, sms=[modem.settings])
        assert office.tell("warning")
        assert [phone for phone, _, _ in modem.transmitted] == [DESK_PHONE, HOUSE_PHONE]
        assert all(count == segments(text) > 1 for _, text, count in modem.transmitted)
        assert office.states(HOUSE_PHONE) == ["accepted"]
        office.sender.start()
        modem.reply(DESK_PHONE, "收到")
        assert until(lambda: office.alarm().acknowledged, "the reply")[0].name == "desk"
    office.tell("emergency", "mianyang")
    assert not list((tmp_path / "gammu" / "inbox").glob("IN*"))


def test_a_file_that_no_modem_takes_is_not_a_message_sent(open_office, mail, tmp_path):
    for name in ("outbox", "sent"):
        (tmp_path / name).mkdir()
    office = open_office(PHONES, sms=[{"provider": "gammu", "spool_dir": str(tmp_path), "timeout_s": 0.3}])
    assert not office.tell("warning")
    assert office.states(DESK_PHONE) == ["queued"]
    assert any("cannot go out through gammu" in text for text in mail.texts(WATCH))
    until(lambda: not list((tmp_path / "outbox").iterdir()), "the file to be taken back")
