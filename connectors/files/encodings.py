"""Which encoding a file is in."""

import codecs
import io
import re
from contextlib import suppress
from datetime import tzinfo

from config import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Each code page, with words that give it away and the bytes of its everyday letters.
_PAGES = {
    "gb18030": ("时间 日期 水位 流量 库容 姓名", rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp932": ("日時 日付 時刻 水位 流量 氏名", rb"[\x81-\x83\x87-\x98][\x40-\xfc]"),
    "euc_jp": ("日時 日付 時刻 水位 流量 氏名", rb"[\xa1-\xa5\xb0-\xcf][\xa1-\xfe]"),
    "cp949": ("일시 시간 수위 유량 이름", rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]"),
    "cp950": ("時間 日期 水位 流量 姓名", rb"[\xa1-\xc6][\x40-\xfe]"),
    "cp1251": ("Дата Время Уровень Расход", rb"[\xa8\xb8\xc0-\xff]+"),
}
_PAGE_OF_ZONE = {
    "Asia/Shanghai": "gb18030",
    "Asia/Urumqi": "gb18030",
    "Asia/Tokyo": "cp932",
    "Asia/Seoul": "cp949",
    "Asia/Taipei": "cp950",
}
_STRAY = "lakewarden-stray-byte"


def open_text(data: bytes, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data), encoding, errors=_STRAY, newline=None)


def find_encoding(data: bytes, given: str | None, zone: tzinfo) -> str:
    """A byte-order mark wins, then what the user gave. The zone hints at the country."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if given:
        return _known(given)
    head = data[:4096]
    if head[1::2].count(0) > len(head) / 4 > head[::2].count(0):
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4 > head[1::2].count(0):
        return "utf-16-be"
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50 + 1:
        raise InputError("it is not text; export it from the logger's program as CSV or xlsx")
    return "utf-8" if data.isascii() else _guess(_foreign_lines(data), zone)


def _known(encoding: str) -> str:
    try:
        open_text(b"time", encoding).read()
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding: cannot read text as {encoding!r}; use a name such as utf-8, cp1252 or gbk"
        ) from None
    return encoding


def _foreign_lines(data: bytes) -> bytes:
    """The first stretches of the file that are not plain ASCII."""
    lines = []
    for found in re.finditer(rb"[\x80-\xff][^\r\n]{0,2000}", data):
        lines.append(re.sub(rb"[^A-Za-z]", b" ", data[max(found.start() - 1, 0) : found.start()]) + found[0])
        if len(lines) == 200:
            break
    return b"\n".join(lines)


def _guess(sample: bytes, zone: tzinfo) -> str:
    as_utf8 = sample.decode("utf-8", "surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", as_utf8))
    # Some Chinese words in GBK happen to be valid UTF-8, but never spell its three-byte letters.
    if not stray and max(as_utf8) >= "\u0800":
        return "utf-8"
    for page, (words, _) in _PAGES.items():
        if any(word in sample.decode(page, "replace") for word in words.split()) and _fits(sample, page):
            return page
    if len(re.findall("[^\0-\x7f\udc80-\udcff]", as_utf8)) >= 2 * stray:
        return "utf-8"
    if _is_western(sample):
        return "cp1252"
    fitting = [page for page in _PAGES if _fits(sample, page)]
    if (local := _PAGE_OF_ZONE.get(str(zone))) in fitting:
        return str(local)
    if len(fitting) == 1:
        return fitting[0]
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=fitting or [*_PAGES, "cp1252"]).best()
    return best.encoding if best else next(iter(fitting), "cp1252")


def _is_western(sample: bytes) -> bool:
    """Accents and signs stand singly among plain letters; other scripts come in runs."""
    sample = re.sub(rb"(?<=[a-z])[\xdf-\xff]{2}(?=[a-z])", b"\xdf", sample)  # as in Größe
    runs = re.findall(rb"(?:[\x81-\x8d\x8f\x90][\x40-\x7e]|[\x80-\xff])+", sample)
    return sum(len(run) == 1 for run in runs) >= 0.6 * len(runs)


def _fits(sample: bytes, page: str) -> bool:
    with suppress(UnicodeError):
        letters = [char.encode(page) for char in sample.decode(page) if not char.isascii()]
        return sum(bool(re.fullmatch(_PAGES[page][1], char)) for char in letters) >= 0.8 * len(letters)
    return False


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """A byte that does not belong is most often one letter pasted from Windows."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY, _as_western)
