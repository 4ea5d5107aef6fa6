import re
from datetime import timedelta

import pytest
from pydantic import ValidationError

from config import InputError
from config.checks.subscribers import PACKAGED_LANGUAGES
from connectors.messages.wording import Reader, packaged, word
from daemon import open_site
from daemon.delivery import preview
from decision.types.losses import Zone
from decision.types.notices import OperatorNotice
from decision.types.reasons import WORDS, Reason
from tests.daemon.delivery.office import HOUSE, START, person, town_notice
from tests.sites import plain_site, write_site

TONIGHT = START + timedelta(hours=9, minutes=30)
WARNING = town_notice("warning", leave_by=TONIGHT, zone=Zone(1244, 4522, 1.34, "Old Town"), p_fcr=0.0065)
NAMES = """Beichuan = 北川
Old Town = 老城区
the signposted high ground = 有标志的高地
Tongkou River Flood Office = 通口河防汛办"""


def with_templates(folder, files, **keys):
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return plain_site(alerting={"templates": str(folder)}, **keys)


def sms(site, notice=WARNING, language="en", now=START):
    return word(site, notice, Reader(language, channel="sms"), now).body


def test_a_warning_says_what_to_do_by_when_where_why_and_from_whom(tmp_path):
    site = with_templates(tmp_path, {"zh/names.txt": NAMES})
    assert sms(site) == (
        "LEAVE Old Town, Beichuan by 19:30 Fri 6 Jun. Go to the signposted high ground.\n"
        "The landslide dam may burst and flood it.\n"
        "Several waves may come. Stay away until the all-clear.\n"
        "Tongkou River Flood Office, 10:00 Fri 6 Jun #1"
    )
    assert sms(site, language="zh-cn") == (
        "请于6月6日19:30前撤离北川老城区，前往有标志的高地。\n"
        "上游堰塞湖可能溃决。可能有多次洪峰，警报解除前切勿返回。\n"
        "通口河防汛办 6月6日10:00 第1号"
    )


def test_a_resident_s_sms_puts_the_action_first_takes_two_segments_and_has_no_figures(tmp_path):
    site = with_templates(tmp_path, {"zh/names.txt": NAMES})
    messages = [one for one in preview(site) if one.role == "resident" and one.town == "beichuan"]
    assert len(messages) == 18
    for message in messages:
        action = (
            "LEAVE|STAY AWAY|KEEP AWAY|HIGH WATER OVER|ALL CLEAR"
            if message.language == "en"
            else ".{0,16}(撤离|切勿返回|远离|已过|解除)"
        )
        assert re.match(action, message.sms)
        assert message.segments <= 2
        assert "%" not in message.email


def test_a_sites_breach_text_for_officials_is_not_sent_to_residents(tmp_path):
    site = with_templates(tmp_path, {"en/breach.txt": "Burst\n\nSend crews to the banks."})
    notice = town_notice("breach")
    assert sms(site, notice).startswith("KEEP AWAY from the river in Beichuan. Be ready to leave")
    assert word(site, notice, Reader("en", "official"), START).body.startswith("Send crews")


@pytest.mark.parametrize(("language", "words"), [("en", "not an all-clear"), ("zh", "不是警报解除")])
def test_an_official_cannot_take_the_end_of_a_doubt_for_an_all_clear(language, words):
    notice = OperatorNotice(START, "doubt", "tangjiashan", "Look at the dam.", ended=True, officials=True)
    text = word(plain_site(), notice, Reader(language, "official"), START).body
    assert all(part in text for part in (words, "Look at the dam.", "Tongkou River Flood Office"))


def test_officials_also_get_the_reason_and_the_numbers():
    text = word(plain_site(), WARNING, Reader("en", "official"), START).body
    assert text.startswith(sms(plain_site()))
    for part in (WORDS["steady_filling"], "(P_fcr): 0.65%", "People in the zone: 4,522"):
        assert part in text


def test_a_message_that_goes_out_late_names_no_time_that_has_passed():
    assert sms(plain_site(), now=TONIGHT).startswith("LEAVE Old Town, Beichuan NOW.")
    wave = town_notice("stay_away", flood_from=START)
    assert "next wave is due at any moment" in sms(plain_site(), wave, now=TONIGHT)


def test_midnight_is_named_so_that_nobody_leaves_a_day_late():
    notice = town_notice("warning", leave_by=START + timedelta(hours=14))
    assert "by 23:59 Fri 6 Jun" in sms(plain_site(), notice)


def test_every_template_and_reason_exists_in_every_packaged_language():
    names = {path.partition("/")[2] for path in packaged()}
    assert set(packaged()) == {f"{language}/{name}" for language in PACKAGED_LANGUAGES for name in names}
    assert [reason for reason in Reason if f'"{reason}"' not in packaged()["zh/reason.txt"]] == []


def test_a_new_language_falls_back_to_english_template_by_template(tmp_path):
    site = with_templates(tmp_path, {"ne/warning.txt": "चेतावनी\n\n{{ town }} छोड्नुहोस्"})
    assert sms(site, language="ne") == "Beichuan छोड्नुहोस्"
    assert sms(site, town_notice("all_clear"), "ne").startswith("ALL CLEAR")


@pytest.mark.parametrize(
    ("name", "encoding", "ending"),
    [
        ("zh/warning.txt", "utf-8-sig", "\r\n"),
        ("ZH/Warning.TXT", "utf-16", " \r\n"),
        ("zh/warning.txt", "utf-8", "\r"),
    ],
)
def test_a_template_reads_the_same_however_it_was_saved(tmp_path, name, encoding, ending):
    lines = ["警报", "", "{% if town %}", "撤离{{\u00a0town }}", "{% endif %}", "完"]
    site = with_templates(tmp_path, {name: ending.join(lines).encode(encoding)})
    assert sms(site, language="zh") == "撤离Beichuan\n完"


def test_a_template_in_a_legacy_code_page_is_refused(tmp_path):
    with pytest.raises(ValidationError, match=r"warning\.txt; save it as UTF-8"):
        with_templates(tmp_path, {"zh/warning.txt": "警报\n\n立即撤离".encode("gbk")})


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("en/warning.txt", "Warning\n\n{% if %}", "line 3"),
        ("en/warning.txt", "Warning\n\n{{ twon }}", "'twon' is undefined"),
        ("en/warning.txt", "Warning\n\n{{ 'by ' + leave_by }}", "NoneType"),
        ("en/warning.txt", "Warning\n\n{{ town.__class__.__mro__ }}", "unsafe"),
        ("en/warning.txt", "Leave now", "put the subject on the first line"),
        ("en/warning.txt", "", "gives no text"),
        ("en/official_sms.txt", "Why: {{ reason }}", "leaves out the instruction"),
        ("en/link.txt", "OK\n\n{{ stat }}", "'stat' is undefined"),
        ("en/warnings.txt", "Warning\n\nLeave", "did you mean warning.txt"),
    ],
)
def test_a_broken_template_is_named_by_check_and_never_stops_a_warning(tmp_path, name, text, said):
    site = with_templates(tmp_path, {name: text}, subscribers=[person("resident", HOUSE)])
    with pytest.raises(InputError, match=f"{name}.*{said}"):
        preview(site)
    assert word(site, town_notice("warning"), Reader("en", "official", "sms"), START).body.startswith("LEAVE")


def test_a_name_is_text_and_not_a_template():
    assert "in {{ 6 * 7 }} NOW" in sms(plain_site(town={"name": "{{ 6 * 7 }}"}), town_notice("warning"))


@pytest.mark.parametrize("kind", ["warning", "emergency"])
@pytest.mark.parametrize(
    ("language", "higher", "everybody"), [("en", "even higher", "all of"), ("zh", "甚至更高", "全境")]
)
def test_no_height_is_named_as_if_it_were_safe(kind, language, higher, everybody):
    part, whole = (
        sms(plain_site(), town_notice(kind, zone=Zone(900, people, 12)), language) for people in (9000, 30000)
    )
    assert ("12" in part, higher in part) == (True, True)
    assert ("12" in whole, everybody in whole) == (False, True)


def test_the_preview_of_a_town_without_a_table_is_as_long_as_its_real_warning():
    site = plain_site(town={"floods": None})
    (shown,) = (
        m
        for m in preview(site)
        if (m.town, m.kind, m.role, m.doubt) == ("beichuan", "warning", "resident", None)
    )
    assert "above the lowest street" in shown.sms


def test_an_officials_mail_gives_a_far_dates_year_and_a_command_that_can_be_pasted(tmp_path):
    site = open_site(path := write_site(tmp_path / "my lake"))
    notice = town_notice("warning", overflow_time=START + timedelta(days=400), leave_by=TONIGHT)
    text = word(site, notice, Reader("en", "official", acknowledge=True), START).body
    assert ("11 Jul 2009" in text, "2008" in text) == (True, False)
    assert f"lakewarden ack '{path}' beichuan" in text
