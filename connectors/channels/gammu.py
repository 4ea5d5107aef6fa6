"""SMS through a GSM modem, by the files service of gammu-smsd (see gammu-smsd-files(7))."""

import codecs
import os
import time
from collections.abc import Iterator
from pathlib import Path

from config.delivery import Sms
from connectors.channels.message import DeliveryError, Message

MODEM_TIMEOUT_S = 120
_MAX_REPLY_BYTES = 4096


class Gammu:
    def __init__(self, settings: Sms) -> None:
        self._spool = settings.spool_dir or Path()
        self._timeout_s = settings.timeout_s or MODEM_TIMEOUT_S

    def send(self, message: Message) -> None:
        """Waits until the modem has sent it: a file that nobody takes is no message.

        It also keeps the queue here, where an emergency can overtake and a stale message can be retired.
        """
        name = f"OUTC{message.time:%Y%m%d_%H%M%S}_00_{message.address}_{message.key}.txt"
        if not (self._spool / "sent").is_dir():  # a message that had gone would look as if it had failed
            raise DeliveryError("spool_dir has no folder `sent`; see gammu-smsd's SentSMSPath", outage=True)
        try:
            # gammu-smsd takes any file whose name starts with OUT, so it must appear whole.
            draft = self._spool / "outbox" / f".{message.key}"
            draft.write_bytes(codecs.BOM_UTF16_BE + message.text.encode("utf-16-be"))
            draft.chmod(0o644)  # gammu-smsd is another user
            self._await(draft.rename(draft.with_name(name)))
        except OSError as error:
            why = os.strerror(error.errno or 0)
            raise DeliveryError(f"cannot use the outbox in spool_dir: {why}", outage=True) from None

    def _await(self, file: Path) -> None:
        deadline = time.monotonic() + self._timeout_s
        while file.exists():
            if time.monotonic() > deadline:
                file.unlink(missing_ok=True)
                raise DeliveryError("gammu-smsd did not send it in time; is it running?", outage=True)
            time.sleep(0.05)
        if not (self._spool / "sent" / file.name).exists():
            raise DeliveryError("the modem could not send it; see gammu-smsd's log")

    def replies(self) -> Iterator[tuple[str, str]]:
        """The sender and text of each SMS in the inbox, which is then moved to `inbox/read`."""
        inbox = self._spool / "inbox"
        for file in sorted(inbox.glob("IN*_*_*_*_*.txt")):
            with file.open("rb") as stream:
                raw = stream.read(_MAX_REPLY_BYTES)
            if not raw:  # still being written
                continue
            # Moved first: a reply that could be read twice would acknowledge the next warning too.
            (inbox / "read").mkdir(exist_ok=True)
            file.rename(inbox / "read" / file.name)
            wide = raw.startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF16_LE))
            yield file.name.split("_")[3], raw.decode("utf-16" if wide else "utf-8", errors="replace")

    def close(self) -> None:
        """Nothing is held open."""
