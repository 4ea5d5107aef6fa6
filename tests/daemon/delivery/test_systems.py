"""What other systems get: webhooks, chat, and CAP documents."""

import json

import pytest
from lxml import etree

from connectors.cap import NAMESPACE
from connectors.channels.webhook import signature
from decision.types.losses import Zone
from decision.types.notices import Level
from tests.daemon.delivery.office import HOUSE, PEOPLE, START, WATCH, person
from tests.needs import library
from tests.servers.receiver import Receiver
from tests.sites import public_data


@pytest.fixture
def receiver():
    with Receiver() as server:
        yield server


def documents(office):
    return [
        etree.fromstring(one.xml.encode())
        for one in reversed(office.store.read(lambda tx: tx.cap.newest(100)))
    ]


def field(alert, path):
    return alert.findtext(path, namespaces={None: NAMESPACE})


def two_episodes(office):
    office.enqueue("watch")
    office.enqueue("watch_ended")
    office.enqueue("warning", episode=2, zone=Zone(1244, 4522, 1.34, "<Old & new\x01 town>"), leave_by=START)
    office.enqueue("breach", episode=2, level=Level.WARNING)
    office.enqueue("emergency", episode=2, flood_from=START.replace(microsecond=500))
    office.enqueue("stay_away", episode=2)
    office.enqueue("all_clear", episode=2)
    return documents(office)


def test_a_webhook_gets_signed_facts_of_its_towns_with_the_same_id_at_every_try(open_office, receiver):
    office = open_office(webhooks=[{"url": receiver.url, "secret": "key", "towns": ["beichuan"]}])
    receiver.refusal = (500, {})
    office.tell("warning", "mianyang")
    office.tell("warning", leave_by=START)
    receiver.refusal = None
    office.wait(minutes=1)
    first, second = receiver.requests
    assert first.headers["webhook-id"] == second.headers["webhook-id"]
    assert int(second.headers["webhook-timestamp"]) == office.clock().timestamp()
    assert second.headers["webhook-signature"] == signature(
        b"key", second.headers["webhook-id"], second.headers["webhook-timestamp"], second.body
    )
    facts = json.loads(second.body)
    assert facts.pop("text").startswith("LEAVE")
    assert facts == {
        "site": "tongkou-river",
        "kind": "warning",
        "time": "2008-06-06T10:00:00+08:00",
        "town": "beichuan",
        "level": "warning",
        "episode": 1,
        "number": 1,
        "reason": "steady_filling",
        "dam": None,
        "zone": None,
        "leave_by": "2008-06-06T10:00:00+08:00",
        "flood_from": None,
        "waves": 1,
        "subject": "FLOOD WARNING: leave low ground in Beichuan now",
    }


def test_apprise_carries_the_text_and_its_failure_is_told(open_office, mail, receiver):
    library("apprise")
    hook = {"id": "chat", "format": "apprise", "url": receiver.url.replace("http", "json"), "language": "zh"}
    office = open_office(webhooks=[hook | {"timeout_s": 60}])
    office.tell("warning")
    assert json.loads(receiver.requests[0].body)["message"].startswith("请立即撤离")
    receiver.refusal = (500, {})
    office.tell("emergency")
    assert any("cannot go out through chat" in text for text in mail.texts(WATCH))


@pytest.mark.parametrize("zone", ["Asia/Shanghai", "UTC"])
def test_every_cap_document_is_valid(open_office, zone):
    schema = etree.XMLSchema(file=str(public_data("cap/CAP-v1.2.xsd")))
    office = open_office(
        [*PEOPLE, person("resident", HOUSE, language="zh")], timezone=zone, name="通口河, 北川"
    )
    alerts = two_episodes(office)
    assert len(alerts) == 7
    for alert in alerts:
        schema.assertValid(alert)
        assert [info.text for info in alert.iter(f"{{{NAMESPACE}}}language")][:1] == ["en"]
        assert not set(field(alert, "identifier") + field(alert, "sender")) & set(" ,<&")


def test_keeping_away_from_the_river_is_an_alert_until_the_high_water_is_over(open_office):
    office = open_office()
    office.enqueue("breach", zone=Zone(1244, 4522, 1.34, "Old Town"))
    office.enqueue("breach_ended")
    alert, cancel = documents(office)
    assert [field(alert, path) for path in ("msgType", "info/responseType", "info/area/areaDesc")] == [
        "Alert",
        "Avoid",
        "Beichuan",
    ]
    assert field(alert, "info/instruction").startswith("KEEP AWAY")
    assert field(cancel, "msgType") == "Cancel"


def test_an_update_or_cancel_references_all_that_it_replaces(open_office):
    alerts = two_episodes(open_office())
    names = [",".join(field(alert, key) for key in ("sender", "identifier", "sent")) for alert in alerts]
    replaced = [
        [names.index(name) for name in (field(alert, "references") or "").split()] for alert in alerts
    ]
    assert [field(alert, "msgType") for alert in alerts] == [
        "Alert",
        "Cancel",
        "Alert",
        "Update",
        "Update",
        "Update",
        "Cancel",
    ]
    assert replaced == [[], [0], [], [2], [2, 3], [2, 3, 4], [2, 3, 4, 5]]
    assert [field(alert, "info/responseType") for alert in alerts[2:]] == [*["Evacuate"] * 4, "AllClear"]
    assert field(alerts[2], "info/area/areaDesc") == "<Old & new  town>, Beichuan"
