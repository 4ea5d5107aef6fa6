"""Repeats, escalation, and the ways to stop them."""

import re

import pytest
import requests

from daemon.delivery import acknowledge, progress
from daemon.delivery.acknowledging import take_reply
from tests.daemon.delivery.office import (
    CHIEF,
    DEPUTY,
    DESK,
    DESK_PHONE,
    HOUSE,
    HOUSE_PHONE,
    PEOPLE,
    WATCH,
    person,
)

CHAIN = [*PEOPLE, person("official", DEPUTY, escalation_step=1), person("official", CHIEF, escalation_step=2)]
PHONES = [person("official", DESK_PHONE, name="desk"), person("resident", HOUSE_PHONE)]


def counts(mail):
    return [len(mail.to(address)) for address in (DESK, DEPUTY, CHIEF, HOUSE)]


def acknowledge_as(office, name):
    office.store.write(acknowledge, office.site, "beichuan", name, office.clock())


def reply(office, sender, text):
    office.store.write(take_reply, office.site, sender, text, office.clock())
    return [(given.name, given.via) for given in office.alarm().acknowledged]


def link_in(text):
    return re.search(r"http://\S+/ack/\S+", text)[0]


def test_an_unacknowledged_warning_repeats_and_goes_down_the_list(open_office, mail):
    office = open_office(CHAIN)
    office.tell("warning")
    office.wait(minutes=14)
    seen = [counts(mail)]
    for _ in range(5):
        office.wait(minutes=15)
        seen.append(counts(mail))
    assert seen == [[1, 0, 0, 1], [2, 1, 0, 1], [3, 2, 1, 1], [4, 3, 2, 1], [5, 4, 3, 1], [5, 4, 3, 1]]
    assert "Reminder 1: nobody has acknowledged" in mail.texts(DEPUTY)[0]
    assert sum("Nobody has acknowledged the warning for Beichuan" in text for text in mail.texts(WATCH)) == 1
    assert office.store.read(progress, office.site)[0].accepted == 5


def test_an_acknowledgement_ends_the_repeats_and_is_audited(open_office, mail):
    office = open_office(CHAIN)
    office.tell("warning")
    office.wait(minutes=15)
    acknowledge_as(office, "deputy")
    office.wait(3, minutes=15)
    assert counts(mail) == [2, 1, 0, 1]
    assert office.alarm().awaited == ("desk",)
    (entry,) = office.store.read(lambda tx: tx.audit.after(0, 10))
    assert (entry.actor, entry.action, entry.detail["level"]) == ("deputy", "acknowledge", "warning")


def test_a_reminder_that_is_still_queued_is_withdrawn(open_office, mail):
    office = open_office()
    office.tell("warning")
    mail.refusals[DESK] = "451 try later"
    office.wait(minutes=15)
    acknowledge_as(office, "desk")
    assert office.states(DESK) == ["accepted", "superseded"]


@pytest.mark.parametrize("later", [[("emergency", 1)], [("all_clear", 1), ("warning", 2)]])
def test_an_acknowledgement_belongs_to_one_episode_and_level(open_office, mail, later):
    office = open_office()
    office.tell("warning")
    acknowledge_as(office, "desk")
    for kind, episode in later:
        office.tell(kind, episode=episode)
    office.wait(minutes=15)
    assert not office.alarm().acknowledged
    assert "Reminder 1" in mail.texts(DESK)[-1]


def test_whoever_it_was_escalated_to_hears_all_that_follows(open_office, mail):
    office = open_office(CHAIN)
    office.tell("watch")
    office.wait(hours=2)
    for kind in ("warning", "emergency", "all_clear", "watch"):
        office.tell(kind)
    heard = [subject.partition(":")[0] for subject in mail.subjects(DEPUTY)]
    assert heard == ["Flood watch", "FLOOD WARNING", "FLOOD EMERGENCY", "All clear"]
    assert not mail.to(CHIEF)


def test_the_timer_and_the_acknowledgement_outlive_a_restart(open_office, mail, tmp_path):
    office = open_office(CHAIN, folder=tmp_path)
    office.tell("warning")
    office.wait(minutes=10)
    office.restart()
    office.wait(minutes=5)
    assert counts(mail) == [2, 1, 0, 1]
    acknowledge_as(office, "desk")
    office.restart()
    office.wait(hours=1)
    assert counts(mail) == [2, 1, 0, 1]


@pytest.mark.parametrize(("step", "repeats"), [({"hours": -1}, 1), ({"hours": 1}, 2), ({"days": 3}, 2)])
def test_a_step_of_the_clock_neither_stops_the_repeats_nor_sends_a_burst(open_office, mail, step, repeats):
    office = open_office()
    office.tell("warning")
    office.wait(**step)
    office.wait(minutes=15)
    assert len(mail.to(DESK)) == 1 + repeats


@pytest.mark.parametrize(
    ("sender", "text"),
    [(DESK_PHONE, "OK"), ("13800138000", " ok. "), ("8613800138000", "收到！"), (DESK_PHONE, "ＯＫ")],
)
def test_a_yes_from_an_official_s_phone_acknowledges(open_office, twilio, sender, text):
    office = open_office(PHONES, sms=[twilio.settings])
    office.tell("warning")
    assert reply(office, sender, text) == [("desk", "sms")]


@pytest.mark.parametrize(
    ("sender", "text"),
    [(DESK_PHONE, "not OK"), (DESK_PHONE, ""), (HOUSE_PHONE, "OK"), ("+8613600136000", "OK"), ("Bank", "OK")],
)
def test_no_other_reply_acknowledges(open_office, twilio, sender, text):
    office = open_office(PHONES, sms=[twilio.settings])
    office.tell("warning")
    assert reply(office, sender, text) == []


def test_a_yes_to_the_watch_does_not_acknowledge_a_warning_that_has_not_gone_out(open_office, twilio):
    office = open_office(PHONES, sms=[twilio.settings])
    office.tell("watch")
    office.enqueue("warning")
    assert reply(office, DESK_PHONE, "OK") == []


def test_officials_are_asked_to_reply_only_where_a_reply_would_arrive(open_office, twilio, web):
    open_office(PHONES, sms=[twilio.settings]).tell("warning")
    open_office(PHONES, sms=[twilio.settings], web=web).tell("warning")
    assert [text.splitlines()[-1] for text in twilio.texts(DESK_PHONE)] == [
        "Tell the operator that you have this.",
        "Reply OK to acknowledge.",
    ]


def test_fetching_the_link_acknowledges_nothing_and_its_button_does(open_office, mail, web):
    office = open_office(web=web, name="通口河", town={"name": "<b>Beichuan"})
    office.tell("warning")
    link = link_in(mail.texts(DESK)[0])
    page = requests.get(link, timeout=60)
    requests.head(link, timeout=60)
    assert '<form method="post">' in page.text
    assert "leave low ground in &lt;b&gt;Beichuan now" in page.text
    assert not office.alarm().acknowledged
    for _ in range(2):
        assert "You have acknowledged it." in requests.post(link, timeout=60).text
    assert [(given.name, given.via) for given in office.alarm().acknowledged] == [("desk", "link")]
    assert "/ack/" not in mail.texts(HOUSE)[0]


def test_the_link_of_a_watch_cannot_acknowledge_the_warning(open_office, mail, web):
    office = open_office([person("official", DESK, language="zh")], web=web)
    office.tell("watch")
    office.tell("warning")
    assert "级别已改变" in requests.post(link_in(mail.texts(DESK)[0]), timeout=60).text
    assert not office.alarm().acknowledged


def test_a_link_that_is_not_whole_acknowledges_nothing(open_office, mail, web):
    office = open_office(web=web)
    office.tell("warning")
    link = link_in(mail.texts(DESK)[0])
    for wrong in (link[:-1], link + "é", link.replace("/1/", "/2/"), link.replace("/1/", f"/{10**30}/")):
        assert requests.post(wrong, timeout=60).status_code == 404
    assert not office.alarm().acknowledged
