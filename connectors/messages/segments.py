"""How many SMS a text takes (GSM 03.38: 160 seven-bit characters, or 70 UTF-16 units)."""

_BASIC = frozenset(
    "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?"
    "¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà"
)
_ESCAPED = frozenset("\f^{}\\[~]|€")  # two places each
_GSM = _BASIC | _ESCAPED
_PLAIN = str.maketrans("‘’“”–—³²\u00a0", "''\"\"--32 ")

MAX_SEGMENTS = 10


def is_gsm(text: str) -> bool:
    return _GSM.issuperset(text)


def segments(text: str) -> int:
    return len(_starts(text))


def for_sms(text: str) -> str:
    """The text within the limit, without typography that alone would halve every segment."""
    if is_gsm(plain := text.translate(_PLAIN)):
        text = plain
    starts = _starts(text)
    return text if len(starts) <= MAX_SEGMENTS else text[: starts[MAX_SEGMENTS] - 3] + "..."


def _starts(text: str) -> list[int]:
    if is_gsm(text):
        single, joined, widths = 160, 153, [1 + (char in _ESCAPED) for char in text]
    else:
        single, joined, widths = 70, 67, [1 + (ord(char) > 0xFFFF) for char in text]
    starts, used = [0], 0
    if sum(widths) > single:
        for place, width in enumerate(widths):
            if used + width > joined:  # a character of two places is never split
                starts.append(place)
                used = 0
            used += width
    return starts
