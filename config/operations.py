"""The warning rule's thresholds, and keeping the service in order."""

from datetime import timedelta
from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from config.fields import Secret, Section


class Rule(Section):
    timing: Literal["ladder", "fixed_lead"] = "ladder"
    """`fixed_lead` warns a whole lead before P_f reaches P_fcr, which can be weeks early."""
    watch_horizon_h: PositiveFloat = 72
    """Officials get a watch when the warning is due within this time."""
    watch_margin_h: NonNegativeFloat = 24
    """A watch starts to lapse this far beyond the horizon; a return needs the warning twice this far off."""
    watch_hold_h: NonNegativeFloat = 12
    """A watch lapses, or a return is advised, after this long beyond the margin."""
    life_first_deaths: PositiveFloat | None = None
    """Warn whenever that is expected to save this many lives, whatever the money says."""
    overrule_h: NonNegativeFloat = 6
    """A forced all-clear holds this long against the rule, but never against a new breach."""
    breach_fall_m: PositiveFloat | None = None
    """One gauge alone confirms a breach only once the lake has fallen by this much; without it, any fall."""
    breach_fall_m_per_h: PositiveFloat | None = None
    """A full lake that falls this fast is breaching, even if that outflow would harm no town."""


class Health(Section):
    heartbeat_url: Secret | None = None
    """Fetched every five minutes while cycles complete and the outbox drains."""
    daily_status_hour: int = Field(default=8, ge=0, le=23)
    """Local hour of the daily message to operators."""
    daily_report: bool = False
    """Also e-mail the situation report to officials at that hour."""


class Retention(Section):
    curves_days: float = Field(default=30, gt=0, le=36500)
    """How long each cycle's forecast curves are kept. Its results, readings and the audit log stay."""

    @property
    def curves(self) -> timedelta:
        return timedelta(days=self.curves_days)
