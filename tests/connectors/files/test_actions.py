from datetime import UTC, datetime

import pytest

from config import InputError
from connectors.files import FileOptions, limits
from connectors.files.actions import read_commands


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "actions.csv").write_text(text, encoding=encoding)
        return [(row.time, row.text) for row in read_commands(tmp_path / "actions.csv", UTC, FileOptions())]

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('time,command\n2030-06-13T10:00Z,warn near --reason "a; b"', "utf-8-sig"),
        ('Duty log\n\nDate;Time;Command;Note\n13.06.2030;10:00;"warn near --reason ""a; b""";x', "cp1252"),
        ('command\ttime (UTC+2)\n# a remark\nwarn near --reason "a; b"\t2030-06-13 12:00', "utf-16"),
    ],
)
def test_a_log_is_read_as_people_save_it(read, text, encoding):
    assert read(text, encoding) == [(datetime(2030, 6, 13, 10, tzinfo=UTC), 'warn near --reason "a; b"')]


def test_rows_are_put_in_order_of_time_and_otherwise_keep_theirs(read):
    found = read("time,command\n2030-06-13 11:00,c\n2030-06-13 10:00,b\n2030-06-13 10:00,a")
    assert [text for _, text in found] == ["b", "a", "c"]
    assert read("time,command\n") == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,command\n2030-06-13 10:00,status\n,observe breach", "line 3: 'observe breach' has no time"),
        ("time,command\n2030-06-13 10:00,status\nobserve breach", "line 3: 'observe breach' has no time"),
        ("time,command\n2030-06-13 10:00,status\n2030-06-31 10:00,status", "line 3: .* is not a time"),
        ("time,gauge,value\n2030-06-13 10:00,level,3", "needs the header 'time,command'"),
        ("time,command\n" + "2030-06-13 10:00,status\n" * (limits.ACTIONS + 1), "more than 10,000 actions"),
    ],
    ids=["empty time", "no time", "bad time", "another file", "too many"],
)
def test_no_action_is_lost_in_silence(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)
