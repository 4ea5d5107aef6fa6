"""Kannel with the settings that we ship, and its fake SMS centre in place of the phone network."""

import re
import subprocess
from urllib.parse import quote_from_bytes, unquote_to_bytes

import requests

from tests.servers.process import WAIT_S, Process, free_port, program, until
from tests.sites import ROOT

SETTINGS = ROOT / "deploy" / "kannel" / "kannel.conf"
PASSWORD, REPLY_TOKEN = "kannel-password-for-tests", "reply-token-for-tests"
_PACKAGES = "kannel kannel-extras"
_MESSAGE = re.compile(
    r"^12345 (\S+) (?:text (.*?)|ucs-2 (\S*)|udh (\S+) data (\S*))(?=\n12345 |\Z)", re.S | re.M
)


class Kannel:
    """`with Kannel(folder, web_port) as kannel:`. Replies go to the service's page on `web_port`.

    `settings` is its `[[sms]]` table as a dict, `toml` as text. `stop()` and `start()` keep the ports.
    """

    def __init__(self, folder, web_port=None, link_settings=""):
        programs = [program(name, _PACKAGES) for name in ("bearerbox", "smsbox", "fakesmsc")]
        admin, boxes, sendsms, self._centre_port = _free_ports(4)
        for spool in ("store", "reports"):
            (folder / spool).mkdir(parents=True, exist_ok=True)
        self._sent = folder / "sent.log"
        replacements = {
            "group = core": f'group = core\naccess-log = "{self._sent}"\naccess-log-format = "%l %P %L"',
            "13000": admin,
            "13001": boxes,
            "13013": sendsms,
            "8400": web_port or free_port(),
            "/etc/kannel": folder,
            "/var/spool/kannel": folder,
            "CHANGE-ME-PASSWORD": PASSWORD,
            "CHANGE-ME-REPLY-TOKEN": REPLY_TOKEN,
        }
        settings = folder / "kannel.conf"
        settings.write_text(
            re.sub("|".join(replacements), lambda old: str(replacements[old[0]]), SETTINGS.read_text())
        )
        (folder / "smsc.conf").write_text(
            f"group = smsc\nsmsc = fake\nsmsc-id = fake\nport = {self._centre_port}\nour-host = 127.0.0.1\n"
            + link_settings
        )
        self._bearerbox = Process([programs[0], "-v", 1, settings], folder / "bearerbox.log", boxes)
        self._smsbox = Process([programs[1], "-v", 1, settings], folder / "smsbox.log", sendsms)
        self._fakesmsc, self._log, self._centre = programs[2], folder / "fakesmsc.log", None
        self.url = f"http://127.0.0.1:{sendsms}"
        self.settings = {
            "provider": "kannel",
            "url": self.url,
            "username": "lakewarden",
            "password": PASSWORD,
            "reply_token": REPLY_TOKEN,
            "status_url": f"http://127.0.0.1:{admin}/status.txt",
        }
        self.toml = "[[sms]]\n" + "".join(f'{key} = "{value}"\n' for key, value in self.settings.items())

    def start(self):
        self._bearerbox.start()
        linked = self._smsbox.log.exists() and self._smsbox.output().count("Connected to bearerbox")
        self._smsbox.start()
        until(lambda: self._smsbox.output().count("Connected to bearerbox") > linked, "smsbox to connect")
        return self.link()

    def link(self):
        with self._log.open("ab") as log:
            # Given no message, fakesmsc sends each line of its input.
            command = [self._fakesmsc, "-H", "127.0.0.1", "-r", str(self._centre_port)]
            self._centre = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log)
        until(lambda: self._online(), "fakesmsc")
        return self

    def cut_link(self):
        """Kannel stays up, with no way to the phones, until `link()`."""
        self._centre.kill()
        self._centre.communicate(timeout=WAIT_S)
        until(lambda: not self._online(), "Kannel to notice")

    def _online(self):
        status = requests.get(self.settings["status_url"], timeout=60).text
        return "(online" in status.partition("SMSC connections:")[2]

    def stop(self):
        for child in filter(None, (self._smsbox.child, self._bearerbox.child, self._centre)):
            child.kill()
            child.wait(WAIT_S)
        if self._centre:
            self._centre.stdin.close()

    @property
    def received(self):
        """(phone, text, segments) of each whole message, in the order that phones would show them."""
        whole, parts = [], {}
        lines = re.findall(r"Got message \d+: <(.*)>\n", self._log.read_text(errors="replace"))
        # The centre gets plain text line by line, so only its length tells that it is all there.
        lengths = set(re.findall(r"Sent SMS (\S+) (\d+)\n", self._sent.read_text()))
        for phone, plain, wide, header, data in _MESSAGE.findall("\n".join(lines)):
            if plain and (phone, str(len(plain.encode()))) not in lengths:
                continue
            if not header:
                whole.append((phone, _octets(wide).decode("utf-16-be") if wide else plain, 1))
                continue
            reference, count, place = _octets(header)[-3:]
            group = parts.setdefault((phone, reference), {})
            group[place] = _octets(data)
            if len(group) == count:
                joined = b"".join(part for _, part in sorted(parts.pop((phone, reference)).items()))
                whole.append((phone, _decoded(joined), count))
        return whole

    def texts(self, phone):
        return [text for to, text, _ in self.received if to == phone]

    def reply(self, phone, text):
        """Send an SMS from a phone."""
        body = f"text {text}" if text.isascii() else f"ucs2 {quote_from_bytes(text.encode('utf-16-be'))}"
        self._centre.stdin.write(f"{phone} 12345 {body}\n".encode())
        self._centre.stdin.flush()

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.stop()
            raise

    def __exit__(self, *_):
        self.stop()


def _free_ports(count):
    ports = set()
    while len(ports) < count:
        ports.add(free_port())
    return ports


def _octets(text):
    return unquote_to_bytes(text.replace("+", " "))


def _decoded(octets):
    # The fake centre does not give the coding of a part. UCS-2 shows by the zero byte of any ASCII character.
    return octets.decode("utf-16-be" if b"\0" in octets else "utf-8")
