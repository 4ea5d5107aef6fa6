"""The real gammu-smsd, with Gammu's dummy phone in place of a modem."""

import re

from tests.servers.process import Process, program, until
from tests.sites import ROOT

SETTINGS = ROOT / "deploy" / "gammu" / "gammu-smsdrc"


class Modem(Process):
    """`with Modem(folder) as modem:`. `settings` is its `[[sms]]` table."""

    def __init__(self, folder):
        command = program("gammu-smsd", "gammu-smsd")
        for name in ("inbox", "outbox", "sent", "error", "phone/sms/1"):
            (folder / name).mkdir(parents=True)
        text = SETTINGS.read_text().replace("/var/spool/gammu", str(folder))
        text = text.replace("device = /dev/ttyUSB0", f"model = dummy\ndevice = {folder}/phone")
        text = text.replace("connection = at", "connection = none")
        (folder / "gammu-smsdrc").write_text(text.replace("syslog", f"{folder}/smsd.log\ndebuglevel = 2"))
        super().__init__([command, "-c", folder / "gammu-smsdrc"], folder / "output.log")
        self._folder = folder
        self.settings = {"provider": "gammu", "spool_dir": str(folder)}

    def start(self):
        super().start()
        until(lambda: "Starting phone communication" in self._told(), "gammu-smsd to start")
        return self

    @property
    def transmitted(self):
        """(phone, text, segments) of each message that the modem has sent."""
        found = re.findall(r"Transmitted (\S+) \(total: (\d+)\) to ([+\d]+)", self._told())
        return [
            (phone, (self._folder / "sent" / name).read_bytes().decode("utf-16"), int(count))
            for name, count, phone in found
        ]

    def reply(self, phone, text):
        """Put an SMS into the phone's memory, as Gammu's backup format holds one."""
        draft = self._folder / "reply"
        draft.write_text(
            f'[SMSBackup000]\nPDU = Deliver\nState = UnRead\nNumber = "{phone}"\nDateTime = 20080606T100000\n'
            f"Coding = Unicode\nText00 = {text.encode('utf-16-be').hex().upper()}\nFolder = 1\n"
        )
        draft.rename(self._folder / "phone" / "sms" / "1" / "1")

    def _told(self):
        log = self._folder / "smsd.log"
        return log.read_text(errors="replace") if log.exists() else ""

    def __exit__(self, *_):
        self.stop()  # killed, it would leave its shared memory behind
