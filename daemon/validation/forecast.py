"""Peng and Zhang's lake forecast, recomputed."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from daemon.validation.result import Result
from daemon.validation.tolerances import printed, to_the_hour
from decision.forecast import ar2
from decision.forecast.overflow import overflow_probability
from decision.forecast.quantiles import SCORES
from decision.types.readings import DAY_S, HOUR_S

# Daily mean inflows from 12 May to 13 June 2008, m3/s (data of Zhang 2009).
TABLE_3 = np.array(
    [
        *(57.5, 62.4, 118.0, 104.0, 94.6, 87.9, 88.9, 101.0, 174.0, 128.0, 105.0),
        *(98.3, 93.2, 91.1, 98.9, 90.0, 88.0, 121.0, 96.4, 89.8, 89.5, 79.1),
        *(78.5, 76.1, 70.4, 75.3, 111.0, 103.0, 113.0, 93.3, 79.0, 78.4, 73.4),
    ]
)
TABLE_4 = ("1.463", "1.497", "1.429", "1.392", "1.386", "1.391", "1.394", "1.394", "1.394")
STAGE_1 = datetime.fromisoformat("2008-05-15T00:00+08:00")
CAPACITY_M3 = 316e6  # before the spillway was cut
JUNE = datetime.fromisoformat("2008-06-01T00:00+08:00")
# P_f, and the day and hour of June at which Zhu et al. have it reached without a spillway.
SCENARIO_2 = {1e-5: (15, 10), 1e-3: (16, 17), 0.1: (17, 15), 0.964: (23, 2)}


def results() -> Iterator[Result]:
    model = ar2.fit(TABLE_3)
    for quantity, published, ours in (
        ("Table 3: mean inflow, m3/s", "94.18", model.mean_m3s),
        ("Table 3: standard deviation of inflow, m3/s", "21.64", float(TABLE_3.std(ddof=1))),
        ("Eq. 2: first AR(2) coefficient", "0.463", model.phi1),
        ("Eq. 2: second AR(2) coefficient", "-0.181", model.phi2),
    ):
        yield Result("DYDEM", quantity, printed(published), ours, "reproduced")
    reason = "Dividing by the 33 days. The printed formula divides by 32, which gives 322.3."
    quantity = "Appendix A: shock variance, (m3/s)2"
    yield Result("DYDEM", quantity, printed("312.5"), model.shock_variance, "reproduced", reason)
    for day, (published, ours) in enumerate(zip(TABLE_4, model.volume_psi(10)[1:].tolist(), strict=True), 1):
        yield Result("DYDEM", f"Table 4: volume psi weight {day}", printed(published), ours, "reproduced")
    reason = "Table A2 does not follow from Table 3. Either value accepts AR(2): the limit is 9.24."
    yield Result(
        "DYDEM", "Table A2: residual chi-square", printed("4.46"), _chi_square(model), "differs", reason
    )
    yield from _overflow_times()


def _chi_square(model: ar2.Ar2) -> float:
    shocks = ar2.shocks(model, TABLE_3)
    shocks -= shocks.mean()
    squares = [(shocks[lag:] @ shocks[:-lag] / (shocks @ shocks)) ** 2 for lag in range(1, 8)]
    return len(shocks) * float(sum(squares))


def _overflow_times() -> Iterator[Result]:
    for chance, (day, hour) in SCENARIO_2.items():
        quantity = f"Scenario 2: P_f reaches {chance:g}, day of June 2008"
        published, ours = (
            to_the_hour(day + hour / 24),
            1 + (stage_1_reaches(chance) - JUNE) / timedelta(days=1),
        )
        if chance == 0.964:
            yield Result("ID", quantity, published, ours, "reproduced")
        else:
            reason = "The printed time does not follow from the model that gives the time for 0.964."
            yield Result("ID", quantity, published, ours, "differs", reason=reason)


def stage_1_reaches(chance: float) -> datetime:
    """As the papers forecast on 15 May: fitted on all 33 days, with no doubt about gauge or capacity."""
    hours, seen = np.arange(60 * 24.0), TABLE_3[:3]
    mean, sd = ar2.fit(TABLE_3).volume_m3(seen, HOUR_S * hours)
    room = np.full_like(hours, CAPACITY_M3 - DAY_S * seen.sum())
    p_f = overflow_probability(mean + SCORES * sd, np.zeros_like(hours), room, sd_m3=1e3, counted=0)
    return STAGE_1 + timedelta(hours=float(np.interp(chance, p_f, hours)))
