import openpyxl
import pytest

from config import SiteError
from config.subscribers import international
from daemon.sites import open_site
from tests.sites import write_site

KANNEL = '[[sms]]\nprovider = "kannel"\nurl = "http://127.0.0.1:13013"\nusername = "u"\npassword = "p"\n'
LIST = f'[[subscribers]]\nfile = "people.csv"\ntowns = ["beichuan"]\n{KANNEL}'
PEOPLE = [("Min", "+8613800138000", None), ("北川一号", "+8613900139000", "house@example.org")]
RESIDENT = '[[subscribers]]\nname = "House"\nrole = "resident"\n'


def listed(folder, content, name="people.csv"):
    if content is not None:
        (folder / name).write_bytes(content)
    site = open_site(write_site(folder, extra=LIST.replace("people.csv", name)))
    return [(one.name, one.phone, one.email) for one in site.subscribers[2:]]


@pytest.mark.parametrize(
    "text",
    [
        "138 0013 8000",
        "+86 (138) 0013-8000",
        "008613800138000",
        "8613800138000",
        "13800138000.0",
        "'13800138000",
        "１３８００１３８０００",
        "\u202a+86 138 0013 8000\u202c",
    ],
)
def test_a_phone_number_is_the_same_however_it_is_written(text):
    assert international(text, "Asia/Shanghai") == "+8613800138000"


@pytest.mark.parametrize("text", ["1.38E+10", "138001", "447911123456", "13800138000/13900139000", "none"])
def test_what_might_ring_another_phone_is_refused(text):
    with pytest.raises(ValueError, match="give one, in full"):
        international(text, "Asia/Shanghai")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,phone,email\nMin,13800138000,\n北川一号,13900139000,house@example.org\n", "utf-8"),
        (
            "Name;Mobile;E-mail\r\nMin;13800138000;\r\n;;\r\n北川一号;13900139000; house@EXAMPLE.org\r\n",
            "utf-8-sig",
        ),
        ("姓名\t手机\t邮箱\r\nMin\t13800138000\t\r\n北川一号\t13900139000\thouse@example.org", "utf-16"),
        (
            "Residents\n\nname,phone,email,role\nMin,13800138000,,\n北川一号,13900139000,house@example.org,Ｒesident",
            "utf-8",
        ),
    ],
    ids=["plain", "semicolons", "chinese", "titled"],
)
def test_a_list_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    assert listed(tmp_path, text.encode(encoding)) == PEOPLE


def test_a_workbook_may_hold_phones_as_numbers(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ("name", "phone", "email"),
        ("Min", 13800138000),
        ("北川一号", 8613900139000, "house@example.org"),
    ):
        book.active.append(row)
    book.save(tmp_path / "people.xlsx")
    assert listed(tmp_path, None, "people.xlsx") == PEOPLE


def test_every_bad_row_is_named_and_none_is_dropped(tmp_path):
    with pytest.raises(SiteError) as caught:
        listed(tmp_path, b"name,phone,email\nA,1.38E+10,\nB,13800138000,\nC,,\nD,,d@\n")
    for part in (
        "people.csv",
        "entry 1 (A) phone",
        "entry 3 (C): give an email or a phone",
        "entry 4 (D) email",
    ):
        assert part in str(caught.value)


@pytest.mark.parametrize(
    ("extra", "said"),
    [
        (f'{RESIDENT}email = "a@example.org"\ntowns = ["Beichan"]', "did you mean 'beichuan'"),
        (f'{RESIDENT}email = "a@example.org"', "name this resident's town"),
        (f'{RESIDENT}phone = "13800138000"\ntowns = ["beichuan"]', "no SMS provider"),
        (f'{RESIDENT}email = "a@example.org"\nlanguage = "fr"', "no templates in 'fr'"),
        (f'{RESIDENT}email = "a@example.org"\nescalation_step = 1', "always told at once"),
        (f'{RESIDENT}email = "a@example.org\\nBcc: b@example.org"', "not an e-mail address"),
        (KANNEL + KANNEL, "give each its own id"),
        (KANNEL + 'spool_dir = "spool"', "kannel does not use spool_dir"),
        (KANNEL + 'reply_token = "short"', "at least 16"),
        (KANNEL + 'status_url = "http://127.0.0.1:13000"', "/status.txt"),
        ('[[sms]]\nprovider = "twilio"\nusername = "AC1"', "also needs: password, sender"),
        ('[[webhooks]]\nurl = "https://example.org/hook"', "give a secret"),
        ('[alerting]\ntemplates = "nowhere"', "holds no templates"),
    ],
    ids=lambda value: value if "=" not in value else "",
)
def test_a_mistake_that_would_lose_a_message_is_named(tmp_path, extra, said):
    with pytest.raises(SiteError, match=said):
        open_site(write_site(tmp_path, extra=extra))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('role = "operator"', 'role = "official"', "nobody would hear of a fault"),
        ('role = "operator"', 'role = "operator"\ntowns = ["beichuan"]', "nobody would hear its warning"),
        (
            'smtp://127.0.0.1:2525"',
            'smtp://mail.example.org"\nusername = "u"\npassword = "p"\nstarttls = false',
            "in clear",
        ),
        ("smtp://127.0.0.1:2525", "smtp://u:hunter2@mail.example.org", "keys of their own"),
    ],
    ids=["no operator", "unheard town", "no tls", "password in url"],
)
def test_a_site_that_would_stay_silent_or_leak_is_refused(tmp_path, old, new, said):
    with pytest.raises(SiteError, match=said) as caught:
        open_site(write_site(tmp_path, (old, new)))
    assert "hunter2" not in str(caught.value)
