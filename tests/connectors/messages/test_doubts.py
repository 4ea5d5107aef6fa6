from dataclasses import replace

import pytest

from config import InputError
from connectors.messages.doubts import DOUBT_MODES, leading_doubt
from connectors.messages.wording import Reader, word
from daemon.delivery import preview
from decision.types.notices import OperatorNotice
from tests.connectors.messages.test_wording import TONIGHT, WARNING, with_templates
from tests.daemon.delivery.office import START, town_notice
from tests.daemon.views.scenes import LOW_CREST, UNSETTLED, river_in
from tests.sites import plain_site

SITE = plain_site()
FORECAST = replace(WARNING, reason="critical_probability", overflow_time=TONIGHT)


@pytest.mark.parametrize("doubt", DOUBT_MODES)
@pytest.mark.parametrize("channel", ["sms", "email"])
@pytest.mark.parametrize(("language", "overflow"), [("en", "Overflow"), ("zh", "漫顶")])
def test_officials_read_the_doubt_in_place_of_an_overflow_and_residents_no_longer_text(
    doubt, channel, language, overflow
):
    def body(role, doubt):
        return word(SITE, FORECAST, Reader(language, role, channel), START, doubt=doubt).body

    assert overflow in body("official", None) and overflow not in body("official", doubt)
    assert len({body("official", each) for each in DOUBT_MODES}) == len(DOUBT_MODES)
    assert overflow.lower() not in body("resident", doubt).lower()
    assert len(body("resident", doubt)) == len(body("resident", None))


def test_only_a_watch_or_a_warning_gives_a_doubt_as_its_cause():
    notice, reader = town_notice("emergency"), Reader("en", "official")
    assert word(SITE, notice, reader, START, doubt="suspected_breach") == word(SITE, notice, reader, START)


@pytest.mark.parametrize(
    ("scene", "resident", "official"),
    [
        (UNSETTLED, "The dam may be bursting", "point to a breach; it is not confirmed"),
        (LOW_CREST, "The landslide dam may burst", "seems to spill below its listed crest"),
    ],
)
def test_a_warning_for_a_doubt_goes_out_with_its_cause(mail, scene, resident, official):
    river = river_in(*scene, smtp=plain_site(smtp={"url": mail.url, "sender": "w@example.org"}).smtp)
    try:
        river.sender.drain(120)
    finally:
        river.sender.stop()
    read = {box: " ".join(mail.texts(f"{box}@example.org")) for box in ("near", "office")}
    assert resident in read["near"] and official in read["office"]
    assert "overflow" not in read["near"].lower() and "Overflow" not in read["office"]


def test_a_doubt_leads_only_if_it_makes_much_of_a_chance_that_matters():
    (dam,) = river_in(*UNSETTLED).last.dams

    def leading(p_f, **modes):
        return leading_doubt(replace(dam, p_f_24h=p_f, p_modes_24h=modes))

    assert leading(0.5, growing_leak=0.3, low_crest=0.2, body_seepage=0.4) == "growing_leak"
    assert leading(1, suspected_breach=0.1) == "suspected_breach"
    assert leading(0.9, growing_leak=0.1) is leading(1e-7, growing_leak=1e-7) is leading(0) is None


@pytest.mark.parametrize(
    "code", ["breach_suspected", "past_breach", "low_crest", "leak_growing", "lake_losing", "river_flood"]
)
def test_a_chinese_official_reads_the_gist_of_a_doubt_in_chinese(code):
    notice = OperatorNotice(START, code, "dam", "In English.", urgent=True, officials=True)
    text = word(SITE, notice, Reader("zh", "official"), START)
    gist = text.subject.rpartition("：")[2]
    assert not gist.isascii() and gist in text.body and "In English." in text.body
    assert gist not in word(SITE, replace(notice, ended=True), Reader("zh", "official"), START).body


def test_check_shows_each_doubt_and_refuses_a_template_that_lacks_one(tmp_path):
    assert {message.doubt for message in preview(SITE)} == {None, *DOUBT_MODES}
    site = with_templates(tmp_path, {"en/doubt.txt": '{{ {"low_crest": "Spilling"}[doubt] }}'})
    with pytest.raises(InputError, match=r"en/doubt\.txt"):
        preview(site)
