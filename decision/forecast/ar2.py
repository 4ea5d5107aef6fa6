"""The papers' forecaster: a normal AR(2) model of daily mean inflow (DYDEM section 3.1 and appendix A)."""

from dataclasses import dataclass

import numpy as np

from decision.forecast.quantiles import SCORES
from decision.lake.inflow import InflowHistory
from decision.types.readings import DAY_S, Floats

LEAST_DAYS = 10  # to fit from; with fewer, the paper's model is scaled to the river
SETTLED_DAYS = 200  # after which the volume's mean and variance are taken to grow in straight lines


@dataclass(frozen=True)
class Ar2:
    mean_m3s: float
    phi1: float
    phi2: float
    shock_variance: float  # (m3/s)^2

    def forecast(self, before: float, last: float, shocks_m3s: float, days: int) -> Floats:
        """Departures from the mean on the days ahead (Eq. A5), after a shock on the first."""
        ahead = []
        for _ in range(days):
            before, last, shocks_m3s = last, self.phi1 * last + self.phi2 * before + shocks_m3s, 0
            ahead.append(last)
        return np.array(ahead)

    def volume_psi(self, days: int) -> Floats:
        """What a unit shock has added to the volume after 0, 1, 2... days (Eq. 7, Table 4)."""
        return np.cumsum(self.forecast(0, 0, 1, days))

    def volume_m3(self, daily_m3s: Floats, lead_s: Floats) -> tuple[Floats, Floats]:
        """Mean and standard deviation of the inflow volume (Eq. 6 and 8), interpolated within days."""
        lead = lead_s / DAY_S
        days = min(int(lead.max()) + 1, SETTLED_DAYS)
        before, last = np.append(daily_m3s[:1], daily_m3s)[-2:] - self.mean_m3s
        departure = np.append(0, np.cumsum(self.forecast(float(before), float(last), 0, days)))
        squares = self.volume_psi(days) ** 2
        whole = np.arange(days + 1)
        mean = self.mean_m3s * lead + np.interp(lead, whole, departure)
        spread = np.interp(lead, whole, np.append(0, np.cumsum(squares)))
        spread += squares[-1] * np.maximum(lead - days, 0)
        return mean * DAY_S, np.sqrt(self.shock_variance * spread) * DAY_S


PAPER = Ar2(94.18, 0.463, -0.181, 312.5)


def fit(daily_m3s: Floats) -> Ar2:
    """Least squares (Eq. A3). The shocks' squares are divided by the days, which gives the paper's 312.5."""
    mean = float(daily_m3s.mean())
    x = daily_m3s - mean
    phi1, phi2 = np.linalg.lstsq(np.column_stack([x[1:-1], x[:-2]]), x[2:])[0]
    if abs(phi2) >= 1 or phi2 + abs(phi1) >= 1:
        # The paper's model is stationary. A rising flood can fit one that explodes; Yule-Walker never does.
        c0, c1, c2 = x @ x, x[1:] @ x[:-1], x[2:] @ x[:-2]
        phi1, phi2 = np.linalg.solve([[c0, c1], [c1, c0]], [c1, c2])
    model = Ar2(mean, float(phi1), float(phi2), 0)
    return Ar2(mean, model.phi1, model.phi2, float((shocks(model, daily_m3s) ** 2).sum()) / len(x))


def shocks(model: Ar2, daily_m3s: Floats) -> Floats:
    """Eq. A2."""
    x = daily_m3s - model.mean_m3s
    return x[2:] - model.phi1 * x[1:-1] - model.phi2 * x[:-2]


def inflow_m3(river: InflowHistory, lead_s: Floats) -> Floats:
    daily = river.daily_m3s
    model = fit(daily) if river.seen.sum() >= LEAST_DAYS else _scaled(river)
    mean, sd = model.volume_m3(daily, lead_s)
    return np.maximum(mean + SCORES * np.hypot(sd, river.doubt * mean), 0)


def _scaled(river: InflowHistory) -> Ar2:
    """The mean is the typical flow, as far as the few days seen allow within two standard errors."""
    daily = river.daily_m3s
    slack = 2 * float(daily.std()) / len(daily) ** 0.5
    mean = min(max(river.typical_m3s, float(daily.mean()) - slack), float(daily.mean()) + slack)
    return Ar2(mean, PAPER.phi1, PAPER.phi2, PAPER.shock_variance * (mean / PAPER.mean_m3s) ** 2)
