from datetime import UTC, datetime, timedelta

import pytest

from connectors.store import Store, rejects
from connectors.store.rejects import Reject
from decision.cycle import screen_alone
from decision.types.readings import Quality, Reading
from tests.sites import plain_site

START = datetime(2008, 6, 1, tzinfo=UTC)


def at(hours):
    return START + timedelta(hours=hours)


def level(hours, value, quality=Quality.UNCHECKED):
    return Reading("lake-level", at(hours), value, value, quality)


@pytest.fixture
def store():
    with Store(None) as store:
        yield store


def values(store, start=None, end=None):
    return store.read(lambda tx: tx.readings.series("lake-level", start, end)).value.tolist()


def flags(store):
    return store.read(lambda tx: [(each.quality, each.note) for each in tx.readings.rows("lake-level")])


def screen_and_mark(store):
    given = {"lake-level": store.read(lambda tx: tx.readings.series("lake-level", None, None))}
    store.write(lambda tx: tx.readings.mark(given, screen_alone(plain_site(), given, at(9))))


def test_adding_again_changes_nothing(store):
    batch = [level(0, 735), level(1, None, Quality.MISSING)]
    assert store.write(lambda tx: tx.readings.add(batch)) == 2
    cursor = store.read(lambda tx: tx.readings.cursor())
    assert (store.write(lambda tx: tx.readings.add(batch)), store.write(lambda tx: tx.readings.add([]))) == (
        0,
        0,
    )
    assert store.read(lambda tx: tx.readings.after(cursor, 10)) == (cursor, [])


def test_a_correction_replaces_a_value_but_a_missing_one_does_not(store):
    store.write(lambda tx: tx.readings.add([level(0, 753), level(0, 735), level(0, None, Quality.MISSING)]))
    assert values(store) == [735]


def test_an_old_backlog_is_stored_in_its_place(store):
    store.write(lambda tx: tx.readings.add([level(0, 735), level(-8000, 690), level(1, 735.1)]))
    assert values(store) == [690, 735, 735.1]
    assert store.read(lambda tx: tx.readings.oldest_change(1)) == at(-8000)


def test_an_empty_window_gives_the_last_usable_reading_before_it(store):
    store.write(
        lambda tx: tx.readings.add([level(0, 734), level(1, 735), level(2, 1, Quality.BAD), level(99, 739)])
    )
    assert values(store, at(5), at(9)) == [735]


def test_a_withdrawn_reading_stays_withdrawn_until_it_is_put_back(store):
    batch = [level(hours, 735 + hours / 20) for hours in range(4)]
    store.write(lambda tx: tx.readings.add(batch))
    cursor = store.read(lambda tx: tx.readings.cursor())
    assert store.write(lambda tx: tx.readings.withdraw("lake-level", at(1), at(2), "ice")) == 2
    assert store.write(lambda tx: tx.readings.add(batch)) == 0
    assert values(store) == [735, 735.15]
    assert flags(store)[1] == (Quality.BAD, "withdrawn: ice")
    assert store.read(lambda tx: tx.readings.oldest_change(cursor)) == at(1)
    assert store.write(lambda tx: tx.readings.withdraw("lake-level", None, None, None)) == 2
    assert len(values(store)) == 4


def test_flags_follow_the_screening_and_only_changes_are_written(store):
    store.write(lambda tx: tx.readings.add([level(0, 735, Quality.SUSPECT), level(1, 735.05), level(2, 745)]))
    screen_and_mark(store)
    assert flags(store) == [(Quality.SUSPECT, ""), (Quality.GOOD, ""), (Quality.SUSPECT, "unconfirmed")]
    cursor = store.read(lambda tx: tx.readings.cursor())
    screen_and_mark(store)
    assert store.read(lambda tx: tx.readings.cursor()) == cursor
    store.write(lambda tx: tx.readings.add([level(3, 735.15)]))
    cursor = store.read(lambda tx: tx.readings.cursor())
    screen_and_mark(store)
    _, changed = store.read(lambda tx: tx.readings.after(cursor, 10))
    assert [(each.raw, each.quality) for each in changed] == [(745, Quality.BAD), (735.15, Quality.GOOD)]
    assert store.read(lambda tx: tx.readings.oldest_change(cursor)) is None
    assert len(values(store)) == 4  # the next cycle judges the spike afresh


def test_a_copy_can_follow_in_pages(store):
    store.write(lambda tx: tx.readings.add([level(hours, 735) for hours in range(7)]))
    cursor, first = store.read(lambda tx: tx.readings.after(0, 5))
    assert first + store.read(lambda tx: tx.readings.after(cursor, 5))[1] == [
        level(hours, 735) for hours in range(7)
    ]


def test_a_cycles_work_does_not_grow_with_older_rows(store):
    def steps(tx):
        counted = []
        store._db.set_progress_handler(lambda: counted.append(1), 1)
        given = {"lake-level": tx.readings.series("lake-level", START, at(9))}
        tx.readings.mark(given, screen_alone(plain_site(), given, at(9)))
        tx.readings.oldest_change(tx.readings.cursor())
        store._db.set_progress_handler(None, 1)
        return len(counted)

    store.write(
        lambda tx: tx.readings.add([level(hours, 735 + hours / 20, Quality.GOOD) for hours in range(9)])
    )
    young = store.write(steps)
    store.write(lambda tx: tx.readings.add([level(-hours, 700) for hours in range(1, 5000)]))
    assert store.write(steps) < 1.2 * young


def test_rejects_are_counted_and_bounded_and_one_topic_cannot_crowd_out_another(store):
    store.write(lambda tx: tx.rejects.add([Reject(START, "quiet", b"x" * 9000, "too odd")] * 3))
    store.write(lambda tx: tx.rejects.add([Reject(at(1), "loud", b"%d" % n, "junk") for n in range(3000)]))
    kept = store.read(lambda tx: tx.rejects.latest())
    assert len(kept) == rejects.KEPT_PER_TOPIC + 1
    assert kept[-1] == Reject(START, "quiet", b"x" * rejects.KEPT_BYTES, "too odd", 3)
    store.write(lambda tx: tx.rejects.add([Reject(at(2), f"t{n}", b"", "junk") for n in range(1500)]))
    assert len(store.read(lambda tx: tx.rejects.latest(9999))) == rejects.KEPT
