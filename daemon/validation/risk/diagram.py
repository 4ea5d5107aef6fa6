"""The ID paper: its small example, its Table 6, and its Beichuan in our own network."""

from collections.abc import Iterator, Sequence

import numpy as np

from config.towns import LossRow
from daemon.validation.forecast import stage_1_reaches
from daemon.validation.result import Result
from daemon.validation.risk.towns import BEICHUAN, ECONOMY, MIANYANG, UNPUBLISHED, certain, day_of_june, table
from daemon.validation.tolerances import exact, from_rounded, printed, to_the_hour
from decision.risk import huram, solve
from decision.risk.diagram import evacuation_cost
from decision.risk.network import Node, build, joint, root, yes_no
from decision.risk.states import SEVERITY, WARNING, YES_NO, Array, Ranges
from decision.types.losses import Choice

# The small example, in million CNY for 1,000 people.
WARNINGS = ("none", "0-3 h", "3-24 h", ">24 h")
DEPTHS = Ranges((0, 1.5, 3, 6, 9), "m")
TABLE_1 = np.array(
    [[0.134, 0.513, 0.979, 1], [0.091, 0.473, 0.979, 1], [0.028, 0.407, 0.975, 1], [0.012, 0.371, 0.973, 1]]
)
TABLE_2 = np.array(
    [
        [0.608, 0.284, 0.108, 0],
        [0.353, 0.171, 0.476, 0],
        [0.168, 0.099, 0.529, 0.204],
        [0.081, 0.081, 0.481, 0.357],
    ]
)
TABLE_3_COST = np.array([[0, 0.343, 0.428, 0.526], [0, 0.155, 0.188, 0.226]])
TABLE_3_DAMAGE = np.array([0, 1.345, 3.137, 4.482])
TABLE_4_PERCENT = {"low": (0.19, 1.59, 5.74, 12.52), "medium": (0.19, 7.42, 38.88, 73.20)}
TABLE_4_LIFE = 1030  # all 1,000

# Evacuated in %, then cost, damage and life loss in million CNY.
TABLE_6 = (
    (35.68, 1.19, 12.0, 379),
    (46.54, 1.64, 8.83, 313),
    (74.10, 3.02, 2.67, 118),
    (95.26, 4.82, 0.202, 7.35),
    (99.54, 6.82, 0.103, 0.268),
    (99.98, 10.4, 3.48e-4, 8.62e-3),
    (100.0, 176, 0, 0),
)
# All but its last row's bare zeros, which have no digit to round. The table prints three digits.
TABLE_6_MONEY = [f"{million:.2e}" for _, *money in TABLE_6 for million in money if million]
FITTED = "The share of the rise time that counts as time to flee is fitted to these evacuation rates."
COSTS = "Table 6's costs do not follow from Eq. 20-21, which do give Table 3 and Cascade Table 7."
FREE = "The paper charges a cost for not warning, 5.69 million here. In ours that is free."


def results() -> Iterator[Result]:
    yield from _small_example()
    yield from _table_6()
    yield from _with_spillway()
    yield from _without_spillway()


def small_losses(p_f: float, depth: str, costs: Array = TABLE_3_COST) -> Array:
    """Eq. 6 for each warning time."""
    network = build(
        [
            root("warning", WARNINGS),
            root("depth", DEPTHS.names, (0.378, 0.406, 0.187, 0.029)),
            Node("evacuation", YES_NO, ("depth", "warning"), yes_no(TABLE_1)),
            Node("severity", SEVERITY, ("depth",), TABLE_2),
        ]
    )
    given = joint(network, ["warning", "evacuation", "severity"], {"depth": depth}) * len(WARNINGS)
    low, medium = (percents[DEPTHS.names.index(depth)] / 100 for percents in TABLE_4_PERCENT.values())
    flood = TABLE_3_DAMAGE + TABLE_4_LIFE * np.array([0, low, medium, huram.HIGH_FATALITY])
    return np.asarray((given.sum(axis=2) * costs.T).sum(axis=1) + p_f * given[:, 1] @ flood)


def small_costs() -> Array:
    """Table 3's costs by our formula: if all leave, and if none do."""
    ends_h = (3.0, 24.0, 48.0)
    costs = [[evacuation_cost(ECONOMY, 1000.0, leaving, h) for h in ends_h] for leaving in (1000.0, 0.0)]
    return np.pad(np.array(costs) / 1e6, ((0, 0), (1, 0)))


def table_6_choice(millions: Sequence[float] = tuple(map(float, TABLE_6_MONEY))) -> Choice:
    money = 1e6 * np.reshape([*millions, 0, 0], (-1, 3))
    rows = tuple(
        LossRow(warning_h=end_h, evacuated=left / 100, cost=cost, damage=damage, life_loss=lives)
        for end_h, (left, *_), (cost, damage, lives) in zip(WARNING.edges[1:], TABLE_6, money, strict=True)
    )
    return solve(BEICHUAN.model_copy(update={"losses": rows}), ECONOMY, (), ())


def beichuan_choice() -> Choice:
    """Scenario 1, with the spillway."""
    return solve(BEICHUAN, ECONOMY, table((6538, 9905, 6.13, 1.11)), (certain(6538, 14.6),))


def _small_example() -> Iterator[Result]:
    # With Table 3's own costs, the least loss would only be that table's last entry handed back.
    costs = small_costs()
    deep, shallow = small_losses(1, "3-6 m", costs), small_losses(0.01, "0-1.5 m", costs)
    for what, target, ours in (
        ("least loss at P_f 1, 3-6 m, million CNY", printed("0.53"), deep.min()),
        ("best warning there", exact(">24 h"), WARNINGS[deep.argmin()]),
        ("best warning at P_f 0.01, 0-1.5 m", exact("none"), WARNINGS[shallow.argmin()]),
    ):
        yield Result("ID", f"Small example: {what}", target, ours, "reproduced")
    yield from _fatalities()
    for state, theirs, computed in zip(WARNINGS[1:], TABLE_3_COST.T[1:], costs.T[1:], strict=True):
        for who, published, cost in zip(("all leave", "none leave"), theirs, computed, strict=True):
            quantity = f"Table 3: cost at {state} if {who}, million CNY"
            yield Result("ID", quantity, printed(f"{published:.3f}"), cost, "reproduced")
    yield Result("ID", "Value of a life, million CNY", printed("1.03"), ECONOMY.life / 1e6, "reproduced")


def _fatalities() -> Iterator[Result]:
    averaged = (
        "Ours is the curve's mean over the range, with the last range ending at 9 m. The paper does not say "
        "how it averages; cause not found."
    )
    for severity, percents in TABLE_4_PERCENT.items():
        rates = 100 * huram.fatality(severity, DEPTHS.points(300)).mean(axis=1)
        for depth, published, rate in zip(DEPTHS.names, percents, rates, strict=True):
            quantity = f"Table 4: fatality at {severity} severity, {depth}, %"
            target = printed(f"{published:.2f}")
            if (severity, depth) == ("low", "1.5-3 m"):
                why = "The rest of this table differs, so the agreement may be chance."
                yield Result("ID", quantity, target, rate, "reproduced", why)
            elif (severity, depth) == ("medium", "0-1.5 m"):
                why = "The table repeats the low severity's value. Ours is the curve's mean over the range."
                yield Result("ID", quantity, target, rate, "differs", why)
            else:
                yield Result("ID", quantity, target, rate, "differs", averaged)


def _table_6() -> Iterator[Result]:
    def p_fcr_percent(millions: Sequence[float]) -> float:
        return 100 * table_6_choice(millions).p_fcr

    def least_at_p_fcr(millions: Sequence[float]) -> float:
        choice = table_6_choice(millions)
        return _least(choice, choice.p_fcr)

    def least_if_certain(millions: Sequence[float]) -> float:
        return _least(table_6_choice(millions), 1)

    name = "Table 6 as a loss table"
    for what, published, compute, why in (
        ("P_fcr, %", "0.64", p_fcr_percent, ""),
        ("least loss at P_fcr, million CNY", "3.79", least_at_p_fcr, ""),
        ("least loss at P_f 1, million CNY", "7.19", least_if_certain, "Once misprinted as 719."),
    ):
        target, ours = from_rounded(published, compute, TABLE_6_MONEY)
        yield Result("ID", f"{name}: {what}", target, ours, "reproduced", why)
    choice = table_6_choice()
    yield Result("ID", f"{name}: lead, h", exact(12), choice.lead_h, "reproduced")
    yield Result(
        "ID", f"{name}: best warning at P_f 0.001", exact("none"), _best(choice, 0.001), "reproduced"
    )


def _with_spillway() -> Iterator[Result]:
    first = beichuan_choice()
    for loss, (left, *_) in zip(first.losses, TABLE_6, strict=True):
        yield Result(
            "ID",
            f"Table 6: evacuated at {loss.state}, %",
            left,
            100 * loss.evacuated,
            "calibrated",
            reason=FITTED,
        )
    unwarned = 100 * first.losses[0].deaths / 9905
    yield Result("ID", "Table 6: fatality with no warning, %", 3.71, unwarned, "differs", reason=UNPUBLISHED)
    cost = first.losses[4].cost / 1e6
    yield Result("ID", "Table 6: cost at 6-12 h, million CNY", 6.82, cost, "differs", reason=COSTS)
    name = "Beichuan, Scenario 1, our network"
    yield Result("ID", f"{name}: P_fcr, %", 0.64, 100 * first.p_fcr, "differs", reason=UNPUBLISHED)
    yield Result("ID", f"{name}: lead, h", 12, first.lead_h, "calibrated", reason=FITTED)


def _without_spillway() -> Iterator[Result]:
    town = solve(BEICHUAN, ECONOMY, table((14440, 16682, 19.68, 1.56)), (certain(14440, 9.6),))
    city = solve(MIANYANG, ECONOMY, table((14584, 23521, 0.51, 0.25)), (certain(14584, 9.6),))
    drowned = (
        "The paper's 19.68 m (Cascade has 13.26 m for that flow) puts most roofs under water in ours, "
        "where nine in ten who stay die."
    )
    leap = "The paper's cost leaps 17-fold beyond 24 h. By its formulas it grows by a fifth."
    rows: tuple[tuple[str, str, float | str, float | str, str], ...] = (
        ("Beichuan", "P_fcr, %", 0.49, 100 * town.p_fcr, drowned),
        ("Beichuan", "lead, h", 24, town.lead_h, leap),
        ("Beichuan", "least loss at P_f 1, million CNY", 17.9, _least(town, 1), COSTS),
        ("Mianyang", "P_fcr, %", 30.7, 100 * city.p_fcr, FREE),
        ("Mianyang", "best warning at P_f 1", "1-3 h", _best(city, 1), FREE),
        ("Mianyang", "least loss at P_f 1, million CNY", 9.82, _least(city, 1), FREE),
    )
    for place, what, published, ours, why in rows:
        yield Result(
            "ID", f"{place}, Scenario 2, our network: {what}", published, ours, "differs", reason=why
        )
    why = "At the paper's own P_fcr. The printed time does not follow from its forecast."
    for place, p_fcr, day in (("Beichuan", 0.0049, 17 + 6 / 24), ("Mianyang", 0.307, 19 + 22 / 24)):
        ours = day_of_june(stage_1_reaches(p_fcr))
        quantity = f"{place}, Scenario 2: t_cr, day of June 2008"
        yield Result("ID", quantity, to_the_hour(day), ours, "differs", why)


def _totals(choice: Choice, p_f: float) -> list[float]:
    return [(loss.cost + p_f * (loss.damage + loss.life_loss)) / 1e6 for loss in choice.losses]


def _least(choice: Choice, p_f: float) -> float:
    return min(_totals(choice, p_f))


def _best(choice: Choice, p_f: float) -> str:
    best = int(np.argmin(_totals(choice, p_f)))
    return choice.losses[best].state if best else "none"
