from datetime import UTC, datetime, timedelta

import pytest

from connectors.store import Store
from decision.types.readings import Quality
from tests.connectors.payloads.loggers import NOW, THEN, decoder, pairs, read, send, uplink

FIRST_0130 = datetime(2024, 10, 27, 0, 30, tzinfo=UTC)  # in London
HOUR = timedelta(hours=1)


def stored(*outcomes):
    with Store(None) as store:
        store.write(
            lambda tx: tx.readings.add([reading for (outcome,) in outcomes for reading in outcome.readings])
        )
        return store.read(lambda tx: tx.readings.series("lake", None, None)).value.tolist()


@pytest.mark.parametrize(
    "time", [1212717600, 1212717600000, "1212717600", 1212717600.0, "2008-06-06T02:00:00.000000000Z"]
)
def test_every_spelling_of_a_time_is_the_same_instant(time):
    assert pairs(read({"time": time, "value": 738.2})) == [(THEN, 738.2)]


@pytest.mark.parametrize(
    "stamp",
    [
        {"DateTime": "2008-06-06 10:00"},
        {"date": "2008-06-06 10:00"},
        {"Date": "2008-06-06", "Time": "10:00:00"},
        {"date": "2008-06-06", "timestamp": 1212717600},
        {"created_at": "2008-06-06T10:04", "measured_at": "2008-06-06T10:00"},
    ],
)
def test_a_time_under_another_usual_name_is_not_overlooked(stamp):
    assert pairs(read({"value": 738.2} | stamp)) == [(THEN, 738.2)]


def test_a_retained_value_is_taken_only_with_a_time_of_its_own():
    for payload in ("738.2", {"time": "1970-01-01T10:04:00", "value": 738.2}):
        (outcome,) = send(decoder(), payload, retained=True)
        assert (pairs(outcome), "retained" in outcome.skipped) == ([], True)
    (outcome,) = send(decoder(), {"time": 1212717600, "value": 738.2}, retained=True)
    assert pairs(outcome) == [(THEN, 738.2)]


@pytest.mark.parametrize("time", ["1970-01-01T10:04:00", "2000-01-01T00:10:00", 86400])
def test_an_unset_clock_gives_the_time_of_receipt_and_a_flag(time):
    (reading,) = read({"time": time, "value": 738.2}).readings
    assert (reading.time, reading.value, reading.quality) == (NOW, 738.2, Quality.SUSPECT)


def test_a_batch_from_an_unset_clock_keeps_its_spacing():
    outcome = read([{"time": 600, "value": 738.1}, {"time": 4200, "value": 738.2}])
    assert pairs(outcome) == [(NOW - HOUR, 738.1), (NOW, 738.2)]


def test_a_time_a_year_ahead_is_flagged_and_never_becomes_the_newest():
    gauge = decoder()
    ahead = send(gauge, {"time": "2009-06-06T10:00:00", "value": 700})
    assert ahead[0].readings[0].quality == Quality.BAD
    assert stored(ahead, send(gauge, {"time": 1212717600, "value": 738.2})) == [738.2]


def test_an_uplink_sent_again_counts_once_and_a_restarted_counter_drops_nothing():
    gauge = decoder(payload="tts")
    frames = [("01:00:00", 7, 738.1), ("01:00:48", 7, 738.1), ("01:01:30", 0, 738.1), ("01:02:00", 0, 738.2)]
    frames += [("01:12:00", 0, 738.2), ("01:12:00", 0, 738.2)]
    sent = [send(gauge, uplink(level_m, f"2008-06-06T{time}Z", count)) for time, count, level_m in frames]
    assert stored(*sent) == [738.1, 738.1, 738.2, 738.2]


def test_bare_values_in_one_instant_are_all_kept():
    gauge = decoder()
    assert stored(send(gauge, "738.1"), send(gauge, "738.2")) == [738.1, 738.2]


def test_of_untimed_values_that_waited_at_the_broker_only_the_last_counts():
    gauge = decoder()
    waited = [send(gauge, value, queued=True) for value in ("738", "737.5", "737")]
    assert stored(*waited, send(gauge, "736.99", NOW + HOUR)) == [737, 736.99]


@pytest.mark.parametrize("arrivals", [(FIRST_0130, FIRST_0130 + HOUR), (FIRST_0130 + 9 * HOUR,) * 2])
def test_half_past_one_twice_is_two_readings_live_or_late(arrivals):
    gauge = decoder(timezone="Europe/London")
    times = [pairs(*send(gauge, {"time": "2024-10-27T01:30", "value": 1}, now))[0][0] for now in arrivals]
    assert times == [FIRST_0130, FIRST_0130 + HOUR]


def test_a_batch_across_the_night_reads_the_same_when_it_is_sent_again():
    gauge = decoder(timezone="Europe/London")
    batch = [{"time": f"2024-10-27T{time}", "value": 1} for time in ("01:30", "01:00", "01:30", "02:00")]
    for _ in range(2):
        times = [time for time, _ in pairs(*send(gauge, batch, FIRST_0130 + 2 * HOUR))]
        assert times == [FIRST_0130 + n * HOUR / 2 for n in range(4)]


def test_24_00_is_the_next_midnight_and_a_logger_may_ignore_summer_time():
    outcome = read({"time": "2008-06-04T24:00", "value": 1}, timezone="+01:00")
    assert pairs(outcome) == [(datetime(2008, 6, 4, 23, tzinfo=UTC), 1)]
