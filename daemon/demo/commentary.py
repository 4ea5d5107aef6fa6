"""The demo's running account: the lake once a day and at each change, and the messages as they arrive."""

import textwrap
from datetime import date
from email.message import EmailMessage
from typing import TextIO

from config import Site
from daemon.views.output import percent
from decision.types.assessment import Assessment

BAR = 20


class Commentary:
    def __init__(self, site: Site, out: TextIO) -> None:
        self._site, self._out = site, out
        self._last: tuple[date, list[str]] | None = None
        self._roles = {person.email: person.role for person in site.subscribers}

    def say(self, text: str) -> None:
        print(text, file=self._out, flush=True)

    def cycle(self, assessment: Assessment) -> None:
        dam, time = assessment.dams[0], assessment.time.astimezone(self._site.zone)
        states = [dam.phase, *(town.level for town in assessment.towns)]
        if self._last == (seen := (time.date(), [str(state) for state in states])):
            return
        if self._last is None:
            towns = "".join(f"{town.id:<11}" for town in assessment.towns)
            self.say(f"{'2008':<14}{'lake':<{BAR + 12}}{'dam':<13}{'P_f 24 h':<10}{towns}".rstrip())
        self._last = seen
        full = round(BAR * min(1, dam.volume_m3 / dam.capacity_m3))
        levels = "".join(
            f"{t.level.upper() if t.level.means_leave else t.level:<11}" for t in assessment.towns
        )
        self.say(
            f"{time:%d %b %H:%M}  [{'#' * full:<{BAR}}] {dam.level_m:5.1f} m  {dam.phase:<13}"
            f"{percent(round(dam.p_f_24h, 4)):<10}{levels}".rstrip()
        )

    def email(self, address: str, email: EmailMessage) -> None:
        role = self._roles.get(address, "subscriber")
        self.say(f"    mail to {role}: {textwrap.shorten(str(email['Subject']), 90, placeholder='...')}")
        if role == "resident" and (body := email.get_body(("plain",))):
            self.say(textwrap.indent("\n".join(body.get_content().strip().splitlines()), "      | "))
