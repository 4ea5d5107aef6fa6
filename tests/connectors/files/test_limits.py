"""Past a limit the refusal comes before the work, so little memory is taken."""

import gzip
import io
import tracemalloc
import zipfile

import pytest

from config import InputError
from connectors.files import limits, read_readings
from tests.connectors.files.test_workbooks import DAY, workbook
from tests.sites import plain_site

ROW = "2008-06-13 10:00,739\n"
ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))


def repacked(change):
    """A good workbook with its sheet's XML changed."""
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(data=[["time", "level"], [DAY, 739]]))) as source,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, change(content) if name.endswith("sheet1.xml") else content)
    return packed.getvalue()


HOSTILE = {
    "a huge line": (lambda: "time,level\n" + "7" * 5_000_000, "line 2 is longer than 100,000"),
    "a huge line far down": (lambda: "time,lake-level\n" + ROW * 700 + "7" * 200_000, "line 702 is longer"),
    "a huge quoted cell": (lambda: 'time,level\n"' + "text\n" * 500_000, "quotation mark"),
    "too many columns": (lambda: "time" + ",level" * 2000 + "\n" + ROW, "more than 1,000 columns"),
    "too many lines": (lambda: "time,level\n" + "\n" * 5_000_000, "more than 5,000,000 lines"),
    "deep lists": (lambda: "[" * 3_000_000, "nested more than 50"),
    "deep objects": (lambda: '{"a":' * 500_000, "nested more than 50"),
    "many lists": (
        lambda: "{" + ",".join(f'"{n}":[[1]]' for n in range(5000)) + "}",
        "more than 1,000 lists",
    ),
    "deep xml": (lambda: "<?xml version='1.0'?>" + "<a>" * 1_000_000, "nested more than 50"),
    "xml entities": (lambda: f'<!DOCTYPE a [<!ENTITY e0 "x">{ENTITIES}]><a>&e9;</a>', "entities"),
    "a zip bomb": (lambda: repacked(lambda xml: xml + b" " * 30_000_000), "200 times its size"),
    "entities in a workbook": (
        lambda: repacked(
            lambda xml: f'<!DOCTYPE a [<!ENTITY e0 "x">{ENTITIES}]>'.encode() + xml.replace(b"739", b"&e9;")
        ),
        "damaged",
    ),
    "a cell far down": (
        lambda: repacked(lambda xml: xml.replace(b'<row r="2"', b'<row r="2000000000"')),
        "a sheet spans more than",
    ),
}


def refusal(path):
    """The message, and the most memory in MB that was taken on the way."""
    site = plain_site()
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as refused:
            read_readings(site, path)
        return str(refused.value), tracemalloc.get_traced_memory()[1] / limits.MB
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", HOSTILE)
def test_a_hostile_file_is_refused_by_its_limit(saved, kind):
    make, limit = HOSTILE[kind]
    message, peak_mb = refusal(saved(make()))
    assert limit in message and len(message) < 500 and peak_mb < 30


def test_an_oversize_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    message, peak_mb = refusal(path)
    assert "larger than 500 MB" in message and peak_mb < 1


def test_the_limit_holds_for_what_gzip_unpacks_to(saved, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 5 * limits.MB)
    message, peak_mb = refusal(saved(gzip.compress(b"\n" * 50 * limits.MB)))
    assert "unpacks to more than 5 MB" in message and peak_mb < 15


PACKED = gzip.compress(("time,level\n" + ROW).encode())


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (PACKED[:-12], "cut short; copy or pack it again"),
        (PACKED[:-8] + bytes(8), "damaged; copy or pack it again"),
        (PACKED[:10] + b"\xff" * 30, "damaged; copy or pack it again"),
        (gzip.compress(PACKED), "twice; unpack it first"),
    ],
    ids=["cut", "checksum", "stream", "twice"],
)
def test_a_broken_gzip_file_is_refused_whole(saved, content, said):
    path = saved(content)
    message, _ = refusal(path)
    assert message.startswith(str(path)) and said in message


def test_a_file_of_faults_is_answered_briefly(contents):
    with pytest.raises(InputError, match="and 1,995 more") as refused:
        contents("time,level\n" + ROW + f"2008-06-13 11:00,{'x' * 500}\n" * 2000, column="level")
    assert len(str(refused.value)) < 1500
