"""Who is told what, and in which order."""

import pytest

from daemon.delivery import enqueue, enqueue_report, progress
from daemon.views.deliveries import progress_in_words
from decision.types.notices import Level
from tests.daemon.delivery.office import (
    DESK,
    HOUSE,
    PEOPLE,
    START,
    WATCH,
    households,
    person,
    site_with,
    town_notice,
)
from tests.servers.smtp import MailServer

NEWCOMER = "newcomer@example.org"


def order(mail):
    return [address.partition("@")[0] for address, _ in mail.received]


@pytest.mark.parametrize(
    ("kind", "told"),
    [
        ("watch", {DESK, WATCH}),
        ("breach", {DESK, WATCH, HOUSE}),
        ("breach_ended", {DESK, WATCH, HOUSE}),
        ("warning", {DESK, WATCH, HOUSE}),
        ("emergency", {DESK, WATCH, HOUSE}),
        ("stay_away", {DESK, WATCH, HOUSE}),
    ],
)
def test_residents_hear_only_what_asks_them_to_act_and_only_of_their_town(open_office, mail, kind, told):
    office = open_office([*PEOPLE, *households(1, "mianyang")])
    assert office.tell(kind)
    assert sorted(address for address, _ in mail.received) == sorted(told)


def test_an_address_listed_twice_gets_one_message_in_its_fullest_role(open_office, mail):
    open_office([person("resident", "DESK@Example.org"), *PEOPLE, person("resident", HOUSE)]).tell("warning")
    assert sorted(order(mail)) == ["desk", "house", "watch"]
    assert "Why:" in mail.texts(DESK)[0]


def test_emergencies_go_first_then_the_nearest_town_and_in_it_the_officials(open_office, mail):
    office = open_office(
        [*households(1, "mianyang"), *households(1), person("official", DESK)], {"connections": 1}
    )
    office.enqueue("warning", "mianyang")
    office.tell("warning")
    assert order(mail) == ["desk", "beichuan0", "mianyang0"]
    office.enqueue("warning")
    office.tell("emergency", "mianyang")
    assert order(mail)[3:] == ["mianyang0", "desk", "beichuan0"]


def test_an_urgent_fault_does_not_wait_behind_a_whole_town(open_office, mail):
    office = open_office([*households(5), person("operator", WATCH, towns=["mianyang"])], {"connections": 1})
    office.enqueue("warning")
    office.tell_operators("The lake's sensors are silent.", urgent=True)
    assert order(mail)[0] == "watch"


def test_a_message_that_was_overtaken_is_never_sent(open_office, mail):
    office = open_office()
    mail.stop()
    office.tell("warning")
    office.tell("emergency")
    mail.start()
    office.wait(3, minutes=1)
    assert office.states(HOUSE) == ["superseded", "accepted"]
    assert mail.subjects(HOUSE) == ["FLOOD EMERGENCY: leave low ground in Beichuan now"]
    assert mail.texts(HOUSE)[0].rstrip().endswith("#2")


def test_a_breach_notice_does_not_retire_the_residents_warning(open_office, mail):
    office = open_office()
    office.enqueue("warning")
    office.tell("breach", level=Level.WARNING)
    assert office.states(HOUSE) == ["accepted", "accepted"]
    assert mail.texts(HOUSE)[1].startswith("LEAVE low ground in Beichuan NOW: the warning stands.")
    assert [text.splitlines()[0] for text in mail.texts(DESK)] == [
        "LEAVE low ground in Beichuan NOW: the warning stands."
    ]


def test_somebody_removed_is_not_sent_a_watch_after_the_town_was_warned(open_office, mail):
    office = open_office()
    office.enqueue("watch")
    office.site = site_with(mail, PEOPLE[1:])
    office.sender.reconfigure(office.site)
    office.tell("warning")
    assert office.states(DESK) == ["superseded"]


def test_an_operator_does_not_hear_of_a_trouble_after_its_end(open_office, mail):
    office = open_office()
    mail.refusals[WATCH] = "451 try later"
    office.tell_operators("A gauge is silent.")
    mail.refusals.clear()
    office.tell_operators("A gauge is silent.", ended=True)
    office.wait(minutes=5)
    assert mail.subjects(WATCH) == ["Tongkou River: ended: A gauge is silent."]


def test_somebody_added_during_a_warning_gets_it_and_nobody_gets_it_twice(open_office, mail):
    office = open_office()
    office.tell("warning")
    office.tell("breach", level=Level.WARNING)
    for _ in range(2):
        office.reload(site_with(mail, [*PEOPLE, person("resident", NEWCOMER)]))
    assert mail.subjects(NEWCOMER) == ["FLOOD WARNING: leave low ground in Beichuan now"]
    assert len(mail.to(DESK)) == len(mail.to(HOUSE)) == 2


def test_a_reload_keeps_what_is_owed_and_sends_it_by_the_new_settings(open_office, mail):
    office = open_office()
    mail.stop()
    assert not office.tell("warning")
    with MailServer() as other:
        office.reload(site_with(other))
    assert [len(other.to(address)) for address in (DESK, HOUSE)] == [1, 1]


def test_everybody_warned_gets_the_all_clear_even_if_removed_since(open_office, mail):
    office = open_office()
    office.tell("warning")
    office.reload(site_with(mail, PEOPLE[:2]))
    office.tell("emergency")
    office.tell("all_clear")
    assert [subject.partition(":")[0] for subject in mail.subjects(HOUSE)] == ["FLOOD WARNING", "All clear"]


def test_the_end_of_a_watch_goes_only_to_those_who_had_it(open_office, mail):
    office = open_office()
    for kind in ("warning", "all_clear", "watch", "watch_ended"):
        office.tell(kind)
    assert mail.subjects(DESK)[-1] == "Flood watch ended: Beichuan"
    assert mail.subjects(HOUSE)[-1] == "All clear: Beichuan"
    assert office.alarm() is None


def test_a_restart_neither_loses_nor_repeats_a_warning_or_its_all_clear(open_office, mail, tmp_path):
    office = open_office(folder=tmp_path)
    for sent, kind in enumerate(("warning", "all_clear"), 1):
        office.enqueue(kind)
        office.restart()
        office.restart()
        assert len(mail.to(HOUSE)) == len(mail.to(DESK)) == sent


def test_a_level_that_is_rolled_back_owes_nothing(open_office, mail):
    def fail_after_queueing(tx):
        enqueue(tx, office.site, [town_notice("warning")], START)
        raise ZeroDivisionError

    office = open_office()
    with pytest.raises(ZeroDivisionError):
        office.store.write(fail_after_queueing)
    office.send()
    assert (mail.received, office.alarm(), office.store.read(lambda tx: tx.deliveries.counts())) == (
        [],
        None,
        [],
    )


def test_the_report_is_attached_for_officials(open_office, mail):
    office = open_office()
    office.store.write(enqueue_report, office.site, "Situation report", "<p>北川</p>", START)
    office.send()
    assert order(mail) == ["desk"]
    assert next(mail.to(DESK)[0].iter_attachments()).get_content().strip() == "<p>北川</p>"


def test_progress_counts_each_address_once_and_names_who_is_awaited(open_office, mail):
    office = open_office()
    assert progress_in_words(office.site, office.store.read(progress, office.site)) == ""
    office.tell("watch")
    mail.refusals[HOUSE] = "550 no such user"
    office.tell("warning")
    office.wait(minutes=15)
    towns = office.store.read(progress, office.site)
    assert [(town.town, town.accepted, town.failed, town.unacknowledged) for town in towns] == [
        ("beichuan", 2, 1, True),
        ("mianyang", 0, 0, False),
    ]
    assert "beichuan: NOBODY has acknowledged. Not yet: desk." in progress_in_words(office.site, towns)
