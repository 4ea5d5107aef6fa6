import pytest
from hypothesis import given
from hypothesis import strategies as st

from connectors.messages.segments import MAX_SEGMENTS, for_sms, segments


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("a" * 160, 1),
        ("a" * 161, 2),
        ("a" * 306, 2),
        ("a" * 307, 3),
        ("a" * 159 + "€", 2),
        ("a" * 152 + "[" + "a" * 152, 3),
        ("é" * 160, 1),
        ("a" * 69 + "北", 1),
        ("a" * 70 + "北", 2),
        ("a" * 134 + "北", 3),
        ("a" * 69 + "🌊", 2),
    ],
    ids=range(11),
)
def test_segments_are_counted_as_encoded(text, count):
    assert segments(text) == count


def test_typography_alone_does_not_halve_a_segment():
    assert for_sms("Matai’an – 94 m³/s") == "Matai'an - 94 m3/s"
    assert for_sms("请回复“收到”") == "请回复“收到”"


@given(st.text("a [北🌊", min_size=1, max_size=12), st.integers(1, 2000))
def test_a_text_that_is_too_long_keeps_its_start(piece, times):
    text = for_sms(piece * times)
    assert segments(text) <= MAX_SEGMENTS
    assert (piece * times).startswith(text.removesuffix("..."))
