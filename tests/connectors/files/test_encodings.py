from datetime import UTC

import pytest

from config import InputError
from connectors.files import FileOptions, read_rows
from tests.connectors.files.conftest import SHANGHAI


def name_in(path, zone=UTC, **options):
    return read_rows(path, {"name": (str, True)}, zone, FileOptions(**options))[0]["name"]


@pytest.mark.parametrize(
    ("encoding", "heading", "name"),
    [
        *(
            (each, "name", "北川 Café")
            for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        ("cp1252", "name", "Café Müller"),
        ("cp1252", "name", "Größe"),
        ("gbk", "姓名", "北川值班室"),
        ("gbk", "name", "北川县曲山镇防汛值班室"),
        ("shift_jis", "氏名", "十津川村役場"),
        ("shift_jis", "name", "十津川村のそう務課"),
        ("cp1251", "name", "Дежурный по району"),
    ],
)
def test_an_encoding_is_found_without_being_told(saved, encoding, heading, name):
    assert name_in(saved(f"{heading},phone\r\n{name},1\r\n", encoding)) == name


def test_the_sites_country_settles_a_short_text_and_the_guess_is_told(saved, caplog):
    assert name_in(saved("name,phone\n王伟,1\n", "gbk"), SHANGHAI) == "王伟"
    assert "taken to be gb18030" in caplog.text


def test_a_given_encoding_is_used_or_refused(saved):
    path = saved("name,phone\nŁódź,1\n", "cp1250")
    assert name_in(path, encoding="cp1250") == "Łódź"
    for wrong in ("klingon", "base64"):
        with pytest.raises(InputError, match="--encoding"):
            name_in(path, encoding=wrong)


def test_one_pasted_byte_does_not_spoil_utf_8(saved):
    assert name_in(saved("name,phone\n北川值班室".encode() + b" \xe9,1\n")) == "北川值班室 é"


def test_the_padding_of_a_memory_card_is_passed_over(read):
    assert read(b"time,level\r2008-06-13 10:00,739\r\x1a" + b"\0" * 200_000) == [("2008-06-13 10:00", 739)]
