"""News of a breach for towns that need not leave, and doubts about a dam for officials."""

import pytest

from daemon.delivery import enqueue
from decision.types.notices import RETURN_POSSIBLE, Level, OperatorNotice
from tests.daemon.delivery.office import (
    DEPUTY,
    DESK,
    DESK_PHONE,
    HOUSE,
    PEOPLE,
    START,
    WATCH,
    households,
    person,
    site_with,
    town_notice,
)
from tests.daemon.delivery.test_audience import NEWCOMER, order
from tests.sites import plain_document

KEEP_AWAY = "Dam burst above Beichuan: keep away from the river"


def tell_of_dam(office, dam="tangjiashan", **facts):
    notice = OperatorNotice(office.clock(), "doubt", dam, "Look at the dam.", officials=True, **facts)
    office.store.write(enqueue, office.site, [notice], office.clock())
    office.send()


def test_residents_who_may_stay_wait_behind_a_further_towns_warning_but_officials_do_not(open_office, mail):
    office = open_office(
        [*households(2), *households(1, "mianyang"), person("official", DESK)], {"connections": 1}
    )
    office.enqueue("breach")
    office.tell("warning", "mianyang")
    assert order(mail) == ["desk", "mianyang0", "beichuan0", "beichuan1"]


@pytest.mark.parametrize(
    ("kinds", "heard"),
    [
        (("breach", "emergency"), "FLOOD EMERGENCY: leave low ground in Beichuan now"),
        (("breach", "watch"), KEEP_AWAY),
        (("all_clear", "breach"), KEEP_AWAY),
        (("breach_ended", "breach"), KEEP_AWAY),
    ],
)
def test_of_two_queued_messages_a_resident_gets_the_one_that_stands(open_office, mail, kinds, heard):
    office = open_office()
    office.tell("warning")
    for kind in kinds:
        office.enqueue(kind)
    office.send()
    assert mail.subjects(HOUSE)[1:] == [heard]


def test_a_level_and_a_breach_of_one_step_both_reach_officials(open_office, mail):
    office = open_office()
    notices = [town_notice("watch"), town_notice("breach", level=Level.WATCH, number=2)]
    office.store.write(enqueue, office.site, notices, START)
    office.send()
    assert (len(mail.to(DESK)), mail.subjects(HOUSE)) == (2, [KEEP_AWAY])


@pytest.mark.parametrize(
    ("stands", "then", "heard"),
    [(True, None, [KEEP_AWAY]), (True, "watch", [KEEP_AWAY]), (True, "breach_ended", []), (False, None, [])],
    ids=["standing", "under a later watch", "over", "of an earlier release"],
)
def test_a_newcomer_is_told_once_to_keep_away_while_that_stands(open_office, mail, stands, then, heard):
    office = open_office()
    office.tell("breach", keep_away=stands)
    if then:
        office.tell(then, level=Level.WATCH)
    for _ in range(2):
        office.reload(site_with(mail, [*PEOPLE, person("resident", NEWCOMER)]))
    assert mail.subjects(NEWCOMER) == heard
    assert mail.subjects(HOUSE).count(KEEP_AWAY) == 1


def test_a_doubt_about_a_dam_goes_to_the_first_officials_below_it(open_office, mail):
    lower = {"id": "lower", "river_km": 40, "bed_level_m": 500, "overflow_level_m": 520, "capacity_m3": 2e6}
    below = [
        person("official", "city@example.org", towns=["mianyang"]),
        person("official", DEPUTY, towns=["mianyang"], escalation_step=1),
    ]
    office = open_office(
        [*PEOPLE, *below], dams=[*plain_document()["dams"], lower | {"typical_inflow_m3s": 1}]
    )
    tell_of_dam(office, "lower")
    assert sorted(order(mail)) == ["city", "watch"]
    office.tell_operators("A gauge is silent.", urgent=True)
    assert order(mail)[2:] == ["watch"]


@pytest.mark.parametrize(("urgent", "texts"), [(True, 2), (False, 0)])
def test_an_official_hears_of_its_end_as_of_its_start(open_office, mail, twilio, urgent, texts):
    office = open_office(
        [person("official", DESK, DESK_PHONE), person("operator", WATCH)], sms=[twilio.settings]
    )
    tell_of_dam(office, urgent=urgent)
    tell_of_dam(office, ended=True)
    assert (len(mail.to(DESK)), len(twilio.texts(DESK_PHONE))) == (2, texts)


def test_advice_on_a_return_goes_to_that_towns_officials_and_to_no_resident(open_office, mail):
    office = open_office([*PEOPLE, person("official", DEPUTY, towns=["mianyang"])])
    notice = OperatorNotice(START, RETURN_POSSIBLE, "beichuan", "A return can be considered.", officials=True)
    office.store.write(enqueue, office.site, [notice], START)
    office.send()
    assert [len(mail.to(address)) for address in (DESK, WATCH, DEPUTY, HOUSE)] == [1, 1, 0, 0]
