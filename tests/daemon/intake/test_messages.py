import json

from tests.daemon.intake.conftest import LEVEL, NOW, timed
from tests.servers.process import until


def test_one_bad_payload_15000_times_is_one_log_line_and_a_counter(broker, rig, caplog):
    rig.start(broker.url)
    broker.publish(LEVEL, timed(60), *["{oops"] * 15_000, timed(0))
    until(lambda: len(rig.values()) == 2)
    (kept,) = rig.store.read(lambda tx: tx.rejects.latest())
    assert (kept.topic, kept.payload, kept.count) == (LEVEL, b"{oops", 15_000)
    assert len(caplog.records) == 1
    assert "is not JSON" in rig.troubles()["payload_rejected"].text
    rig.clock.advance(minutes=61)
    assert rig.troubles() == {}


def test_an_unset_clock_is_told_once_even_across_a_restart(broker, rig, caplog):
    for count in (1, 2):
        intake = rig.start(broker.url)
        assert list(rig.troubles()) == ["clock_unset"] * (count - 1)
        broker.publish(LEVEL, '{"time": "1970-01-01T10:04:00", "value": 738.2}')
        until(lambda count=count: len(rig.values()) == count)
        intake.stop()
        rig.clock.advance(minutes=5)
    assert rig.heard[0].time == NOW
    assert len(caplog.records) == 1


def test_a_retained_bare_value_is_not_fresh_at_any_subscribe(broker, rig):
    broker.publish(LEVEL, "738.2", retain=True)
    for count in (1, 2):
        intake = rig.start(broker.url)
        broker.publish(LEVEL, timed(count, 735))
        until(lambda count=count: len(rig.heard) >= count)
        intake.stop()
    assert rig.values() == [735, 735]


def test_a_runaway_topic_is_cut_off_and_the_others_carry_on(broker, rig):
    rig.start(broker.url, mqtt={"max_messages_per_h": 10})
    broker.publish("tongkou/tangjiashan/inflow", *(timed(n, 94) for n in range(50)))
    broker.publish(LEVEL, timed(0))
    until(rig.values)
    assert len(rig.values("inflow")) == 10
    assert [kept.count for kept in rig.store.read(lambda tx: tx.rejects.latest())] == [40]
    assert rig.troubles()["rate_limit"].subject == "inflow"


def test_a_message_over_the_size_limit_is_refused_and_delivery_goes_on(broker, rig):
    rig.start(broker.url)
    broker.publish(LEVEL, "7" * 2_000_000, timed(0))
    until(rig.values)
    assert "over the limit" in rig.troubles()["payload_rejected"].text


def test_a_reading_from_a_slightly_fast_clock_is_announced_again_when_a_cycle_can_see_it(broker, rig):
    rig.start(broker.url)
    broker.publish(LEVEL, timed(-120))
    until(lambda: rig.heard)
    rig.clock.advance(minutes=2)
    until(lambda: len(rig.heard) == 2)
    assert rig.troubles() == {}


def test_overlapping_wildcards_and_our_own_messages_add_nothing(broker, rig):
    level = {"dam": "tangjiashan", "measures": "level"}
    gauges = [level | {"id": "lake-level", "topic": "a/b"}, level | {"id": "all", "topic": "#", "field": "h"}]
    rig.start(broker.url, gauges=gauges)
    broker.publish("a/b", "738.2", '{"h": 738.3}')
    until(lambda: rig.values("all"))
    assert (rig.values(), rig.values("all"), rig.troubles()) == ([738.2], [738.3], {})


def test_findings_and_outlooks_become_reports_but_a_retained_finding_without_a_time_does_not(broker, rig):
    broker.publish("dam/seen", '{"pga_g": 0.4}', retain=True)
    rig.start(
        broker.url, dam={"hazards": {"topic": "dam/seen"}, "catchment": {"outlook_topic": "dam/outlook"}}
    )
    broker.publish("dam/outlook", json.dumps({"values": [{"time": "2008-06-07T10:00", "inflow_m3s": 400}]}))
    broker.publish("dam/seen", '{"pga_g": 0.2}', '{"finding": "dragons"}')
    assert until(rig.troubles)["report_rejected"].urgent
    until(lambda: len(rig.heard) == 2)
    outlook, shock = rig.store.read(lambda tx: tx.reports.between(NOW, NOW))
    assert (outlook.kind, shock.pga_g) == ("outlook", 0.2)
