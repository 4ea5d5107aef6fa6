from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime

import pytest
import trustme

from config.delivery import Smtp
from connectors.channels import DeliveryError, Message
from connectors.channels.smtp import Mailer
from tests.servers.smtp import MailServer

TO = "desk@example.org"
MESSAGE = Message("key", datetime(2008, 6, 6, tzinfo=UTC), TO, "洪水警报", "立即撤离\n.\nLEAVE")
LOGIN = {"username": "lakewarden", "password": "mail-password"}


@pytest.fixture(scope="module")
def authority():
    return trustme.CA()


@pytest.fixture
def ca_file(authority, tmp_path):
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    return tmp_path / "ca.pem"


def mailer(mail, **keys):
    return closing(Mailer(Smtp(url=mail.url, sender="warnings@example.org", **keys), "防汛办, Flood Office"))


def failure(mail, **keys):
    with mailer(mail, **keys) as channel, pytest.raises(DeliveryError) as caught:
        channel.send(MESSAGE)
    assert not mail.received
    return caught.value


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize("implicit_tls", [False, True])
class TestEncrypted:
    def test_an_email_arrives_whole_after_a_login(self, authority, ca_file, implicit_tls):
        server = MailServer(None, authority.issue_cert("127.0.0.1"), implicit_tls, tuple(LOGIN.values()))
        with server as mail, mailer(mail, ca_file=ca_file, **LOGIN) as channel:
            channel.send(MESSAGE)
        (email,) = mail.to(TO)
        assert (email["Subject"], email["Message-ID"]) == ("洪水警报", "<key@example.org>")
        assert email["From"].addresses[0].display_name == "防汛办, Flood Office"
        assert mail.texts(TO) == ["立即撤离\n.\nLEAVE\n"]
        assert mail.received[0][1].isascii()

    def test_a_wrong_password_is_an_outage_and_is_not_quoted(self, authority, ca_file, implicit_tls):
        with MailServer(None, authority.issue_cert("127.0.0.1"), implicit_tls, ("other", "other")) as mail:
            error = failure(mail, ca_file=ca_file, **LOGIN)
        assert (str(error), error.outage) == ("SMTP 535: the server refused the login", True)

    def test_a_certificate_of_an_unknown_authority_is_refused(self, authority, implicit_tls):
        with MailServer(None, authority.issue_cert("127.0.0.1"), implicit_tls) as mail:
            assert "not trusted" in str(failure(mail, **LOGIN))

    def test_a_certificate_for_another_host_is_refused(self, authority, ca_file, implicit_tls):
        with MailServer(None, authority.issue_cert("mail.example.org"), implicit_tls) as mail:
            assert "mismatch" in str(failure(mail, ca_file=ca_file))


def test_a_password_is_not_sent_to_a_server_without_starttls():
    with MailServer() as mail:
        assert "STARTTLS" in str(failure(mail, **LOGIN))


@pytest.mark.parametrize(
    ("answer", "permanent", "outage"),
    [
        ("550 unknown", True, False),
        ("451 later", False, False),
        ("421 closing", False, True),
        ("530 log in", False, True),
    ],
)
def test_a_refusal_is_put_down_to_the_address_or_the_server(answer, permanent, outage):
    with MailServer() as mail:
        mail.refusals[TO] = answer
        error = failure(mail)
    assert (error.permanent, error.outage) == (permanent, outage)


def test_a_server_that_hangs_is_given_up():
    with MailServer() as mail:
        mail.hang = True
        assert str(failure(mail, timeout_s=0.2)) == "no answer in time"


def test_a_connection_that_the_server_has_closed_is_opened_again():
    with MailServer() as mail, mailer(mail) as channel:
        channel.send(MESSAGE)
        mail.stop()
        mail.start()
        channel.send(MESSAGE)
    assert len(mail.to(TO)) == 2


def test_a_line_break_in_a_subject_adds_no_header():
    with MailServer() as mail, mailer(mail) as channel:
        channel.send(replace(MESSAGE, subject="Leave\r\nBcc: other@example.org"))
    assert (mail.subjects(TO), mail.to(TO)[0]["Bcc"]) == (["Leave Bcc: other@example.org"], None)
