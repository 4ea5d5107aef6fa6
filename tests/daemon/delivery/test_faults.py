"""Providers that refuse, throttle, hang or vanish."""

import time

import pytest

from connectors.store import outbox
from daemon.delivery import sender
from tests.daemon.delivery.office import (
    DESK,
    DESK_PHONE,
    HOUSE,
    HOUSE_PHONE,
    PEOPLE,
    WATCH,
    WATCH_PHONE,
    households,
    person,
    site_with,
)
from tests.servers.process import until
from tests.servers.twilio import Twilio

PHONES = [person("official", DESK_PHONE), person("resident", HOUSE_PHONE), person("operator", WATCH)]


@pytest.fixture
def spare():
    with Twilio() as server:
        server.settings["id"] = "spare"
        yield server


def faults(mail):
    return [text for text in mail.texts(WATCH) if "Lakewarden, " in text]


def test_one_refused_address_fails_alone_and_operators_hear_who(open_office, mail):
    mail.refusals[HOUSE] = "550 no such user"
    office = open_office()
    office.tell("warning")
    assert (office.states(HOUSE), office.states(DESK)) == (["failed"], ["accepted"])
    (told,) = faults(mail)
    assert "house (house@example.org) in beichuan: smtp: SMTP 550: no such user" in told


def test_many_failures_make_one_message_to_operators(open_office, mail):
    people = households(30)
    mail.refusals = {one["email"]: "550 no such user" for one in people}
    office = open_office([*PEOPLE, *people])
    office.tell("warning")
    office.wait(minutes=5)
    assert 1 <= len(faults(mail)) <= 2
    assert sum(int(text.split()[1]) for text in faults(mail)) == 30


def test_a_refused_warning_is_tried_again_while_it_stands(open_office, mail):
    mail.refusals[HOUSE] = "552 mailbox full"
    office = open_office()
    office.tell("warning")
    mail.refusals.clear()
    office.wait(minutes=9)
    assert not mail.to(HOUSE)
    office.wait(minutes=1)
    assert office.states(HOUSE) == ["accepted"]


def test_a_passing_refusal_backs_off_and_in_the_end_is_reported(open_office, mail):
    mail.refusals[HOUSE] = "451 try later"
    office = open_office()
    assert not office.tell("warning")
    tries = []
    for _ in range(8):
        office.wait(seconds=5)
        tries.append(office.rows(HOUSE)[0].attempts)
    assert tries == [2, 2, 3, 3, 3, 3, 4, 4]
    assert "SMTP 451" in faults(mail)[0]
    mail.refusals.clear()
    office.wait(seconds=35)
    assert office.states(HOUSE) == ["accepted"]


def test_a_dead_mail_server_delays_no_sms_and_operators_hear_by_sms(open_office, mail, twilio):
    people = [person("resident", HOUSE, HOUSE_PHONE), person("operator", WATCH, WATCH_PHONE)]
    office = open_office(people, sms=[twilio.settings])
    mail.stop()
    office.tell("warning")
    assert len(twilio.texts(HOUSE_PHONE)) == 1
    office.wait(4, minutes=1)
    assert (
        sum("cannot go out through smtp: Connection refused" in text for text in twilio.texts(WATCH_PHONE))
        == 1
    )
    assert "smtp" in office.sender.stalled()
    assert office.sender.stuck() is None
    mail.start()
    office.wait(minutes=1)
    assert len(mail.to(HOUSE)) == 1
    assert any("They now do" in text for text in twilio.texts(WATCH_PHONE))
    assert office.sender.stalled() is None


def test_a_warning_outlasts_three_days_without_a_mail_server(open_office, mail):
    office = open_office()
    mail.stop()
    office.tell("warning")
    office.wait(12, hours=6)
    mail.start()
    office.wait(2, minutes=1)
    assert len(mail.to(HOUSE)) == 1


def test_a_hanging_mail_server_delays_no_sms_and_holds_only_its_connections(open_office, mail, twilio):
    office = open_office([*households(10), *PHONES], {"timeout_s": 600}, sms=[twilio.settings])
    mail.hang = True
    office.enqueue("warning")
    office.sender.start()
    until(lambda: office.states(HOUSE_PHONE) == ["accepted"] and mail.held == 4)
    assert not mail.received
    mail.hang = False
    assert office.send()
    assert (len(mail.received), mail.held) == (11, 4)


def test_a_newer_message_waits_for_the_one_in_flight_to_the_same_address(open_office, mail):
    office = open_office([person("resident", HOUSE), *households(1, "mianyang")], {"timeout_s": 600})
    mail.hang = True
    office.enqueue("warning")
    office.sender.start()
    until(lambda: mail.held == 1)
    office.enqueue("all_clear")
    office.enqueue("warning", "mianyang")
    office.sender.wake()
    until(lambda: mail.held == 2)
    assert office.states(HOUSE) == ["superseded", "queued"]
    mail.hang = False
    office.send()
    assert (mail.held, mail.subjects(HOUSE)[1]) == (2, "All clear: Beichuan")


def test_a_send_starts_only_when_those_before_it_are_recorded(open_office, mail, monkeypatch):
    # So a kill repeats at most the sends in flight. Here the store fails instead.
    def broken(*_, **__):
        raise OSError("the disk has gone")

    office = open_office(households(20))
    office.enqueue("warning")
    with monkeypatch.context() as patch:
        patch.setattr(outbox.Outbox, "accept", broken)
        office.sender.start()
        until(lambda: len(mail.received) == 4 and office.sender.stuck())
        assert not office.sender.drain(2 * sender.GLANCE_S)
        assert len(mail.received) == 4
        assert "the disk has gone" in office.sender.stalled()
    assert office.send()
    assert len(mail.received) == len({address for address, _ in mail.received}) == 20
    until(lambda: office.sender.stuck() is None)


def test_what_one_provider_refuses_goes_by_the_next(open_office, mail, twilio, spare):
    twilio.unsubscribed.add(HOUSE_PHONE)
    office = open_office(PHONES, sms=[twilio.settings, spare.settings])
    assert office.tell("warning")
    assert [office.rows(phone)[0].provider for phone in (DESK_PHONE, HOUSE_PHONE)] == ["twilio", "spare"]
    assert (len(twilio.messages), len(spare.messages), faults(mail)) == (1, 1, [])


def test_a_dead_provider_s_whole_queue_goes_by_the_next_at_once(open_office, mail, twilio, spare):
    twilio.refusal = (503, {})
    people = [person("resident", f"+86138001381{number:02}") for number in range(20)]
    office = open_office([*people, *PHONES], sms=[twilio.settings, spare.settings])
    assert office.tell("warning")
    assert (len(spare.messages), len(twilio.requests)) == (22, 4)
    assert "cannot go out through twilio: HTTP 503" in faults(mail)[0]


def test_a_provider_that_hung_is_not_trusted_with_the_next_emergency(open_office, twilio, spare):
    twilio.free.clear()
    office = open_office(PHONES, sms=[twilio.settings | {"timeout_s": 0.2}, spare.settings])
    assert office.tell("warning")
    office.wait(minutes=1)
    assert office.tell("emergency")
    assert [row.attempts for row in office.rows(HOUSE_PHONE)] == [2, 1]
    assert len(spare.texts(HOUSE_PHONE)) == 2


def test_messages_move_on_when_their_provider_leaves_the_site_file(open_office, mail, twilio, spare):
    twilio.refusal = (503, {})
    office = open_office(PHONES, sms=[twilio.settings])
    office.tell("warning")
    office.reload(site_with(mail, PHONES, sms=[spare.settings]))
    assert len(spare.messages) == 2


def test_a_routine_fault_falls_back_from_e_mail_to_sms(open_office, mail, twilio):
    office = open_office([person("operator", WATCH, WATCH_PHONE)], sms=[twilio.settings])
    office.tell_operators("First.")
    mail.refusals[WATCH] = "550 no such user"
    office.tell_operators("Second.")
    assert [text.splitlines()[0] for text in twilio.texts(WATCH_PHONE)] == ["Second."]
    assert office.sender.stalled() is None


def test_the_outbox_is_unwell_while_no_operator_can_be_told(open_office, mail):
    office = open_office()
    mail.refusals = dict.fromkeys((DESK, WATCH, HOUSE), "554 relay denied")
    office.tell("warning")
    assert "no operator could be reached (smtp: SMTP 554: relay denied)" in office.sender.stalled()
    assert (
        len(office.store.read(lambda tx: tx.deliveries.newest(100))) == 4
    )  # the failure to tell of it breeds nothing
    mail.refusals.clear()
    office.tell_operators("All is well.")
    assert office.sender.stalled() is None


def test_a_provider_that_asks_for_a_pause_gets_it(open_office, mail, twilio):
    twilio.refusal = (429, {"Retry-After": "20"})
    office = open_office(PHONES, sms=[twilio.settings])
    office.tell("warning")
    twilio.refusal = None
    office.wait(seconds=19)
    assert not twilio.messages
    office.wait(seconds=1)
    assert (len(twilio.messages), faults(mail)) == (2, [])


def test_a_provider_that_only_ever_asks_for_pauses_counts_as_down(open_office, mail, twilio, spare):
    twilio.refusal = (429, {"Retry-After": "30"})
    office = open_office(PHONES, sms=[twilio.settings, spare.settings])
    office.tell("warning")
    office.wait(4, seconds=30)
    assert len(spare.messages) == 2
    assert "HTTP 429" in faults(mail)[0]


def test_the_rate_limit_counts_segments(open_office, twilio):
    people = [person("resident", f"+86138001381{number:02}") for number in range(6)]
    office = open_office(people, sms=[twilio.settings | {"rate_per_s": 20}])
    began_s = time.monotonic()
    assert office.tell("warning")
    assert len(twilio.messages) == 6
    assert time.monotonic() - began_s >= 5 * 2 / 20


def test_a_clock_put_back_an_hour_holds_no_message_up(open_office, mail):
    office = open_office()
    mail.stop()
    office.tell("warning")
    mail.start()
    office.wait(hours=-1)
    assert len(mail.to(HOUSE)) == 1


def test_a_broken_template_gives_way_and_operators_hear_once(open_office, mail, tmp_path):
    (tmp_path / "en").mkdir()
    (tmp_path / "en" / "warning.txt").write_text("Warning\n\nLeave {{ twon }}")
    office = open_office(alerting={"templates": str(tmp_path)})
    office.tell("warning")
    office.reload(office.site)
    assert mail.texts(HOUSE)[0].startswith("LEAVE low ground in Beichuan NOW.")
    (told,) = faults(mail)
    assert "en/warning.txt: 'twon' is undefined" in told
