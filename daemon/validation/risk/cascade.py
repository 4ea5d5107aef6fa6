"""The Cascade paper: its money, and HURAM's deaths in its four scenarios."""

from collections.abc import Iterator, Sequence

import numpy as np

from config.towns import FloodRow, Town
from daemon.validation.result import Result
from daemon.validation.risk.towns import BEICHUAN, ECONOMY, MIANYANG, UNPUBLISHED, certain, table
from daemon.validation.tolerances import Target, exact, from_rounded, printed
from decision.risk import cascade_deaths
from decision.risk.diagram import Losses, diagram_losses, evacuation_cost, movable_damage
from decision.risk.inundation import inundate
from decision.risk.peaks import warning_shares
from decision.risk.person import kind_of
from decision.risk.states import DEPTH
from decision.types.losses import CascadeDeaths

# Tables 3 and 5, then 4 and 6.
BEICHUAN_FLOODS = table(
    (1244, 4522, 1.34, 0.24),
    (6917, 9905, 6.56, 1.40),
    (8070, 10647, 7.16, 1.50),
    (14299, 16682, 13.26, 1.73),
    (15279, 17552, 14.14, 1.77),
)
MIANYANG_FLOODS = table((12000, 0, 0, 0), (13206, 17160, 0.66, 0.44), (14397, 23521, 0.88, 0.61))
PEAKS_M3S = {1: 6917, 2: 8070, 3: 14299, 4: 15279}
BREACH_H = 14
GAP_H = 11
TABLE_5 = {
    1: {"independent": 3.6, "warned": 0, "gone_back": 18.8},
    2: {"independent": 4.3},
    3: {"independent": 48.4, "warned": 0, "gone_back": 245.2},
    4: {"independent": 61.4},
}
# In Scenarios 1 to 4, by P_f. At 0.1 the text names none for Scenario 4.
BEST_WARNINGS = {
    1: ("3-6 h", "3-6 h", "3-6 h", ">6 h"),
    0.1: ("none", "none", "3-6 h"),
    0.01: ("none", "none", "none", "none"),
}


def results() -> Iterator[Result]:
    yield from _money()
    yield from _depths()
    yield from _evacuation()
    yield from _deaths()
    yield from _best_warnings()
    yield from _mianyang()


def beichuan_deaths(scenario: int) -> CascadeDeaths:
    """By day, with the paper's own chances of each warning time."""
    flood = certain(PEAKS_M3S[scenario], BREACH_H)
    return cascade_deaths(BEICHUAN, ECONOMY, BEICHUAN_FLOODS, flood, 0, GAP_H, "day")


def _money() -> Iterator[Result]:
    costs = (
        (1, 9905, 11, "3.72"),
        (1, 9905, 4.5, "3.46"),
        (2, 10647, 4.5, "3.72"),
        (3, 16682, 11, "6.26"),
        (3, 16682, 4.5, "5.82"),
        (4, 17552, 9, "6.45"),
    )
    for scenario, people, warning_h, published in costs:
        cost = evacuation_cost(ECONOMY, float(people), float(people), float(warning_h)) / 1e6
        quantity = f"Table 7: cost in Scenario {scenario} at {warning_h} h, million CNY"
        why = "Misprinted as 7.72, beside a total of 3.73." if scenario == 2 else ""
        yield Result("Cascade", quantity, printed(published), cost, "reproduced", why)

    why = "From Table 5's evacuation rates, with nobody counted as sheltered."
    for case, evacuated, published in (("independent", "99.23", "0.341"), ("gone back", "97.15", "1.26")):
        quantity = f"Table 7: damage in Scenario 1, {case}, million CNY"
        yield Result("Cascade", quantity, *_damage(published, 9905, evacuated), "reproduced", why)
    quantity = "Table 7: damage in Scenario 4, million CNY"
    why = "The share that the paper counts as sheltered is unpublished. This counts nobody."
    yield Result("Cascade", quantity, *_damage("0.786", 17552, "98.88"), "differs", why)
    lives = from_rounded("63.3", lambda deaths: deaths[0] * ECONOMY.life / 1e6, ["61.4"])
    yield Result("Cascade", "Table 7: life loss in Scenario 4, million CNY", *lives, "reproduced")


def _damage(published: str, people: int, evacuated_percent: str) -> tuple[Target, float]:
    def millions(evacuated: Sequence[float]) -> float:
        return movable_damage(ECONOMY, people * (1 - evacuated[0] / 100)) / 1e6

    return from_rounded(published, millions, [evacuated_percent])


def _deaths() -> Iterator[Result]:
    for scenario, cases in TABLE_5.items():
        deaths = beichuan_deaths(scenario)
        for case, published in cases.items():
            quantity = f"Table 5: deaths in Scenario {scenario}, {case.replace('_', ' ')}"
            if published:
                yield Result(
                    "Cascade", quantity, published, getattr(deaths, case), "differs", reason=UNPUBLISHED
                )
            else:
                why = "The paper has everybody leave. Our curves of delay leave a few behind, even then."
                zero = printed("0.0e-4")  # the column also holds 4.9E-4
                yield Result("Cascade", quantity, zero, getattr(deaths, case), "differs", why)
        if len(cases) > 1:
            theirs, ours = (
                " > ".join(sorted(cases, key=lambda case: -by[case])).replace("_", " ")
                for by in (cases, vars(deaths))
            )
            yield Result(
                "Cascade",
                f"Table 5: order of the cases in Scenario {scenario}",
                exact(theirs),
                ours,
                "reproduced",
            )


def _by_day(town: Town, floods: tuple[FloodRow, ...], peak_m3s: float) -> Losses:
    flood = inundate(town, floods, (certain(peak_m3s, BREACH_H),))
    return diagram_losses(town, ECONOMY, kind_of(town, "day", "emergency"), flood)


def _best_warning(losses: Losses, p_f: float) -> str:
    """In the paper's five states, with the whole flooded area told."""
    best = int(np.argmin(losses.cost[-1] + p_f * (losses.damage[-1] + losses.life_loss[-1])))
    return ("none", *losses.states[1:4], ">6 h")[min(best, 4)]


def _depths() -> Iterator[Result]:
    flood = inundate(BEICHUAN, BEICHUAN_FLOODS, (certain(PEAKS_M3S[4], BREACH_H),))
    deep = flood.people[0, :, 2 + DEPTH.index(9) :].sum() / flood.at_risk[0]
    quantity = "Scenario 4: people in over 9 m of water, %"
    why = "Ours comes from the rows of Tables 3 and 5, the paper's from a map."
    yield Result("Cascade", quantity, 50.8, 100 * deep, "differs", reason=why)


def _evacuation() -> Iterator[Result]:
    for scenario, gone_back, published in (
        (1, False, 99.23),
        (1, True, 97.15),
        (2, False, 99.21),
        (3, False, 98.95),
        (3, True, 95.70),
        (4, False, 98.88),
    ):
        by_warning = _by_day(BEICHUAN, BEICHUAN_FLOODS, PEAKS_M3S[scenario]).evacuated[-1]
        ours = by_warning[0] if gone_back else by_warning @ warning_shares(0)
        quantity = (
            f"Table 5: evacuated in Scenario {scenario}, {'gone back' if gone_back else 'independent'}, %"
        )
        yield Result("Cascade", quantity, published, 100 * ours, "differs", reason=UNPUBLISHED)


def _best_warnings() -> Iterator[Result]:
    losses = [_by_day(BEICHUAN, BEICHUAN_FLOODS, peak_m3s) for peak_m3s in PEAKS_M3S.values()]
    for p_f, states in BEST_WARNINGS.items():
        quantity = f"Best warning for Beichuan at P_f {p_f:g}, Scenarios 1 to {len(states)}"
        ours = ", ".join(_best_warning(each, p_f) for each in losses[: len(states)])
        if p_f == 1:
            yield Result("Cascade", quantity, exact(", ".join(states)), ours, "differs", reason=UNPUBLISHED)
        else:
            yield Result("Cascade", quantity, exact(", ".join(states)), ours, "reproduced")


def _mianyang() -> Iterator[Result]:
    for scenario, peak_m3s in ((3, 13206), (4, 14397)):
        losses = _by_day(MIANYANG, MIANYANG_FLOODS, peak_m3s)
        quantity = f"Best warning for Mianyang at P_f 1, Scenario {scenario}"
        yield Result("Cascade", quantity, exact("none"), _best_warning(losses, 1), "reproduced")
        if scenario == 3:
            quantity = "Table 6: deaths in Mianyang, Scenario 3, gone back"
            yield Result("Cascade", quantity, 2.44e-4, losses.deaths[-1, 0], "differs", reason=UNPUBLISHED)
