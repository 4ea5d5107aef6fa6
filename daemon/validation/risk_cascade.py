"""The Cascade paper: its money, and HURAM's deaths in its four scenarios."""

from collections.abc import Iterator

from daemon.validation.result import Result
from daemon.validation.risk_towns import BEICHUAN, ECONOMY, MIANYANG, UNPUBLISHED, certain, table
from decision.risk import cascade_deaths, solve
from decision.risk.costs import evacuation_cost, movable_damage
from decision.risk.inundation import inundate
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


def results() -> Iterator[Result]:
    yield from _money()
    yield from _deaths()
    flood = inundate(BEICHUAN, BEICHUAN_FLOODS, (certain(PEAKS_M3S[4], BREACH_H),))
    deep = flood.people[0, :, 2 + DEPTH.index(9) :].sum() / flood.at_risk[0]
    why = "ours comes from the flood table's rows, the paper's from a map"
    yield Result(
        "Cascade", "Scenario 4: people in over 9 m of water, %", 50.8, 100 * deep, "differs", reason=why
    )
    city = MIANYANG.model_copy(update={"response": "emergency"})
    warned = solve(city, ECONOMY, MIANYANG_FLOODS, (certain(14397, BREACH_H),)).p_fcr <= 1
    yield Result(
        "Cascade", "Scenario 4: Mianyang needs a warning", "no", "yes" if warned else "no", "reproduced"
    )


def beichuan_deaths(scenario: int) -> CascadeDeaths:
    """By day, with the paper's own chances of each warning time."""
    flood = certain(PEAKS_M3S[scenario], BREACH_H)
    return cascade_deaths(BEICHUAN, ECONOMY, BEICHUAN_FLOODS, flood, 0, GAP_H, "day")


def _money() -> Iterator[Result]:
    costs = (
        (1, 9905, 11, 3.72),
        (1, 9905, 4.5, 3.46),
        (2, 10647, 4.5, 3.72),  # printed as 7.72, beside a total of 3.73
        (3, 16682, 11, 6.26),
        (3, 16682, 4.5, 5.82),
        (4, 17552, 9, 6.45),
    )
    for scenario, people, warning_h, published in costs:
        cost = evacuation_cost(ECONOMY, float(people), float(people), float(warning_h)) / 1e6
        quantity = f"Table 7: cost in Scenario {scenario} at {warning_h} h, million CNY"
        yield Result("Cascade", quantity, published, cost, "reproduced", 0.006)

    # With Table 5's evacuation rates, and nobody counted as sheltered.
    for case, evacuated, published in (("independent", 0.9923, 0.341), ("gone back", 0.9715, 1.26)):
        damage = movable_damage(ECONOMY, 9905 * (1 - evacuated)) / 1e6
        quantity = f"Table 7: damage in Scenario 1, {case}, million CNY"
        yield Result("Cascade", quantity, published, damage, "reproduced", 0.006)
    damage = movable_damage(ECONOMY, 17552 * (1 - 0.9888)) / 1e6
    why = "the share that the paper counts as sheltered is unpublished; this counts nobody"
    yield Result(
        "Cascade", "Table 7: damage in Scenario 4, million CNY", 0.786, damage, "differs", reason=why
    )
    lives = 61.4 * ECONOMY.life / 1e6
    yield Result("Cascade", "Table 7: life loss in Scenario 4, million CNY", 63.3, lives, "reproduced", 0.05)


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
                yield Result("Cascade", quantity, published, getattr(deaths, case), "reproduced", 0.05)
        if len(cases) > 1:
            theirs, ours = (
                " > ".join(sorted(cases, key=lambda case: -by[case])).replace("_", " ")
                for by in (cases, vars(deaths))
            )
            yield Result(
                "Cascade", f"Table 5: order of the cases in Scenario {scenario}", theirs, ours, "reproduced"
            )
